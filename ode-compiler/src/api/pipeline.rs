//! Stands in for the pipeline until the stages are joined.

use crate::diagnostic::{Diagnostic, Result};
use crate::{emit::Target, problem::Problem, spec::Spec};

pub struct Generated {
    pub code: String,
    pub warnings: Vec<Diagnostic>,
}

pub fn run<T>(_: &Spec, _: &[(String, String)], _: impl Fn(&Problem) -> Result<T>) -> Result<T> {
    Err(Diagnostic::new("the pipeline is missing"))
}

pub fn generate(spec: &Spec, _: Target) -> Result<Generated> {
    run(spec, &[], |_| unreachable!())
}
