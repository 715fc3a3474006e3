//! Takes an exact solution; gives the way to evaluate it in floating point, range by range.

mod function;
pub mod parametric;
pub mod stepper;
pub mod table;
pub mod varying;

pub use function::*;
