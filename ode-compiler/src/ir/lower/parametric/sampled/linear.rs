//! Linear forms in the state and the samples, whose coefficients are stored when a stepper is tuned.

use super::super::notation::{Pair, Pairs, Real};
use super::delay::Sample;
use crate::plan::parametric::double::exact_sum;

/// What a coefficient multiplies.
#[derive(Clone, Copy)]
pub enum Operand {
    State(usize),
    Value(usize),
    Ramp(usize),
    Jump(usize),
}

/// Coefficients that are literals, or elements of the stored array.
pub type Form<'w> = Vec<(Pair<'w>, Operand)>;

/// Collects coefficients while `retune` is written, so that they can be stored all at once.
#[derive(Default)]
pub struct Coefficients<'w> {
    values: Vec<Pair<'w>>,
}

/// A [`Form`] whose coefficients are literals, or places in [`Coefficients`].
pub type Draft<'w> = Vec<(Result<Pair<'w>, usize>, Operand)>;

impl<'w> Coefficients<'w> {
    pub fn draft(&mut self, terms: impl IntoIterator<Item = (Pair<'w>, Operand)>) -> Draft<'w> {
        let place = |(value, operand): (Pair<'w>, Operand)| {
            if value.high.is_literal() {
                return (Ok(value), operand);
            }
            self.values.push(value);
            (Err(self.values.len() - 1), operand)
        };
        terms
            .into_iter()
            .filter(|(value, _)| !value.is(0.0))
            .map(place)
            .collect()
    }

    pub fn values(&self) -> &[Pair<'w>] {
        &self.values
    }
}

pub fn stored<'w>(draft: &Draft<'w>, array: Pairs<'w>) -> Form<'w> {
    draft
        .iter()
        .map(|&(place, operand)| (place.unwrap_or_else(|k| array.at(k)), operand))
        .collect()
}

/// The operands of one step.
pub struct Operands<'w> {
    pub state: Vec<Pair<'w>>,
    pub samples: Vec<Sample<'w>>,
}

impl<'w> Operands<'w> {
    fn get(&self, operand: Operand) -> Real<'w> {
        match operand {
            Operand::State(k) => self.state[k].high,
            Operand::Value(k) => self.samples[k].value,
            Operand::Ramp(k) => self.samples[k].ramp,
            Operand::Jump(k) => self.samples[k].jump,
        }
    }

    /// `start` plus the form.
    ///
    /// The low word holds what the sum could not take in yet, which lets increments far below an
    /// epsilon add up. The low words of the coefficients go there too: their rounding would
    /// otherwise shift each frequency by an epsilon, and the phase by that in every turn.
    pub fn add(&self, start: Pair<'w>, form: &Form<'w>) -> Pair<'w> {
        let terms: Vec<(Pair, Real)> = form
            .iter()
            .map(|&(c, operand)| (c, self.get(operand)))
            .filter(|(_, x)| !x.is(0.0))
            .collect();
        match terms[..] {
            [] => return start,
            [(c, x)] if c.is(1.0) && start.is(0.0) => return x.w.pair(x),
            _ => {}
        }
        let products = terms.iter().flat_map(|(c, x)| [c.high, c.low, *x]);
        let inputs: Vec<Real> = [start.high, start.low]
            .into_iter()
            .chain(products)
            .collect();
        let words = start.high.w.compute(&inputs, |b, inputs| {
            let triples: &[[_; 3]] = inputs[2..].as_chunks().0;
            let exact = triples
                .iter()
                .zip(&terms)
                .filter(|(_, (c, _))| !c.low.is(0.0));
            let low = exact.fold(inputs[1], |sum, (&[_, low, x], _)| b.mul_add(low, x, sum));
            let first = b.mul(triples[0][0], triples[0][2]);
            let main = triples[1..]
                .iter()
                .fold(first, |sum, &[high, _, x]| b.mul_add(high, x, sum));
            let increment = b.add(main, low);
            if start.is(0.0) {
                vec![increment]
            } else {
                exact_sum(b, inputs[0], increment).into()
            }
        });
        Pair {
            high: words[0],
            low: words.get(1).copied().unwrap_or(start.low),
        }
    }
}
