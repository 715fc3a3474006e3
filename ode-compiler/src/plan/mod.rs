//! Takes an exact solution; gives the way to evaluate it in floating point, range by range.

pub mod exponential;
mod function;
pub mod measure;
pub mod parametric;
pub mod stepper;
pub mod table;
pub mod varying;

pub use function::*;
