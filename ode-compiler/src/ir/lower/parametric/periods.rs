//! Takes the response to one period of forcing; gives the response after any number of periods.
//!
//! A period maps the state affinely. The power of that map is taken by squaring, which unlike the
//! sum of its geometric series has no singular value at resonance or at a rate of zero.

use super::layer::Fields;
use super::matrix::{apply, exponential, multiply};
use super::notation::{Index, Pair, Pairs, Real};
use super::pieces::{Flow, Pieces, carried};

pub fn floor(x: Real) -> Real {
    x.w.calculate([x], |b, [x]| {
        let (nearest, one) = (b.round(x), b.constant(1.0));
        let (below, size) = (b.sub(nearest, one), b.abs(x));
        let rounded = b.if_less(x, nearest, below, nearest);
        let whole_from = b.constant(b.format.rounder() / 3.0);
        b.if_less(size, whole_from, rounded, x)
    })
}

/// The whole periods in `t`, and the time that is left.
pub fn phase<'w>(t: Pair<'w>, period: Pair<'w>) -> (Real<'w>, Pair<'w>) {
    let w = t.high.w;
    let turns = floor(
        (t / period)
            .high
            .min(w.format.largest())
            .max(-w.format.largest()),
    )
    .copy();
    let rest = (t - period * w.pair(turns)).copy();
    w.when(rest.high.less(0.0), || {
        turns.set(turns - 1.0);
        rest.set(rest + period);
    });
    // So many periods that a float no longer counts them.
    w.when(rest.high.less(0.0).or(period.less(rest)), || {
        rest.set(w.pair(0.0))
    });
    (turns, rest)
}

pub struct Periods<'w> {
    size: usize,
    order: usize,
    /// The time at which the state is zero, if it is zero before that too.
    switched_on: Option<Pair<'w>>,
    /// The period that holds that time, and its pieces.
    first_turn: Pair<'w>,
    first: Pieces<'w>,
    /// Forwards and then backwards: the map of one period, and `(x, 1)` as it leaves the first.
    maps: Pairs<'w>,
    ends: Pairs<'w>,
}

impl<'w> Periods<'w> {
    /// `whole` is the response to a period from a state of zero.
    pub fn new(
        flow: Flow<'w>,
        whole: Pieces<'w>,
        period: Pair<'w>,
        since: Pair<'w>,
        switched_on: bool,
        fields: Fields<'w>,
    ) -> Self {
        let (w, size, order, count) = (fields.w, flow.size, flow.order, flow.switches + 1);
        let (turn, offset) = phase(since, period);
        let first = Pieces {
            origins: w.pairs(count),
            states: w.pairs(count * size),
        };
        let state = flow.state_before(whole, offset);
        w.each(order, |i| state.set(i, w.pair(0.0)));
        flow.sweep(first, offset, state);

        let (width, gain) = (order + 1, flow.state_before(whole, period));
        w.each_from(order, size, |i| gain.set(i, w.pair(0.0)));
        let (maps, ends) = (
            fields.pairs("period_maps", 2 * width * width),
            fields.pairs("first_ends", 2 * width),
        );
        for (way, (span, edge)) in [(period, period), (-period, w.pair(0.0))]
            .into_iter()
            .enumerate()
        {
            let (map, end) = (maps.from(way * width * width), ends.from(way * width));
            let motion = exponential(flow.matrix, span, size);
            let added = if way == 0 {
                gain
            } else {
                apply(motion, gain, size)
            };
            w.each(order, |i| {
                map.from(i * width).copy_from(motion.from(i * size), order);
                map.set(
                    i * width + order,
                    if way == 0 { added.at(i) } else { -added.at(i) },
                );
            });
            map.set(width * width - 1, w.pair(1.0));
            end.copy_from(flow.state_before(first, edge), order);
            end.set(order, w.pair(1.0));
        }
        Self {
            size,
            order,
            switched_on: switched_on.then(|| fields.keep_one("switched_on", since)),
            first_turn: fields.keep_one("first_period", w.pair(turn)),
            first: Pieces {
                origins: fields.keep("first_origins", first.origins, count),
                states: fields.keep("first_states", first.states, count * size),
            },
            maps,
            ends,
        }
    }

    /// The state at `t`, which is `time` into the period `turn` and so in `piece`. `forced` is the
    /// response there to that period alone.
    pub fn state(
        &self,
        t: Real<'w>,
        (turn, time): (Real<'w>, Pair<'w>),
        piece: Index<'w>,
        matrix: Pairs<'w>,
        forced: impl FnOnce() -> Pairs<'w>,
    ) -> Pairs<'w> {
        let (w, size) = (t.w, self.size);
        let (state, turns) = (w.pairs(size), turn - self.first_turn.high);
        let within_first = || {
            let elapsed = time - self.first.origins.at(piece);
            state.copy_from(
                carried(matrix, size, self.first.states.from(piece * size), elapsed),
                size,
            );
        };
        let later = || {
            let (free, forced) = (carried(matrix, size, self.after(turns), time), forced());
            w.each(size, |i| state.set(i, free.at(i) + forced.at(i)));
        };
        let fill = || w.branch(turns.equals(0.0), within_first, later);
        match self.switched_on {
            Some(since) => w.when(t.at_least(since.high), fill),
            None => fill(),
        }
        state
    }

    /// The state, without forcing, at the start of the period that is `turns` after the first.
    fn after(&self, turns: Real<'w>) -> Pairs<'w> {
        let (w, width) = (turns.w, self.order + 1);
        let (way, left) = (w.counter(0), (turns - 1.0).copy());
        w.when(turns.less(0.0), || {
            way.set(1);
            left.set(-turns);
        });
        let (map, square, x) = (
            w.pairs(width * width),
            w.pairs(width * width),
            w.pairs(width),
        );
        map.copy_from(self.maps.from(way * (width * width)), width * width);
        x.copy_from(self.ends.from(way * width), width);
        left.set(left.min(w.format.largest()));
        w.repeat_while(left.exceeds(0.0), || {
            let half = floor(left * 0.5);
            w.when((half + half).less(left), || {
                x.copy_from(apply(map, x, width), width)
            });
            multiply(square, map, map, [width; 3]);
            map.copy_from(square, width * width);
            left.set(half);
        });
        let state = w.pairs(self.size);
        state.copy_from(x, self.order);
        state
    }
}
