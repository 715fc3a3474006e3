//! What the macro and the command line need beyond the public API. It may change in any release.

pub use super::answer::Answer;
pub use super::build::RUNTIME;
pub use super::curves::{Curves, range_ends, time_to_show};
pub use super::evaluate::{Evaluation, Times};
pub use super::explain::explain;
pub use super::function::sole_function;
pub use super::interpret::{Call, interpret};
pub use super::output::{AtomicFile, replace_file};
pub use super::simulate::*;
pub use super::statements::{Statements, is_constant};
pub use crate::diagnostic::{Diagnostic, Result, Text, nearest};
pub use crate::emit::Target;
pub use crate::formula::Style;
pub use crate::pipeline::generate;
pub use crate::spec::{KEYS, Key, Source, Spec, Value, name_from};
