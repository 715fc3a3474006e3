//! Joins the stages: spec, problem, solution, plan, program, text.

use crate::algebra::{Ball, Num, context};
use crate::diagnostic::{Diagnostic, Result};
use crate::emit::{self, Target};
use crate::formula::{self, Formulas};
use crate::ir::{self, Module};
use crate::lists::Collect;
use crate::plan::{self, Plan};
use crate::problem::Problem;
use crate::solve::varying::{self, Outcome};
use crate::solve::{self, Solution};
use crate::spec::Spec;

/// Room for the deepest nesting within the limits, in an unoptimised build.
const STACK_BYTES: usize = 128 << 20;

pub struct Generated {
    pub code: String,
    pub warnings: Vec<Diagnostic>,
}

/// The exact solution of a problem.
pub enum Solved {
    /// Pieces of exponential polynomials.
    Exponential(Solution),
    /// Any other closed form, or a Taylor integration.
    Varying(Box<varying::Solution>),
}

/// Reads the spec and hands its problem to `work`, again at more bits if the arithmetic asks for
/// them. `fixed` gives values to parameters.
pub fn run<T: Send>(
    spec: &Spec,
    fixed: &[(String, String)],
    mut work: impl FnMut(&Problem) -> Result<T> + Send,
) -> Result<T> {
    let attempt = move || work(&context::reading(|| Problem::new(spec, fixed))?);
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new()
            .name("odec".into())
            .stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, || context::run(attempt));
        let thread = thread.map_err(|error| {
            Diagnostic::new(format!("cannot start the compiler's thread: {error}"))
        })?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn solve(problem: &Problem) -> Result<Solved> {
    match &problem.system {
        Some(system) => solve::constant(problem, system).map(Solved::Exponential),
        None => Ok(match varying::solve(problem)? {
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

    /// With `digits`, every constant is rounded to that many.
    pub fn formulas(&self, problem: &Problem, digits: Option<usize>) -> Formulas {
        match self {
            Self::Exponential(solution) if !problem.parameters.is_empty() => {
                formula::cases::formulas(problem, solution, digits)
            }
            Self::Exponential(solution) => formula::constant(problem, solution, digits),
            Self::Varying(solution) => formula::varying(problem, solution, digits),
        }
    }

    fn summary(&self, problem: &Problem) -> String {
        match self {
            Self::Exponential(solution) => formula::summary(problem, solution),
            Self::Varying(solution) => formula::varying_summary(problem, solution),
        }
    }

    pub fn plan(&self, problem: &Problem) -> Result<Plan> {
        match self {
            Self::Exponential(solution) => Ok(plan::table::closed_form(problem, solution)
                .unwrap_or_else(|| plan::exponential::plan(problem, solution))),
            Self::Varying(solution) => plan::varying::plan(problem, solution),
        }
    }
}

pub fn program(problem: &Problem) -> Result<Module> {
    if problem.sampling.is_some() || !problem.inputs.is_empty() {
        return match problem.parameters[..] {
            [] => ir::lower::stepper::program(problem),
            _ => ir::lower::parametric::stepper(problem),
        };
    }
    if !problem.parameters.is_empty() {
        let mut module = ir::lower::parametric::program(problem)?;
        module.formula = formula::cases::summary(problem);
        return Ok(module);
    }
    let solved = solve(problem)?;
    let mut module = Module::new(&problem.name, problem.format);
    module.formula = solved.summary(problem);
    ir::lower::functions(
        &mut module,
        &solved.plan(problem)?,
        &problem.variable,
        problem.optimize,
    );
    Ok(module)
}

pub fn generate(spec: &Spec, target: &Target) -> Result<Generated> {
    run(spec, &[], |problem| {
        let mut module = program(problem)?;
        module.source = source(spec);
        Ok(Generated {
            code: emit::print(&module, target),
            warnings: module.warnings,
        })
    })
}

/// The model as the user wrote it.
fn source(spec: &Spec) -> Vec<String> {
    let relations = spec
        .equations
        .iter()
        .chain(&spec.conditions)
        .map(|text| text.content.to_string());
    let transfer = spec
        .transfer
        .iter()
        .map(|text| format!("Y(s)/U(s) = {}", text.content));
    let constants = spec
        .constants
        .iter()
        .map(|(name, value)| format!("{} = {}", name.content, value.content));
    transfer.chain(relations).chain(constants).collect_vec()
}
