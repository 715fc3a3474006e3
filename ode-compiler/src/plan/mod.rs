//! Takes an exact solution; gives the way to evaluate it in floating point, range by range.

mod function;

pub use function::*;
