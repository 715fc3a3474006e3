//! The public names and documentation that programs with and without parameters have in common.

use odec_base::lists::Collect;
use odec_base::tape::Format;
use odec_ir::{Function, FunctionId, Module, Receiver, Returns, StructId, Type};
use odec_problem::Problem;
use odec_stepper::Channel;
use odec_stepper::facts::decimal;

/// The moment for which the state of a `Stepper` holds.
pub const STEPPER_MOMENT: &str = "at the next step, taking the inputs to stay as they last were";
/// The moment for which the state of a `Response` holds.
pub const RESPONSE_MOMENT: &str = "at the end of the last interval";

pub fn value_doc(name: &str, variable: &str) -> String {
    format!("`{name}({variable})`. NaN gives NaN.")
}

pub fn state_doc(names: &[String], variable: &str) -> String {
    format!("The values of `{}` at `{variable}`.", names.join("`, `"))
}

pub fn add_solution_order(module: &mut Module, order: usize) {
    module.constant("ORDER", "The number of values that `state` gives.", order);
}

pub fn add_model_order(module: &mut Module, order: usize) {
    module.constant("ORDER", "The number of variables in the state.", order);
}

pub fn add_stepper(module: &mut Module) -> StructId {
    module.structure("Stepper", "The state of the model between two samples.")
}

pub fn add_response(module: &mut Module) -> StructId {
    module.structure(
        "Response",
        "The state of the model, for intervals of any length.",
    )
}

pub fn step_cost(operations: usize) -> String {
    format!(
        "Each step takes {operations} floating-point operations, a multiply-add counted as one."
    )
}

/// What a struct holds.
pub struct Footprint {
    pub reals: usize,
    pub counters: usize,
}

impl Footprint {
    pub fn of(module: &Module, owner: StructId) -> Self {
        let (mut reals, mut counters) = (0, 0);
        for field in &module.fields {
            match field.ty {
                _ if field.owner != owner => {}
                Type::Index => counters += 1,
                Type::Array(length) => reals += length,
                _ => reals += 1,
            }
        }
        Self { reals, counters }
    }
}

pub fn bytes(reals: usize, format: Format) -> usize {
    reals * if format == Format::F32 { 4 } else { 8 }
}

pub fn step_head(problem: &Problem, owner: StructId) -> Function {
    let doc = format!(
        "Call number k, counted from 0, takes the inputs at k dt and gives `{}` at k dt.",
        output_names(problem).join(", ")
    );
    Function::public("step", &doc, Receiver::Writes(owner), Returns::Nothing)
}

fn output_names(problem: &Problem) -> Vec<&str> {
    problem
        .outputs
        .iter()
        .map(|&k| problem.unknowns[k].name.as_str())
        .collect_vec()
}

/// Calls `step` for each element of one slice for each input and one for each output.
pub fn step_many(problem: &Problem, owner: StructId, step: FunctionId) -> Function {
    let doc = "One step for each element of the buffers.";
    let mut f = Function::public("step_many", doc, Receiver::Writes(owner), Returns::Nothing);
    let inputs = problem
        .inputs
        .iter()
        .map(|name| f.parameter(name, Type::Slice(1)))
        .collect_vec();
    let outputs = output_names(problem)
        .iter()
        .map(|name| f.parameter(name, Type::SliceMut(1)))
        .collect_vec();
    let count = f.parameter("n", Type::Count);
    f.each(0, count, |f, k| {
        let samples = inputs.iter().map(|input| input.at(k)).collect_vec();
        if let [output] = outputs[..] {
            let value = f.call_for(Type::Real, step, &samples);
            return f.store(output, k, value);
        }
        let values = f.call_for(Type::Array(outputs.len()), step, &samples);
        for (i, &output) in outputs.iter().enumerate() {
            f.store(output, k, values.at(i));
        }
    });
    f
}

pub fn advance_head(problem: &Problem, channels: &[Channel], owner: StructId) -> Function {
    let mut doc = format!(
        "Advances exactly by `h` and gives `{}` at the end. Each input is `c[0] + c[1] s + c[2] s^2` \
         for s from 0 to `h`. An `h` that is negative or not finite gives NaN and changes nothing.",
        output_names(problem).join(", ")
    );
    if channels.iter().any(|channel| !channel.delay.is_zero()) {
        let seen = |c: &Channel| {
            format!(
                "`{}({} - {})`",
                problem.inputs[c.input],
                problem.variable,
                decimal(c.delay.to_f64())
            )
        };
        let seen = channels.iter().map(seen).collect_vec();
        doc += &format!(
            " The caller applies the delays: the inputs are {}.",
            seen.join(", ")
        );
    }
    Function::public("advance", &doc, Receiver::Writes(owner), Returns::Nothing)
}
