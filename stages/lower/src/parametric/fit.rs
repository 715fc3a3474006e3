//! Takes the motion from a state of zero; gives the state from which it meets its conditions.

use odec_ir::Failure;
use odec_plan::parametric::Relation;

use super::matrix::{self, exponential};
use super::notation::{Index, Pair, Pairs};
use super::numbers::Numbers;
use super::pieces::{Flow, Pieces};

/// Solves `order` rows of `order + 1` entries into the start of `state`.
pub fn solve_into(state: Pairs, system: Pairs, order: usize) {
    let w = state.0.w;
    matrix::solve(system, order, order + 1);
    let solution = |i: Index| system.at(i * (order + 1) + order);
    w.each(order, |i| {
        w.require(solution(i).high.is_finite(), Failure::OutOfRange)
    });
    w.each(order, |i| state.set(i, solution(i)));
}

/// Conditions at any times, by shooting from `origin`.
pub fn relations<'w>(
    flow: Flow<'w>,
    pieces: Pieces<'w>,
    relations: &[Relation],
    origin: Pair<'w>,
    state: Pairs<'w>,
    numbers: &Numbers<'w>,
) {
    let (w, size, order) = (numbers.w, flow.size, flow.order);
    let system = w.pairs(order * (order + 1));
    for (i, relation) in relations.iter().enumerate() {
        let row = system.from(i * (order + 1));
        row.set(order, numbers.real(&relation.value));
        for (time, weights) in &relation.terms {
            let (time, weights) = (numbers.real(time), numbers.array(weights));
            let (motion, response) = (exponential(flow.matrix, time - origin, size), w.pairs(size));
            // A mode that grows by g beside one that shrinks by g costs a factor g², and the second
            // word pays for no more than 1/ε.
            w.each(order, |j| {
                w.each(order, |k| {
                    let gain = motion.at(j * size + k).high * motion.at(k * size + j).high;
                    w.require(
                        gain.abs().less(1.0 / w.format.epsilon()),
                        Failure::OutOfRange,
                    );
                });
            });
            matrix::multiply(response, weights, motion, [1, size, size]);
            w.each(order, |j| row.set(j, row.at(j) + response.at(j)));
            let forced = matrix::dot(weights, flow.state_before(pieces, time), size);
            row.set(order, row.at(order) - forced);
        }
    }
    solve_into(state, system, order);
}

/// The fixed point of one period: `(I - e^(A period)) x` is what the forcing adds in a period.
pub fn period<'w>(flow: Flow<'w>, pieces: Pieces<'w>, period: Pair<'w>, state: Pairs<'w>) {
    let (w, size, order) = (state.0.w, flow.size, flow.order);
    let (motion, end) = (
        exponential(flow.matrix, period, size),
        flow.state_before(pieces, period),
    );
    let system = w.pairs(order * (order + 1));
    w.each(order, |i| {
        let row = system.from(i * (order + 1));
        row.copy_from(motion.from(i * size), order);
        row.set(i, motion.at(i + size * size));
        row.set(order, -end.at(i));
    });
    solve_into(state, system, order);
}
