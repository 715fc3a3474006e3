//! The choice between the solver for constant coefficients and the one for all others.

use odec_base::algebra::{Ball, Num};
use odec_base::diagnostic::Result;
use odec_problem::Problem;
use odec_solve::{Solution, constant};

use crate::Outcome;

/// The exact solution of a problem.
pub enum Solved {
    /// Pieces of exponential polynomials.
    Exponential(Solution),
    /// Any other closed form, or a Taylor integration.
    Varying(Box<crate::Solution>),
}

pub fn solved(problem: &Problem) -> Result<Solved> {
    match &problem.system {
        Some(system) => constant(problem, system).map(Solved::Exponential),
        None => Ok(match crate::solve(problem)? {
            Outcome::Switched(solution) => Solved::Exponential(solution),
            Outcome::Varying(solution) => Solved::Varying(solution),
        }),
    }
}

impl Solved {
    /// An enclosure of a derivative of an unknown at the working precision.
    pub fn ball_at(&self, unknown: usize, derivative: usize, t: &Num) -> Result<Ball> {
        match self {
            Self::Exponential(solution) => Ok(solution.ball_at(unknown, derivative, t)),
            Self::Varying(solution) => solution.ball_at(unknown, derivative, t),
        }
    }
}
