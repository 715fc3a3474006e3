//! Takes switches in any order at run time; gives the state at the origin of each piece.
//!
//! Each state is carried from the piece beside it, so what has been switched off leaves nothing
//! behind that must cancel.

use odec_base::algebra::Matrix;
use odec_ir::Expr;
use odec_plan::parametric::Switch;

use super::matrix::{apply, exponential};
use super::notation::{Index, Pair, Pairs, Real, Writer};
use super::numbers::Numbers;

/// `z' = matrix z`, and the jumps of `z` at increasing times.
#[derive(Clone, Copy)]
pub struct Flow<'w> {
    pub matrix: Pairs<'w>,
    pub size: usize,
    /// The entries of the state from this one on generate the forcing.
    pub order: usize,
    pub switches: usize,
    pub times: Pairs<'w>,
    pub jumps: Pairs<'w>,
}

/// Piece `p` lies between switches `p - 1` and `p`.
#[derive(Clone, Copy)]
pub struct Pieces<'w> {
    pub origins: Pairs<'w>,
    pub states: Pairs<'w>,
}

/// The number of `times`, which increase, that are not after `t`.
pub fn piece_at<'w>(times: Pairs<'w>, count: usize, t: Real<'w>) -> Index<'w> {
    let w = t.w;
    if count == 0 {
        return w.index(0);
    }
    let piece = w.counter(0);
    for bit in (0..=count.ilog2()).rev() {
        let further = w.counter(Expr::from(piece + (1 << bit)).min(count));
        piece.set(
            t.at_least(times.at(further - 1).high)
                .choose(further, piece),
        );
    }
    piece
}

/// The state `elapsed` after `state`.
pub fn carried<'w>(
    matrix: Pairs<'w>,
    size: usize,
    state: Pairs<'w>,
    elapsed: Pair<'w>,
) -> Pairs<'w> {
    apply(exponential(matrix, elapsed, size), state, size)
}

impl<'w> Flow<'w> {
    /// In local arrays.
    pub fn new(numbers: &Numbers<'w>, matrix: &Matrix, order: usize, switches: &[Switch]) -> Self {
        let (mut times, mut jumps) = (Vec::new(), Vec::new());
        for switch in switches {
            times.push(switch.time.clone());
            jumps.extend_from_slice(&switch.jump);
        }
        let flow = Self {
            matrix: numbers.matrices(&[matrix]),
            size: matrix.rows(),
            order,
            switches: switches.len(),
            times: numbers.array(&times),
            jumps: numbers.array(&jumps),
        };
        // The planner lists them in the order that they have for one value of the parameters.
        let is_ordered = !switches.iter().any(|switch| switch.time.is_parametric());
        if is_ordered { flow } else { flow.sorted() }
    }

    fn writer(self) -> &'w Writer {
        self.matrix.0.w
    }

    /// The same switches in order of time.
    fn sorted(self) -> Self {
        let (w, count, size) = (self.writer(), self.switches, self.size);
        if count < 2 {
            return self;
        }
        let (times, jumps) = (w.pairs(count), w.pairs(count * size));
        w.each(count, |k| {
            let (rank, time) = (w.counter(0), self.times.at(k));
            w.each(count, |j| {
                let other = self.times.at(j);
                let is_earlier = other.less(time).or((!time.less(other)).and(j.less(k)));
                w.when(is_earlier, || rank.set(rank + 1));
            });
            times.set(rank, time);
            jumps
                .from(rank * size)
                .copy_from(self.jumps.from(k * size), size);
        });
        Self {
            times,
            jumps,
            ..self
        }
    }

    /// The piece that holds the moment just before `t`.
    pub fn piece_before(self, t: Pair<'w>) -> Index<'w> {
        let w = self.writer();
        let piece = w.counter(0);
        w.each(self.switches, |k| {
            w.when(self.times.at(k).less(t), || piece.set(k + 1))
        });
        piece
    }

    /// The state just before `t`.
    pub fn state_before(self, pieces: Pieces<'w>, t: Pair<'w>) -> Pairs<'w> {
        let piece = self.piece_before(t);
        carried(
            self.matrix,
            self.size,
            pieces.states.from(piece * self.size),
            t - pieces.origins.at(piece),
        )
    }

    /// Adds to `state` the forcing at `start` of the first `count` switches.
    pub fn add_earlier_forcing(self, state: Pairs<'w>, start: Pair<'w>, count: Index<'w>) {
        if self.switches == 0 {
            return;
        }
        self.writer().each(count, |k| {
            let jump = self.jumps.from(k * self.size);
            let grown = carried(self.matrix, self.size, jump, start - self.times.at(k));
            self.add_forcing(state, grown, 1.0);
        });
    }

    /// Makes a switch, or with a `sign` of -1 takes it back.
    pub fn add_jump(self, state: Pairs<'w>, switch: Index<'w>, sign: f64) {
        let (w, jump) = (self.writer(), self.jumps.from(switch * self.size));
        w.each(self.order, |i| {
            state.set(i, state.at(i) + jump.at(i) * w.pair(sign))
        });
        self.add_forcing(state, jump, sign);
    }

    /// Forcing that is switched off must vanish, though its two parts were computed in different
    /// ways. The entries beside one measure it too, as a sine may be zero where its cosine is not.
    fn add_forcing(self, state: Pairs<'w>, jump: Pairs<'w>, sign: f64) {
        let w = self.writer();
        w.each_from(self.order, self.size, |i| {
            let (sum, scale) = (
                state.at(i) + jump.at(i) * w.pair(sign),
                jump.at(i).high.abs().copy(),
            );
            w.each_from(self.order, self.size, |j| {
                let forward = self.matrix.at(i * self.size + j).high;
                let back = self.matrix.at(j * self.size + i).high;
                let is_partner = (!forward.equals(0.0)).and(!back.equals(0.0));
                w.when(is_partner, || scale.set(scale.max(jump.at(j).high.abs())));
            });
            let is_noise = sum.high.abs().less(scale * w.format.epsilon().powf(1.5));
            w.branch(is_noise, || state.set(i, w.pair(0.0)), || state.set(i, sum));
        });
    }

    /// Fills all pieces, forwards and backwards from the state just before `start`.
    pub fn sweep(self, pieces: Pieces<'w>, start: Pair<'w>, state: Pairs<'w>) {
        let (w, size) = (self.writer(), self.size);
        let home = if self.switches == 0 {
            w.index(0)
        } else {
            self.piece_before(start)
        };
        pieces.origins.set(home, start);
        pieces.states.from(home * size).copy_from(state, size);
        if self.switches == 0 {
            return;
        }
        let cross = |switch: Index<'w>, from: Index<'w>, to: Index<'w>, sign: f64| {
            let time = self.times.at(switch);
            let state = carried(
                self.matrix,
                size,
                pieces.states.from(from * size),
                time - pieces.origins.at(from),
            );
            self.add_jump(state, switch, sign);
            pieces.origins.set(to, time);
            pieces.states.from(to * size).copy_from(state, size);
        };
        w.each_from(home, self.switches, |k| cross(k, k, k + 1, 1.0));
        w.each(home, |k| cross(home - k - 1, home - k, home - k - 1, -1.0));
    }
}
