//! Takes linear forms with exact coefficients; gives tapes that evaluate them at one of three
//! precisions, with the storage that they read and write.

use odec_base::algebra::{Num, Wide};
use odec_base::lists::Collect;
use odec_base::sorted::SortedMap;
use odec_base::tape::{Builder, Format, Tape, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    State(usize),
    /// What rounding has left out of a state.
    Carry(usize),
    /// An input as it was `lag` steps ago; the argument of the call if that is none.
    Sample {
        input: usize,
        lag: usize,
    },
    /// A channel's first sample, in the step where that arrives; otherwise zero.
    Jump(usize),
    /// A number that the caller of the routine supplies, or receives.
    Local(usize),
}

/// All reads come before all writes.
#[derive(Clone, Debug)]
pub struct Routine {
    pub tape: Tape,
    pub reads: Vec<Slot>,
    pub writes: Vec<Slot>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Plain,
    /// The rounding of each increment is kept and added to the next.
    Compensated,
    /// Products too are carried to half as many bits again as the float has.
    Extended,
}

/// `high + low`.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub high: Value,
    pub low: Option<Value>,
}

impl From<Value> for Operand {
    fn from(high: Value) -> Self {
        Self { high, low: None }
    }
}

pub type Form = Vec<(Num, Slot)>;
pub type Terms = Vec<(Wide, Operand)>;

pub struct Writer<'a> {
    pub builder: Builder,
    /// Of each state.
    precisions: &'a [Precision],
    reads: Vec<Slot>,
    writes: SortedMap<Slot, Value>,
}

impl<'a> Writer<'a> {
    pub fn new(format: Format, precisions: &'a [Precision]) -> Self {
        Self {
            builder: Builder::new(format),
            precisions,
            reads: Vec::new(),
            writes: SortedMap::new(),
        }
    }

    pub fn read(&mut self, slot: Slot) -> Value {
        let index = self
            .reads
            .iter()
            .position(|known| *known == slot)
            .unwrap_or_else(|| {
                self.reads.push(slot);
                self.reads.len() - 1
            });
        self.builder.input(index)
    }

    fn carry(&self, slot: Slot) -> Option<Slot> {
        match slot {
            Slot::State(k) if self.precisions[k] > Precision::Plain => Some(Slot::Carry(k)),
            _ => None,
        }
    }

    pub fn operand(&mut self, slot: Slot) -> Operand {
        Operand {
            high: self.read(slot),
            low: self.carry(slot).map(|carry| self.read(carry)),
        }
    }

    pub fn terms(&mut self, form: &Form) -> Terms {
        let filled = form.iter().filter(|(c, _)| !c.is_zero());
        filled
            .map(|(c, slot)| (c.to_wide(), self.operand(*slot)))
            .collect_vec()
    }

    pub fn write(&mut self, slot: Slot, value: Operand) {
        self.writes.insert(slot, value.high);
        if let Some(carry) = self.carry(slot) {
            let low = value.low.unwrap_or_else(|| self.builder.constant(0.0));
            self.writes.insert(carry, low);
        }
    }

    pub fn finish(self) -> Routine {
        let (writes, outputs): (Vec<_>, Vec<_>) = self.writes.into_iter().unzip();
        Routine {
            tape: self.builder.finish(&outputs),
            reads: self.reads,
            writes,
        }
    }

    /// Subnormal coefficients would be slow, and show in no result.
    pub fn rounded(&self, coefficient: Wide) -> f64 {
        let value = coefficient.to_format(self.builder.format);
        if value.abs() < self.builder.format.smallest_normal() {
            0.0
        } else {
            value
        }
    }

    /// The products to be summed. `c a - c b` becomes `c (a - b)`, which is exactly zero once `a`
    /// has settled on `b`.
    fn products(&mut self, terms: &[(Wide, Operand)]) -> Vec<(f64, Value)> {
        let mut products: Vec<(f64, Value, bool)> = Vec::new();
        for (coefficient, operand) in terms {
            let coefficient = self.rounded(*coefficient);
            match products
                .iter()
                .position(|&(c, _, is_pair)| c == -coefficient && !is_pair)
            {
                _ if coefficient == 0.0 => {}
                Some(partner) => {
                    let difference = self.builder.sub(operand.high, products.remove(partner).1);
                    products.push((coefficient, difference, true));
                }
                None => products.push((coefficient, operand.high, false)),
            }
        }
        products
            .into_iter()
            .map(|(c, value, _)| (c, value))
            .collect_vec()
    }

    fn add_products(&mut self, start: Option<Value>, products: &[(f64, Value)]) -> Value {
        let b = &mut self.builder;
        let sum = products.iter().fold(start, |sum, &(coefficient, value)| {
            let factor = b.constant(coefficient);
            Some(match sum {
                None if coefficient == 1.0 => value,
                None => b.mul(factor, value),
                Some(sum) if coefficient == 1.0 => b.add(sum, value),
                Some(sum) if coefficient == -1.0 => b.sub(sum, value),
                Some(sum) => b.mul_add(factor, value, sum),
            })
        });
        sum.unwrap_or_else(|| b.constant(0.0))
    }

