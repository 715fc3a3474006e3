//! Takes a model with parameters and its sampling; gives the struct `Stepper` and its functions.
//!
//! The stored `z` is the state at the next step if the inputs stay as they are. A step corrects it
//! for their ramps, reads the outputs, and adds the increment up to the step after.

use odec_base::lists::Collect;
use odec_ir::{FunctionId, Receiver, Returns};
use odec_plan::parametric::{Driven, Lag};
use odec_problem::{Problem, Sampling};

use super::delay::Line;
use super::discretise::Method;
use super::linear::{self, Coefficients, Form, Operand, Operands, restored};
use super::schedule::{Clock, Events};
use super::tuning::{Forms, Tuner};
use super::{Kind, require_finite};
use crate::interface::{self, STEPPER_MOMENT};
use crate::parametric::fit;
use crate::parametric::layer::Fields;
use crate::parametric::notation::{Index, Pair, Pairs, Real, Writer};
use crate::parametric::numbers::Numbers;
use crate::parametric::pieces::Flow;

struct Stepper<'w> {
    kind: Kind<'w>,
    state: Pairs<'w>,
    lines: Vec<Line<'w>>,
    /// Kept only if the known forcing varies.
    clock: Option<Clock<'w>>,
    /// With the index of the next.
    events: Option<(Events<'w>, Index<'w>)>,
}

/// Gives the operations in a step.
pub fn define<'w>(
    w: &'w Writer,
    problem: &'w Problem,
    sampling: &Sampling,
    model: &'w Driven,
    lags: Vec<Lag>,
) -> usize {
    let owner = interface::add_stepper(&mut w.module());
    let fields = Fields::new(w, owner);
    let (size, switches) = (model.size(), model.switches.len());
    let line = |(k, lag)| {
        Line::new(
            Fields {
                number: k + 1,
                ..fields
            },
            lag,
            sampling.hold,
        )
    };
    let events = || Events {
        counts: fields.pairs("due", switches + 1),
        kicks: fields.pairs("kicks", switches * size),
    };
    let stepper = Stepper {
        kind: Kind {
            w,
            problem,
            model,
            owner,
            prefix: "stepper",
        },
        state: fields.pairs("z", size),
        lines: lags.into_iter().enumerate().map(line).collect_vec(),
        clock: (switches > 0 || !model.forcing().all(|j| model.is_constant(j)))
            .then(|| Clock::new(fields)),
        events: (switches > 0).then(|| (events(), w.index_field(owner, "next_event"))),
    };
    let mut forms = Forms::default();
    let retune = stepper
        .kind
        .retune(|numbers| forms = stepper.retune(numbers, sampling, fields));
    let start = || stepper.lines.iter().for_each(Line::start);
    stepper
        .kind
        .init(retune, &start, &|i, value| stepper.state.set(i, value));
    let step = stepper.step(&forms);
    w.module().add(interface::step_many(problem, owner, step));
    stepper.access(&forms);
    if !model.has_integrator {
        stepper.settle(&forms);
    }
    w.module().functions[step.0].operation_count()
}

impl<'w> Stepper<'w> {
    fn retune(
        &self,
        numbers: &Numbers<'w>,
        sampling: &Sampling,
        fields: Fields<'w>,
    ) -> Forms<Form<'w>> {
        let (w, model) = (self.kind.w, self.kind.model);
        let flow = Flow::new(numbers, &model.matrix, model.order, &model.switches);
        let (method, mut coefficients) = (
            Method::new(numbers, flow, sampling),
            Coefficients::default(),
        );
        let tuner = Tuner {
            numbers,
            model,
            method: &method,
            lines: &self.lines,
            hold: sampling.hold,
        };
        let drafts = tuner.forms(&mut coefficients);
        let (count, values) = (
            coefficients.values().len(),
            w.pairs(coefficients.values().len()),
        );
        for (k, value) in coefficients.values().iter().enumerate() {
            values.set(k, *value);
        }
        require_finite(values, count);
        let now = self.clock.as_ref().map_or(w.pair(0.0), Clock::now);
        let events = self.events.map(|_| Events::after(now, flow, &method));
        let forcing = self.kind.forcing_at(
            numbers,
            flow,
            now,
            events.map_or(w.index(0), |(_, made)| made),
        );

