//! What the macro and the command line need beyond the public API. It may change in any release.

pub use super::build::RUNTIME;
pub use super::explain::explain;
pub use super::function::sole_function;
pub use super::output::{AtomicFile, replace_file};
pub use super::simulate::*;
pub use crate::diagnostic::{Diagnostic, Result, Span};
pub use crate::emit::Target;
pub use crate::pipeline::{Generated, generate};
pub use crate::spec::{KEYS, Key, Source, Spec, Value, name_from};
