//! What build scripts, the macro and the command line call.

mod build;
mod explain;
mod function;
mod output;
mod simulate;
#[doc(hidden)]
pub mod unsupported;

pub use build::{Code, Error, Spec};
