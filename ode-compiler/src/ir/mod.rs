//! Takes a plan; gives a small structured program that can be interpreted or printed.
//!
//! All arithmetic that rounds stays in [tapes](crate::tape). This stage adds what surrounds them:
//! storage, indices, branches, loops and calls.

mod expression;
mod function;
mod interpret;
pub mod lower;
mod module;
mod prune;
mod statement;

pub use expression::{Expr, Place, Type};
pub use function::{Function, Inlining, Receiver, Returns};
pub use interpret::{Datum, Machine};
pub use module::{FunctionId, Module, StructId, Table};
pub use statement::{Failure, Statement};
