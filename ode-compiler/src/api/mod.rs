//! What build scripts, the macro and the command line call.

mod answer;
mod build;
mod curves;
mod evaluate;
mod explain;
mod forcing;
mod function;
mod interpret;
mod output;
mod simulate;
mod statements;
#[doc(hidden)]
pub mod unsupported;

pub use build::{Code, Error, Spec};
