//! Takes a plan; gives the module that carries it out.

pub mod parametric;
pub mod stepper;

use super::Module;
use crate::plan::Plan;
use crate::spec::Optimize;

/// Adds the functions of time to `module`, with notes on their measured accuracy and cost.
pub fn functions(module: &mut Module, plan: &Plan, _variable: &str, _optimize: Optimize) {
    module.notes.extend(plan.notes.iter().cloned());
}
