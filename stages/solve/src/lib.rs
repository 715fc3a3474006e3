//! Takes a problem; gives its exact solution, checked by substitution.
//!
//! [`constant`] reads best from its own file. [`varying`] handles all other coefficients.
//!
//! Internal to `ode-compiler`: anything here may change in any release.

#![forbid(unsafe_code)]

mod basis;
mod check;
mod conditions;
mod constant;
mod describe;
mod elimination;
mod forcing;
mod integral;
mod local;
mod observe;
mod operator;
mod precision;
mod real;
mod repeat;
pub mod shift;
mod sliding;
mod solution;
mod solved;
mod state_space;
mod timeline;
mod unroll;
pub mod varying;
mod working;

pub use constant::constant;
pub use solution::*;
pub use solved::{Solved, solve};
pub use state_space::{Output, StateSpace};
pub use working::{Fitting, Shift, Working};

#[cfg(test)]
mod tests;
