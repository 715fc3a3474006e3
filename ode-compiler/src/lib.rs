//! The compiler behind odec.

#![forbid(unsafe_code)]

mod api;
mod diagnostic;
mod emit;
mod ir;
mod limits;
mod plan;
mod spec;
mod syntax;
mod tape;

#[allow(unused_imports)]
pub use api::*;
