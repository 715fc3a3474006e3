//! Takes a model with inputs or a `dt`, and parameters; gives its `Stepper` and its `Response`.
//!
//! Both keep the state in the user's variables, and leave all work on the parameters to `retune`,
//! which stores nothing until it can no longer fail.

mod delay;
mod discretise;
mod linear;
mod response;
mod schedule;
mod step;
mod tuning;

use odec_base::diagnostic::Result;
use odec_base::lists::Collect;
use odec_ir::{Failure, Function, FunctionId, Module, Receiver, Returns, StructId};
use odec_plan::parametric::{Driven, description};
use odec_problem::Problem;
use odec_stepper::COEFFICIENTS;
use odec_syntax::spec::Hold;

use super::notation::{Index, Pair, Pairs, Writer};
use super::numbers::Numbers;
use super::pieces::{Flow, carried};
use crate::interface;

pub fn stepper(problem: &Problem) -> Result<Module> {
    let w = Writer::new(Module::new(&problem.name, problem.format));
    let continuous = Driven::new(problem, COEFFICIENTS - 1)?;
    interface::add_model_order(&mut w.module(), continuous.order);
    w.module().notes.push(description(problem)?);
    if let Some(sampling) = &problem.sampling {
        let model = Driven::new(problem, usize::from(sampling.hold != Hold::Zero))?;
        let operations = step::define(
            &w,
            problem,
            sampling,
            &model,
            model.lags(problem, sampling)?,
        );
        w.module().notes.push(interface::step_cost(operations));
    }
    response::define(&w, problem, &continuous);
    Ok(super::finish(w))
}

/// The heads of the functions that `Stepper` and `Response` have in common.
struct Kind<'w> {
    w: &'w Writer,
    problem: &'w Problem,
    model: &'w Driven,
    owner: StructId,
    /// The struct's name in lower case.
    prefix: &'static str,
}

impl<'w> Kind<'w> {
    fn method(
        &self,
        name: &str,
        doc: &str,
        receiver: fn(StructId) -> Receiver,
        returns: Returns,
        body: impl FnOnce(),
    ) -> FunctionId {
        let name = format!("{}_{name}", self.prefix);
        self.w.define(
            Function::public(&name, doc, receiver(self.owner), returns),
            body,
        )
    }

    fn retune(&self, body: impl FnOnce(&Numbers<'w>)) -> FunctionId {
        let doc = format!(
            "Changes the parameters and keeps the state and the time; those that are only initial \
             values have no effect. {} It then changes nothing.",
            super::failures(self.problem)
        );
        self.method("retune", &doc, Receiver::Writes, Returns::Status, || {
            body(&Numbers::new(self.w, self.problem))
        })
    }

    /// `set` takes each entry of the state at time zero, after any impulse then.
    fn init(&self, retune: FunctionId, before: &dyn Fn(), set: &dyn Fn(usize, Pair<'w>)) {
        let (w, model) = (self.w, self.model);
        let doc = format!(
            "Starts at time zero from the initial conditions. {}",
            super::failures(self.problem)
        );
        self.method("init", &doc, Receiver::Creates, Returns::Status, || {
            let numbers = Numbers::new(w, self.problem);
            before();
            w.call(
                retune,
                &numbers.parameters.iter().map(|&p| p.into()).collect_vec(),
            );
            for (i, value) in model.initial[..model.order].iter().enumerate() {
                let value = numbers.real(value).copy();
                for switch in model
                    .switches
                    .iter()
                    .filter(|switch| !switch.jump[i].is_zero())
                {
                    let (time, jump) = (numbers.real(&switch.time), numbers.real(&switch.jump[i]));
                    if switch.time.is_zero() {
                        value.set(value + jump);
                    } else if switch.time.is_parametric() {
                        w.when(time.high.equals(0.0), || value.set(value + jump));
                    }
                }
                set(i, value);
            }
        });
    }

    /// `get` gives the user's variables, and `set` takes them.
    fn access(&self, when: &str, get: &dyn Fn() -> Vec<Pair<'w>>, set: &dyn Fn(Vec<Pair<'w>>)) {
        let (w, order) = (self.w, self.model.order);
        if order == 0 {
            return;
        }
        let names = self.model.names.join("`, `");
        self.method(
            "state",
            &format!("The values of `{names}` {when}."),
            Receiver::Reads,
            Returns::Nothing,
            || {
                w.give_array(&get().into_iter().map(|value| value.high).collect_vec());
            },
        );
        self.method(
            "set_state",
            &format!("Sets `{names}` {when}."),
            Receiver::Writes,
            Returns::Nothing,
            || {
                let values = w.array_parameter("state", order);
                set((0..order).map(|i| w.pair(values.at(i))).collect_vec());
            },
        );
    }

    /// A state whose generators are those of the known forcing at `now`, after `made` switches.
    fn forcing_at(
        &self,
        numbers: &Numbers<'w>,
        flow: Flow<'w>,
        now: Pair<'w>,
        made: Index<'w>,
    ) -> Pairs<'w> {
        let (w, model) = (self.w, self.model);
        let start = w.pairs(flow.size);
        for j in model.forcing() {
            start.set(j, numbers.real(&model.initial[j]));
        }
        if model.forcing().all(|j| model.is_constant(j)) && flow.switches == 0 {
            return start;
        }
        let state = carried(flow.matrix, flow.size, start, now);
        flow.add_earlier_forcing(state, now, made);
        require_finite(state.from(model.order), flow.size - model.order);
        state
    }
}

fn require_finite(values: Pairs, length: usize) {
    let w = values.0.w;
    w.each(length, |k| {
        w.require(values.at(k).high.is_finite(), Failure::OutOfRange)
    });
}