        let stored = fields.pairs("coefficients", count);
        let forms = drafts.map(|draft| linear::stored(draft, stored));
        let before: Vec<Pair> = self
            .offsets(&forms)
            .into_iter()
            .map(|x| if x.is(0.0) { x } else { x.copy() })
            .collect_vec();
        stored.copy_from(values, count);
        for j in model.forcing() {
            self.state.set(j, forcing.at(j));
        }
        for (i, (before, after)) in before
            .into_iter()
            .zip(self.offsets(&forms))
            .enumerate()
            .filter(|(_, (x, _))| !x.is(0.0))
        {
            self.state.set(i, self.state.at(i) + (before - after));
        }
        if let Some(clock) = &self.clock {
            clock.restart(now, method.dt);
        }
        if let (Some((kept, next)), Some((events, _))) = (self.events, events) {
            kept.counts.copy_from(events.counts, flow.switches + 1);
            kept.kicks
                .copy_from(events.kicks, flow.switches * flow.size);
            next.set(0);
        }
        forms
    }

    fn operands(&self, present: Option<&[Real<'w>]>) -> Operands<'w> {
        let model = self.kind.model;
        let sample = |(line, k): (&Line<'w>, usize)| line.sample(present.map(|inputs| inputs[k]));
        Operands {
            state: (0..model.size()).map(|j| self.state.at(j)).collect_vec(),
            samples: self
                .lines
                .iter()
                .zip(model.channels.iter().map(|channel| channel.input))
                .map(sample)
                .collect_vec(),
        }
    }

    /// The user's variables at the next step, less the stored state.
    fn offsets(&self, forms: &Forms<Form<'w>>) -> Vec<Pair<'w>> {
        let (operands, zero) = (self.operands(None), self.kind.w.pair(0.0));
        let offset = |(ramps, direct): (&Form<'w>, &Form<'w>)| {
            operands.add(zero, &[&ramps[..], direct].concat())
        };
        forms
            .ramps
            .iter()
            .zip(&forms.direct)
            .map(offset)
            .collect_vec()
    }

    fn inputs(&self) -> Vec<Real<'w>> {
        self.kind
            .problem
            .inputs
            .iter()
            .map(|name| self.kind.w.real_parameter(name))
            .collect_vec()
    }

    fn step(&self, forms: &Forms<Form<'w>>) -> FunctionId {
        let Kind {
            w,
            problem,
            model,
            owner,
            ..
        } = self.kind;
        w.define(interface::step_head(problem, owner), || {
            let inputs = self.inputs();
            let mut operands = self.operands(Some(&inputs));
            for (i, ramps) in forms.ramps.iter().enumerate() {
                operands.state[i] = operands.add(operands.state[i], ramps);
            }
            let outputs: Vec<Real> = forms
                .outputs
                .iter()
                .map(|form| operands.add(w.pair(0.0), form).high.copy())
                .collect_vec();
            let moves = |i: &usize| !forms.increments[*i].is_empty();
            let next = |i: usize| (i, operands.add(operands.state[i], &forms.increments[i]));
            let next: Vec<(usize, Pair)> = (0..model.size()).filter(moves).map(next).collect_vec();
            for &(i, value) in &next {
                self.state.set(i, value);
            }
            for (line, channel) in self.lines.iter().zip(&model.channels) {
                line.push(inputs[channel.input]);
            }
            if let Some(clock) = &self.clock {
                clock.tick();
                if let Some((events, next)) = self.events {
                    events.fire(next, clock, self.state, model.size());
                }
            }
            w.give_all(&outputs);
        })
    }

    fn access(&self, forms: &Forms<Form<'w>>) {
        let get = || {
            self.offsets(forms)
                .into_iter()
                .enumerate()
                .map(|(i, offset)| self.state.at(i) + offset)
                .collect_vec()
        };
        self.kind.access(STEPPER_MOMENT, &get, &|values| {
            for (i, (value, offset)) in values.into_iter().zip(self.offsets(forms)).enumerate() {
                self.state.set(i, value - offset);
            }
            self.lines
                .iter()
                .filter(|line| line.lag.whole == 0 && !line.is_fractional())
                .for_each(Line::start);
        });
    }

    /// The state whose increment is zero.
    fn settle(&self, forms: &Forms<Form<'w>>) {
        let (w, model, order) = (self.kind.w, self.kind.model, self.kind.model.order);
        let is_steady = |operand| match operand {
            Operand::State(j) => j < order || model.is_constant(j),
            other => matches!(other, Operand::Value(_)),
        };
        let doc = "Goes to the steady state, as if the inputs had always had these values. Fails, and \
                   changes nothing, if the parameters leave the model without one.";
        self.kind
            .method("settle", doc, Receiver::Writes, Returns::Status, || {
                let (inputs, system) = (self.inputs(), w.pairs(order * (order + 1)));
                for (i, form) in forms.increments[..order].iter().enumerate() {
                    let (row, mut drive) = (system.from(i * (order + 1)), w.pair(0.0));
                    for &(coefficient, operand) in
                        form.iter().filter(|(_, operand)| is_steady(*operand))
                    {
                        let coefficient = restored(coefficient);
                        match operand {
                            Operand::State(j) if j < order => row.set(j, coefficient),
                            Operand::State(j) => drive = drive - coefficient * self.state.at(j),
                            Operand::Value(k) => {
                                drive =
                                    drive - coefficient * w.pair(inputs[model.channels[k].input])
                            }
                            _ => {}
                        }
                    }
                    row.set(order, drive);
                }
                fit::solve_into(self.state, system, order);
                for (line, channel) in self.lines.iter().zip(&model.channels) {
                    line.fill(inputs[channel.input]);
                }
            });
    }
}
