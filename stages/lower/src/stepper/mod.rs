//! Takes a problem with inputs or a `dt`; gives the module with its `Stepper` and its `Response`.

mod response;
mod steps;
mod storage;

use odec_base::diagnostic::{Diagnostic, Result};
use odec_ir::{Module, Statement, StructId, Table};
use odec_problem::Problem;
use odec_stepper::{Flow, Model, Stepper, facts, out_of_range};

use crate::interface::{self, Footprint};

/// A stepper leaves `Response` out past this many poles in one cluster, for the size of its code.
const LARGEST_CLUSTER: usize = 20;

pub fn program(problem: &Problem) -> Result<Module> {
    let model = Model::new(problem)?;
    let mut module = Module::new(&problem.name, problem.format);
    interface::add_model_order(&mut module, model.order());
    module.notes.push(facts::poles(&model));
    module.notes.extend(facts::dc_gains(problem, &model));
    let Some(sampling) = &problem.sampling else {
        return with_response(module, problem, &model, usize::MAX);
    };
    let plan = Stepper::new(problem, sampling, &model)?;
    let owner = steps::lower(&mut module, problem, &plan);
    module.notes.push(facts::method(sampling, &plan));
    module.notes.push(cost(&module, owner, &plan));
    if model.order() > 0 && !plan.access.is_offered() {
        let note = "The state cannot be read or set: its highest derivatives are beyond the float.";
        module.notes.push(note.into());
    }
    module
        .warnings
        .extend(facts::nyquist_warning(&model, &sampling.dt));
    module.warnings.extend(plan.shortfall.map(ill_conditioned));
    let mut module = check_range(module)?;
    with_response(module.clone(), problem, &model, LARGEST_CLUSTER).or_else(|reason| {
        module
            .notes
            .push(format!("`advance` is left out: {}.", reason.message));
        Ok(module)
    })
}

/// Only the `Response`, whether or not there is a `dt`.
pub fn response(problem: &Problem, model: &Model) -> Result<Module> {
    let module = Module::new(&problem.name, problem.format);
    with_response(module, problem, model, usize::MAX)
}

fn with_response(
    mut module: Module,
    problem: &Problem,
    model: &Model,
    largest_cluster: usize,
) -> Result<Module> {
    let flow = Flow::new(problem, model, largest_cluster)?;
    response::lower(&mut module, problem, &model.channels, &flow);
    check_range(module)
}

fn cost(module: &Module, owner: StructId, plan: &Stepper) -> String {
    let Footprint { reals, counters } = Footprint::of(module, owner);
    let bytes = interface::bytes(reals, module.format);
    let counters = match counters {
        0 => String::new(),
        1 => " and one pointer-sized counter".into(),
        count => format!(" and {count} pointer-sized counters"),
    };
    let step = interface::step_cost(plan.step.tape.operation_count());
    format!("{step} The state takes {bytes} bytes{counters}.")
}

fn ill_conditioned(error: f64) -> Diagnostic {
    let message = format!(
        "the modes of this model cancel so far that an output may be off by {error:.0e} epsilons of its peak"
    );
    Diagnostic::new(message).help("split the model into stages, or use `float = \"f64\"`")
}

fn check_range(module: Module) -> Result<Module> {
    let is_finite = |numbers: &[f64]| numbers.iter().all(|x| x.is_finite());
    let mut fits = module
        .tables
        .iter()
        .all(|(_, table)| !matches!(table, Table::Reals(values) if !is_finite(values)));
    for function in &module.functions {
        Statement::walk(&function.body, &mut |statement| {
            if let Statement::Compute { tape, .. } = statement {
                fits &= is_finite(&tape.constants);
            }
        });
    }
    if fits {
        Ok(module)
    } else {
        Err(out_of_range(module.format))
    }
}
