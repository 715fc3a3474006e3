//! The choice between a stepper, functions of parameters and functions of time alone.

use odec_base::diagnostic::Result;
use odec_ir::Module;
use odec_problem::Problem;

use crate::{functions, parametric, stepper};

pub fn program(problem: &Problem) -> Result<Module> {
    if problem.sampling.is_some() || !problem.inputs.is_empty() {
        return match problem.parameters[..] {
            [] => stepper::program(problem),
            _ => parametric::stepper(problem),
        };
    }
    if !problem.parameters.is_empty() {
        let mut module = parametric::program(problem)?;
        module.formula = odec_formula::cases::summary(problem);
        return Ok(module);
    }
    let solved = odec_varying::solved(problem)?;
    let mut module = Module::new(&problem.name, problem.format);
    module.formula = odec_formula::summary(problem, &solved);
    functions(
        &mut module,
        &odec_plan::plan(problem, &solved)?,
        &problem.variable,
        problem.optimize,
    );
    Ok(module)
}
