//! Takes `z' = M z` and a sampling; gives, at run time, what a step adds to `z`.

use odec_base::algebra::Function;
use odec_problem::Sampling;
use odec_syntax::spec::Hold;

use crate::parametric::elementary;
use crate::parametric::matrix::{self, exponential};
use crate::parametric::notation::{Index, Pair, Pairs};
use crate::parametric::numbers::Numbers;
use crate::parametric::pieces::Flow;

pub struct Method<'w> {
    flow: Flow<'w>,
    pub dt: Pair<'w>,
    /// For Tustin's method: `dt/2`, unless it is prewarped.
    half: Option<Pair<'w>>,
}

impl<'w> Method<'w> {
    pub fn new(numbers: &Numbers<'w>, flow: Flow<'w>, sampling: &Sampling) -> Self {
        let (w, dt) = (numbers.w, numbers.real(&sampling.dt));
        let half = (sampling.hold == Hold::Tustin).then(|| dt.scaled(0.5).copy());
        if let (Some(half), Some(frequency)) = (half, &sampling.prewarp) {
            let frequency = numbers.real(frequency).copy();
            w.when(!frequency.high.equals(0.0), || {
                half.set(elementary::apply(Function::Tan, frequency * half) / frequency)
            });
        }
        Self { flow, dt, half }
    }

    /// The transition over the last `length` of a step, less the identity.
    pub fn increments(&self, length: Pair<'w>) -> Pairs<'w> {
        let (w, Flow { size, order, .. }) = (length.high.w, self.flow);
        let less_identity = |matrix| {
            let out = exponential(matrix, length, size);
            w.each(size, |i| out.set(i * (size + 1), out.at(i + size * size)));
            out
        };
        let Some(half) = self.half else {
            return less_identity(self.flow.matrix);
        };
        // Without `A`, the exponential gives the area under each input and the known forcing.
        let open = w.pairs(size * size);
        open.copy_from(self.flow.matrix, size * size);
        w.each(order, |i| {
            w.each(order, |j| open.set(i * size + j, w.pair(0.0)))
        });
        let (out, stretch) = (less_identity(open), (half + half) / self.dt);
        self.resolve(out, half, |i, j| {
            let entry = (out.at(i * size + j) * stretch).copy();
            w.when(j.less(order), || {
                entry.set(self.flow.matrix.at(i * size + j) * (half + half))
            });
            entry
        });
        out
    }

    /// What a jump of `z`, `length` before the end of a step, has become by then.
    pub fn kicked(&self, jump: Pairs<'w>, length: Pair<'w>) -> Pairs<'w> {
        let (w, Flow { size, order, .. }) = (length.high.w, self.flow);
        let transition = self.increments(length);
        if self.half.is_some() {
            // An impulse is divided by `1 - A half`, which is the mean of a step and no step.
            w.each(order, |i| {
                w.each(order, |j| {
                    transition.set(i * size + j, transition.at(i * size + j).scaled(0.5))
                })
            });
        }
        let kick = matrix::apply(transition, jump, size);
        w.each(size, |i| kick.set(i, kick.at(i) + jump.at(i)));
        kick
    }

    /// Sets the first `order` rows of `out` to those of `right`, divided by `1 - A half`.
    fn resolve(
        &self,
        out: Pairs<'w>,
        half: Pair<'w>,
        right: impl Fn(Index<'w>, Index<'w>) -> Pair<'w>,
    ) {
        let (w, Flow { size, order, .. }) = (half.high.w, self.flow);
        let (system, width) = (w.pairs(order * (order + size)), order + size);
        w.each(order, |i| {
            let row = system.from(i * width);
            w.each(order, |j| {
                row.set(j, -(self.flow.matrix.at(i * size + j) * half))
            });
            row.set(i, row.at(i) + w.pair(1.0));
            w.each(size, |j| row.set(j + order, right(i, j)));
        });
        matrix::solve(system, order, width);
        w.each(order, |i| {
            out.from(i * size)
                .copy_from(system.from(i * width + order), size)
        });
    }
}
