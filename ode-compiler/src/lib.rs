//! The compiler behind odec. A build script starts from [`Spec`].

#![forbid(unsafe_code)]

mod api;
mod function;
mod generate;
mod interpret;
mod output;
#[doc(hidden)]
pub mod unsupported;

pub use api::{Code, Error, Spec};
