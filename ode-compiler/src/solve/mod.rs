//! Takes a problem; gives its exact solution, checked by substitution.

mod elimination;
mod solution;
mod state_space;
pub mod varying;

pub use solution::*;
pub use state_space::{Output, StateSpace};

use crate::diagnostic::{Diagnostic, Result};
use crate::problem::{Problem, System};

/// Solves a problem with constant coefficients. Inputs count as zero.
pub fn constant(_problem: &Problem, _system: &System) -> Result<Solution> {
    Err(Diagnostic::new("the solver is missing"))
}
