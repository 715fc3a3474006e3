//! Takes a model with parameters; gives the struct `Response`, which advances over any interval.

use odec_base::lists::Collect;
use odec_ir::FunctionId;
use odec_plan::parametric::Driven;
use odec_problem::Problem;

use super::Kind;
use crate::interface::{self, RESPONSE_MOMENT};
use crate::parametric::layer::Fields;
use crate::parametric::matrix::dot;
use crate::parametric::notation::{Index, Pair, Pairs, Real, Writer};
use crate::parametric::pieces::{Flow, carried};

struct Response<'w> {
    kind: Kind<'w>,
    flow: Flow<'w>,
    /// Those of the variables, and then of the outputs.
    rows: Pairs<'w>,
    state: Pairs<'w>,
    clock: Pair<'w>,
}

pub fn define<'w>(w: &'w Writer, problem: &'w Problem, model: &'w Driven) {
    let owner = interface::add_response(&mut w.module());
    let fields = Fields::new(w, owner);
    let (size, switches) = (model.size(), model.switches.len());
    let (matrix, rows) = (
        fields.pairs("matrix", size * size),
        fields.pairs("rows", (model.order + model.outputs.len()) * size),
    );
    let events = |name, length| {
        if switches == 0 {
            matrix
        } else {
            fields.pairs(name, length)
        }
    };
    let (times, jumps) = (
        events("switches", switches),
        events("jumps", switches * size),
    );
    let response = Response {
        kind: Kind {
            w,
            problem,
            model,
            owner,
            prefix: "response",
        },
        flow: Flow {
            matrix,
            size,
            order: model.order,
            switches,
            times,
            jumps,
        },
        rows,
        state: fields.pairs("z", size),
        clock: fields.pairs("clock", 1).at(0),
    };
    let retune = response.retune();
    response
        .kind
        .init(retune, &|| {}, &|i, value| response.state.set(i, value));
    response.advance();
    let set = |values: Vec<Pair<'w>>| response.set_variables(&values);
    response
        .kind
        .access(RESPONSE_MOMENT, &|| response.variables(), &set);
}

impl<'w> Response<'w> {
    fn reading(&self, row: usize) -> Pair<'w> {
        dot(
            self.rows.from(row * self.flow.size),
            self.state,
            self.flow.size,
        )
    }

    fn variables(&self) -> Vec<Pair<'w>> {
        (0..self.flow.order).map(|i| self.reading(i)).collect_vec()
    }

    fn set_variables(&self, values: &[Pair<'w>]) {
        for (i, value) in values.iter().enumerate() {
            self.state.set(i, self.kind.w.pair(0.0));
            self.state.set(i, *value - self.reading(i));
        }
    }

    /// The number of switches that are not after `t`. Intervals that add up to the time of a
    /// switch reach it, however they were rounded.
    fn made_by(&self, flow: Flow<'w>, t: Pair<'w>) -> Index<'w> {
        let w = self.kind.w;
        let (made, late) = (w.counter(0), t.high * (1.0 + 2.0 * w.format.epsilon()));
        w.each(flow.switches, |k| {
            w.when(late.at_least(flow.times.at(k).high), || made.set(k + 1))
        });
        made
    }

    fn retune(&self) -> FunctionId {
        let (model, kept, size) = (self.kind.model, self.flow, self.flow.size);
        self.kind.retune(|numbers| {
            let flow = Flow::new(numbers, &model.matrix, model.order, &model.switches);
            let rows = numbers.array(&[model.variables.concat(), model.outputs.concat()].concat());
            let forcing =
                self.kind
                    .forcing_at(numbers, flow, self.clock, self.made_by(flow, self.clock));
            let variables = self.variables();
            kept.matrix.copy_from(flow.matrix, size * size);
            kept.times.copy_from(flow.times, flow.switches);
            kept.jumps.copy_from(flow.jumps, flow.switches * size);
            self.rows
                .copy_from(rows, (model.order + model.outputs.len()) * size);
            let first = model.forcing().start;
            self.state
                .from(first)
                .copy_from(forcing.from(first), size - first);
            self.set_variables(&variables);
        })
    }

    fn advance(&self) {
        let Kind {
            w,
            problem,
            model,
            owner,
            ..
        } = self.kind;
        w.define(
            interface::advance_head(problem, &model.channels, owner),
            || {
                let h = w.real_parameter("h");
                let inputs = model
                    .channels
                    .iter()
                    .map(|channel| w.array_parameter(&problem.inputs[channel.input], model.width))
                    .collect_vec();
                let outputs: Vec<Real> = model
                    .outputs
                    .iter()
                    .map(|_| w.variable(f64::NAN))
                    .collect_vec();
                w.when(h.at_least(0.0).and(h.less(f64::INFINITY)), || {
                    for (channel, c) in inputs.iter().enumerate() {
                        let derivatives = [c.at(0), c.at(1), c.at(2) * 2.0];
                        for (k, value) in derivatives.iter().enumerate() {
                            self.state.set(model.input(channel) + k, w.pair(*value));
                        }
                    }
                    self.flow_over(w.pair(h));
                    for (k, output) in outputs.iter().enumerate() {
                        output.set(self.reading(model.order + k).high);
                    }
                });
                w.give_all(&outputs);
            },
        );
    }

    fn flow_over(&self, h: Pair<'w>) {
        let (w, flow) = (self.kind.w, self.flow);
        let carry = |length| {
            self.state.copy_from(
                carried(flow.matrix, flow.size, self.state, length),
                flow.size,
            )
        };
        let (end, done) = (self.clock + h, w.pair(0.0).copy());
        if flow.switches > 0 {
            w.each_from(
                self.made_by(flow, self.clock),
                self.made_by(flow, end),
                |k| {
                    let reached = (flow.times.at(k) - self.clock).copy();
                    w.when(h.less(reached), || reached.set(h));
                    carry(reached - done);
                    flow.add_jump(self.state, k, 1.0);
                    done.set(reached);
                },
            );
        }
        carry(h - done);
        self.clock.set(end);
    }
}
