//! Takes the response to one period of forcing; gives the response after any number of periods.
//!
//! A period maps the state affinely. The power of that map is taken by squaring, which unlike the
//! sum of its geometric series has no singular value at resonance or at a rate of zero.

use super::layer::Fields;
use super::matrix::{apply, exponential, multiply};
use super::notation::{Index, Pair, Pairs, Real};
use super::pieces::{Flow, Pieces, carried};

pub fn floor(x: Real) -> Real {
    x.w.calculate([x], &|b, [x]| {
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

/// Each array holds its part for going forwards, and then that for going backwards.
pub struct Periods<'w> {
    size: usize,
    order: usize,
    count: usize,
    period: Pair<'w>,
    /// The time at which the state is zero, if it is zero before that too.
    switched_on: Option<Pair<'w>>,
    /// The period that holds that time.
    first_turn: Pair<'w>,
    /// The `count` pieces of a period that is entered with a state of zero. Those of the first
    /// period come last.
    pieces: Pieces<'w>,
    /// The map of one period, and `(x, 1)` as it leaves the first.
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
        let ((turn, offset), width) = (phase(since, period), order + 1);
        let pieces = Pieces {
            origins: w.pairs(3 * count),
            states: w.pairs(3 * count * size),
        };
        let part = |k: Index<'w>| Pieces {
            origins: pieces.origins.from(k * count),
            states: pieces.states.from(k * (count * size)),
        };
        let starts = w.pairs(3);
        starts.set(1, period);
        starts.set(2, offset);
        w.each(3, |k| {
            let state = flow.state_before(whole, starts.at(k));
            w.each(order, |i| state.set(i, w.pair(0.0)));
            flow.sweep(part(k), starts.at(k), state);
        });
        let (maps, ends) = (
            fields.pairs("period_maps", 2 * width * width),
            fields.pairs("first_ends", 2 * width),
        );
        w.each(2, |way| {
            let (map, end) = (maps.from(way * (width * width)), ends.from(way * width));
            let edge = starts.at(w.index(1) - way);
            let motion = exponential(flow.matrix, edge - starts.at(way), size);
            let added = flow.state_before(part(way), edge);
            w.each(order, |i| {
                map.from(i * width).copy_from(motion.from(i * size), order);
                map.set(i * width + order, added.at(i));
            });
            map.set(width * width - 1, w.pair(1.0));
            end.copy_from(flow.state_before(part(w.index(2)), edge), order);
            end.set(order, w.pair(1.0));
        });
        Self {
            size,
            order,
            count,
            period,
            switched_on: switched_on.then(|| fields.keep_one("switched_on", since)),
            first_turn: fields.keep_one("first_period", w.pair(turn)),
            pieces: Pieces {
                origins: fields.keep("period_origins", pieces.origins, 3 * count),
                states: fields.keep("period_states", pieces.states, 3 * count * size),
            },
            maps,
            ends,
        }
    }

    /// The state at `t`, which is `time` into the period `turn` and so in `piece`.
    pub fn state(
        &self,
        t: Real<'w>,
        (turn, time): (Real<'w>, Pair<'w>),
        piece: Index<'w>,
        matrix: Pairs<'w>,
    ) -> Pairs<'w> {
        let (w, size) = (t.w, self.size);
        let (state, turns) = (w.pairs(size), turn - self.first_turn.high);
        let fill = || {
            let (way, entered) = (w.counter(2), time.copy());
            w.when(turns.exceeds(0.0), || way.set(0));
            w.when(turns.less(0.0), || {
                way.set(1);
                entered.set(time - self.period);
            });
            let piece = way * self.count + piece;
            let elapsed = time - self.pieces.origins.at(piece);
            state.copy_from(
                carried(matrix, size, self.pieces.states.from(piece * size), elapsed),
                size,
            );
            w.when(way.less(2), || {
                let free = carried(matrix, size, self.after(way, turns.abs() - 1.0), entered);
                w.each(size, |i| state.set(i, state.at(i) + free.at(i)));
            });
        };
        match self.switched_on {
            Some(since) => w.when(t.at_least(since.high), fill),
            None => fill(),
        }
        state
    }

    /// The state, without forcing, this many whole periods beyond an end of the first.
    fn after(&self, way: Index<'w>, turns: Real<'w>) -> Pairs<'w> {
        let (w, width) = (turns.w, self.order + 1);
        let (map, square, x) = (
            w.pairs(width * width),
            w.pairs(width * width),
            w.pairs(width),
        );
        map.copy_from(self.maps.from(way * (width * width)), width * width);
        x.copy_from(self.ends.from(way * width), width);
        let left = turns.min(w.format.largest()).copy();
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
