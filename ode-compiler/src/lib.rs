//! The compiler behind odec.

#![forbid(unsafe_code)]

mod algebra;
mod api;
mod diagnostic;
mod emit;
mod formula;
mod ir;
mod limits;
mod lists;
mod pipeline;
mod plan;
mod problem;
#[cfg(test)]
mod random;
mod solve;
mod spec;
mod syntax;
mod tape;

#[allow(unused_imports)]
pub use api::*;
