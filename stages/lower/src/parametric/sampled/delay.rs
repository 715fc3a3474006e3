//! Takes an input and its delay; gives the samples of it that act in a step.

use odec_plan::parametric::Lag;
use odec_syntax::spec::Hold;

use crate::parametric::layer::Fields;
use crate::parametric::notation::{Index, Real, Reals};

/// Within a step, the input is `value` plus the effect of its change since the sample before.
#[derive(Clone, Copy)]
pub struct Sample<'w> {
    pub value: Real<'w>,
    /// The change, if the input ramped to this sample; else zero.
    pub ramp: Real<'w>,
    /// The change, if the input jumps to this sample; else zero.
    pub jump: Real<'w>,
}

pub struct Line<'w> {
    pub lag: Lag,
    hold: Hold,
    /// The last `whole + 1` samples, in a ring.
    ring: Reals<'w>,
    /// The place of the oldest.
    oldest: Option<Index<'w>>,
    /// The first hold jumps to the first sample: the steps up to and with that one.
    until_first: Option<Index<'w>>,
}

impl<'w> Line<'w> {
    pub fn new(fields: Fields<'w>, lag: Lag, hold: Hold) -> Self {
        let counter = |name: &str| {
            fields
                .w
                .index_field(fields.owner, &format!("{name}_{}", fields.number))
        };
        Self {
            ring: fields.reals("samples", lag.whole + 1),
            oldest: (lag.whole > 0).then(|| counter("oldest")),
            until_first: (hold == Hold::First).then(|| counter("until_first")),
            lag,
            hold,
        }
    }

    pub fn is_fractional(&self) -> bool {
        !self.lag.fraction.is_zero()
    }

    fn after(&self, place: Index<'w>) -> Index<'w> {
        self.ring
            .w
            .counter(place.less(self.lag.whole).choose(place + 1, 0))
    }

    /// Without a `present` sample, the input is taken to stay as it is.
    pub fn sample(&self, present: Option<Real<'w>>) -> Sample<'w> {
        let (w, zero) = (self.ring.w, self.ring.w.real(0.0));
        let (value, before) = match (self.oldest, present) {
            (Some(oldest), _) => (
                self.ring.at(self.after(oldest)).copy(),
                self.ring.at(oldest),
            ),
            (None, Some(present)) => (present, self.ring.at(0)),
            (None, None) => {
                return Sample {
                    value: self.ring.at(0),
                    ramp: zero,
                    jump: zero,
                };
            }
        };
        let change = value - before;
        let (ramp, jump) = match self.until_first {
            None if self.hold == Hold::Zero => (zero, change),
            None => (change, zero),
            Some(countdown) => {
                let jump = zero.copy();
                w.when(countdown.equals(1), || jump.set(change));
                (change - jump, jump)
            }
        };
        Sample { value, ramp, jump }
    }

    pub fn push(&self, present: Real<'w>) {
        let w = self.ring.w;
        self.ring.set(self.oldest.unwrap_or(w.index(0)), present);
        if let Some(oldest) = self.oldest {
            oldest.set(self.after(oldest));
        }
        if let Some(countdown) = self.until_first {
            w.when(!countdown.equals(0), || countdown.set(countdown - 1));
        }
    }

    /// The next sample is the first.
    pub fn start(&self) {
        if let Some(countdown) = self.until_first {
            countdown.set(self.lag.whole + 1);
        }
    }

    /// As if the input had always had this value.
    pub fn fill(&self, value: Real<'w>) {
        self.ring
            .w
            .each(self.lag.whole + 1, |k| self.ring.set(k, value));
        if let Some(countdown) = self.until_first {
            countdown.set(0);
        }
    }
}
