//! Takes samples, one at a time; gives their series.

use super::{Order, Piece, Real};

/// The series through `(time, value)` samples: one piece for each pair of neighbours.
///
/// Times must not decrease. Two samples at one time are a jump, and give a piece of length zero.
pub fn from_samples<R: Real>(
    order: Order,
    samples: impl IntoIterator<Item = (R, R)>,
) -> impl Iterator<Item = Piece<R>> {
    let mut samples = samples.into_iter();
    let mut running = samples
        .next()
        .map(|(time, value)| (time, Sampler::new(order, value)));
    core::iter::from_fn(move || {
        let (previous, sampler) = running.as_mut()?;
        for (time, value) in samples.by_ref() {
            let length = time - core::mem::replace(previous, time);
            if let Some(piece) = sampler.push(length, value) {
                return Some(piece);
            }
        }
        running.take()?.1.finish()
    })
}

/// Builds a series as samples arrive.
///
/// Orders zero and one integrate by the trapezoid rule. Order two takes the slope at a sample
/// from the parabola through it and its neighbours, and corrects the trapezoid rule with those
/// slopes; it therefore gives each piece one sample late.
#[derive(Clone, Debug)]
pub struct Sampler<R> {
    order: Order,
    latest: R,
    waiting: Option<Chord<R>>,
}

#[derive(Clone, Copy, Debug)]
struct Chord<R> {
    length: R,
    ends: [R; 2],
    /// The signal's slope at the start, where an earlier sample has fixed it.
    entry: Option<R>,
}

impl<R: Real> Sampler<R> {
    /// Starts from the first sample.
    pub fn new(order: Order, value: R) -> Self {
        Self {
            order,
            latest: value,
            waiting: None,
        }
    }

    /// Takes the sample that comes `length` after the last one; gives the piece that it completes.
    pub fn push(&mut self, length: R, value: R) -> Option<Piece<R>> {
        let mut chord = Chord {
            length,
            ends: [core::mem::replace(&mut self.latest, value), value],
            entry: None,
        };
        match self.order {
            Order::Zero => return Some(Piece::constant(length, chord.mean())),
            Order::First => return Some(chord.piece(None)),
            Order::Second => {}
        }
        let piece = self.waiting.map(|before| {
            if !before.is_jump() && !chord.is_jump() {
                let share = before.length / (before.length + length);
                chord.entry = Some(before.slope() + share * (chord.slope() - before.slope()));
            }
            before.piece(chord.entry)
        });
        self.waiting = Some(chord);
        piece
    }

    /// The last piece, if it has not been given yet.
    pub fn finish(self) -> Option<Piece<R>> {
        self.waiting.map(|chord| chord.piece(None))
    }
}

impl<R: Real> Chord<R> {
    fn is_jump(self) -> bool {
        self.length == R::of(0.0)
    }

    fn mean(self) -> R {
        R::of(0.5) * (self.ends[0] + self.ends[1])
    }

    fn slope(self) -> R {
        (self.ends[1] - self.ends[0]) / self.length
    }

    /// A parabola's slopes at the ends of a chord average to the chord's, which supplies the slope
    /// at an end that has no neighbour.
    fn piece(self, exit: Option<R>) -> Piece<R> {
        if self.is_jump() {
            return Piece::constant(self.length, self.ends[1]);
        }
        let slope = self.slope();
        let slopes = match (self.entry, exit) {
            (Some(entry), Some(exit)) => [entry, exit],
            (Some(entry), None) => [entry, slope + slope - entry],
            (None, Some(exit)) => [slope + slope - exit, exit],
            (None, None) => {
                return Piece {
                    length: self.length,
                    coefficients: [self.ends[0], slope, R::of(0.0)],
                };
            }
        };
        let mean = self.mean() + self.length * (slopes[0] - slopes[1]) / R::of(12.0);
        Piece::fit(self.length, mean, slopes)
    }
}