    pub fn sum(&mut self, terms: &[(Wide, Operand)], precision: Precision) -> Operand {
        if precision == Precision::Extended {
            return self.add_extended(None, terms);
        }
        let products = self.products(terms);
        self.add_products(None, &products).into()
    }

    pub fn assign(&mut self, slot: Slot, form: &Form, precision: Precision) {
        let terms = self.terms(form);
        let value = self.sum(&terms, precision);
        self.write(slot, value);
    }

    /// Writes and gives `sign state + Σ terms`, at the state's precision.
    pub fn increment(&mut self, state: usize, sign: i64, terms: &[(Wide, Operand)]) -> Operand {
        let mut old = self.operand(Slot::State(state));
        if sign < 0 {
            old = Operand {
                high: self.builder.neg(old.high),
                low: old.low.map(|low| self.builder.neg(low)),
            };
        } else if terms.is_empty() {
            return old;
        }
        let new = if self.precisions[state] == Precision::Extended {
            self.add_extended(Some(old), terms)
        } else {
            let products = self.products(terms);
            if old.low.is_none() && products.len() <= 2 {
                self.add_products(Some(old.high), &products).into()
            } else {
                let step = self.add_products(old.low, &products);
                self.add_step(old.high, step)
            }
        };
        self.write(Slot::State(state), new);
        new
    }

    /// Kahan's sum: the low part is what the addition lost of `step`.
    pub fn add_step(&mut self, old: Value, step: Value) -> Operand {
        let high = self.builder.add(old, step);
        let taken = self.builder.sub(high, old);
        Operand {
            high,
            low: Some(self.builder.sub(step, taken)),
        }
    }

    /// The leading halves of a coefficient and an operand have an exact product, with or without
    /// a fused multiply-add; the rest of the product is small enough to be rounded.
    fn add_extended(&mut self, start: Option<Operand>, terms: &[(Wide, Operand)]) -> Operand {
        let half = (self.builder.format.fraction_bits() + 2) / 2;
        let kept = i64::from(self.builder.format.fraction_bits() - half);
        let (mut high, mut low) = (start.map(|x| x.high), start.and_then(|x| x.low));
        for &(coefficient, operand) in terms {
            if self.rounded(coefficient) == 0.0 {
                continue;
            }
            let shift = kept - 1 - coefficient.exponent();
            let head = Wide::from(coefficient.scaled(shift).to_f64().round()).scaled(-shift);
            let (head, tail) = (self.rounded(head), self.rounded(coefficient - head));
            let (product, rest) = if head.abs() == 1.0 {
                (operand.high, operand.low)
            } else {
                let (leading, rest) = self.halves(operand, half);
                (leading, Some(rest))
            };
            let product = self.add_products(None, &[(head, product)]);
            let small = rest
                .map(|rest| (head, rest))
                .into_iter()
                .chain([(tail, operand.high)]);
            let mut small = small.filter(|term| term.0 != 0.0).collect_vec();
            high = Some(high.map_or(product, |high| {
                let (sum, error) = self.builder.exact_sum(high, product);
                small.push((1.0, error));
                sum
            }));
            if !small.is_empty() {
                low = Some(self.add_products(low, &small));
            }
        }
        let high = high.unwrap_or_else(|| self.builder.constant(0.0));
        low.map_or(high.into(), |low| {
            let (high, low) = self.builder.exact_sum(high, low);
            Operand {
                high,
                low: Some(low),
            }
        })
    }

    /// Veltkamp's split, written so that its one product is exact and may be fused or not.
    fn halves(&mut self, operand: Operand, bits: i32) -> (Value, Value) {
        let b = &mut self.builder;
        let factor = b.constant(f64::from(1 << bits));
        let scaled = b.mul(factor, operand.high);
        let rounded = b.add(scaled, operand.high);
        let leading = b.sub(rounded, scaled);
        let rest = b.sub(operand.high, leading);
        (leading, operand.low.map_or(rest, |low| b.add(rest, low)))
    }
}

/// The form with these weights on the states.
pub fn on_states(weights: &[Num]) -> Form {
    let terms = weights.iter().enumerate().filter(|(_, c)| !c.is_zero());
    terms
        .map(|(k, c)| (c.clone(), Slot::State(k)))
        .collect_vec()
}

/// Adds a term, joining it with any on the same slot.
pub fn add_term(form: &mut Form, coefficient: Num, slot: Slot) {
    match form.iter_mut().find(|term| term.1 == slot) {
        Some(term) => term.0 += coefficient,
        None => form.push((coefficient, slot)),
    }
    form.retain(|term| !term.0.is_zero());
}
