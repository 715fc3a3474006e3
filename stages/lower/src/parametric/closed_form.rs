//! Takes a chain of blocks; gives the storage of its closed form, and the code around it.

use odec_base::algebra::Num;
use odec_base::lists::Collect;
use odec_plan::parametric::{Chain, Rates};

use super::clusters::{self, Term};
use super::layer::Fields;
use super::notation::{Complex, Complexes, Index, Pair, Pairs, Real, Reals};
use super::numbers::Numbers;
use super::{Shortcut, matrix, modes, roots};

pub struct ClosedForm<'w> {
    chain: &'w Chain,
    terms: Reals<'w>,
    /// For each piece, for each output.
    coefficients: Reals<'w>,
    /// With one or two rates: the time up to which no exponential leaves the float's range.
    safe: Option<Real<'w>>,
}

impl<'w> ClosedForm<'w> {
    /// From one state that is an expression in the parameters. `number` tells chains apart.
    pub fn explicit(
        chain: &'w Chain,
        number: usize,
        state: &[Num],
        numbers: &Numbers<'w>,
        fields: Fields<'w>,
    ) -> Self {
        let mut numerators = Vec::new();
        for (_, matrix) in &chain.outputs {
            numerators.extend(matrix.times_vector(state));
        }
        Self::new(
            chain,
            number,
            numbers.array(&numerators),
            1,
            numbers,
            fields,
        )
    }

    /// From the states of `pieces` pieces.
    pub fn of_states(
        chain: &'w Chain,
        number: usize,
        states: Pairs<'w>,
        pieces: usize,
        numbers: &Numbers<'w>,
        fields: Fields<'w>,
    ) -> Self {
        let (w, size) = (numbers.w, chain.outputs[0].1.columns());
        let matrices = chain.outputs.iter().map(|(_, matrix)| matrix);
        let weights = numbers.matrices(&matrices.collect_vec());
        let length = chain.outputs.len() * chain.shape.size;
        let numerators = w.pairs(pieces * length);
        w.each(pieces, |piece| {
            matrix::multiply(
                numerators.from(piece * length),
                weights,
                states.from(piece * size),
                [length, size, 1],
            );
        });
        Self::new(chain, number, numerators, pieces, numbers, fields)
    }

    fn new(
        chain: &'w Chain,
        number: usize,
        numerators: Pairs<'w>,
        pieces: usize,
        numbers: &Numbers<'w>,
        fields: Fields<'w>,
    ) -> Self {
        let (shape, count) = (chain.shape, pieces * chain.outputs.len());
        let field = |name: &str, length| fields.reals(&format!("{name}{}", number + 1), length);
        let (terms, coefficients) = (
            field("terms", Term::storage(shape)),
            field("coefficients", count * shape.storage()),
        );
        clusters::prepare(
            shape,
            [terms, coefficients],
            rates(chain, numbers),
            numerators,
            [count, pieces],
        );
        let safe = (shape.size <= 2 && pieces == 1).then(|| {
            let (w, safe) = (numbers.w, field("safe_time", 1).at(0));
            let fastest = (0..shape.size)
                .map(|k| Term::at(terms, shape, w.index(k)).centre.re.high.abs())
                .reduce(Real::max);
            let limit = w.real(f64::from(w.format.bias() - 2)) / fastest.unwrap_or(w.real(0.0));
            safe.set(limit.min(w.format.largest().sqrt()));
            safe
        });
        Self {
            chain,
            terms,
            coefficients,
            safe,
        }
    }

    pub fn shortcut(&self, entry: usize, origin: Pair<'w>) -> Option<Shortcut<'w>> {
        let (safe, shape) = (self.safe?, self.chain.shape);
        let k = self
            .chain
            .outputs
            .iter()
            .position(|(output, _)| *output == entry)?;
        let (terms, table) = (self.terms, self.coefficients.from(k * shape.storage()));
        Some(Box::new(move |t| {
            modes::shortcut(shape, terms, table, since(t.w.pair(t), origin), safe)
        }))
    }

    pub fn is_single(&self) -> bool {
        !self.chain.shape.is_double()
    }

    /// Sets the `values` of those `entries` that belong to the chain.
    pub fn evaluate(
        &self,
        entries: &[usize],
        piece: Index<'w>,
        time: Pair<'w>,
        origin: Pair<'w>,
        values: &mut [Pair<'w>],
    ) {
        let (outputs, shape) = (&self.chain.outputs, self.chain.shape);
        let own = |(place, entry): (usize, &usize)| {
            let k = outputs.iter().position(|(output, _)| output == entry)?;
            Some((
                place,
                self.coefficients
                    .from((piece * outputs.len() + k) * shape.storage()),
            ))
        };
        let (places, tables): (Vec<usize>, Vec<Reals>) =
            entries.iter().enumerate().filter_map(own).unzip();
        if places.is_empty() {
            return;
        }
        let elapsed = if shape.is_double() {
            time - origin
        } else {
            time.high.w.pair(since(time, origin))
        };
        for (place, value) in places
            .into_iter()
            .zip(modes::evaluate(shape, self.terms, &tables, elapsed))
        {
            values[place] = value;
        }
    }
}

/// `time - origin` in one word.
fn since<'w>(time: Pair<'w>, origin: Pair<'w>) -> Real<'w> {
    let parts = [-origin.high, time.low, -origin.low]
        .into_iter()
        .filter(|part| !part.is(0.0));
    parts.fold(time.high, |sum, part| sum + part)
}

fn rates<'w>(chain: &Chain, numbers: &Numbers<'w>) -> Complexes<'w> {
    let all = numbers.w.complexes(chain.shape.size, chain.shape.real);
    let mut values: Vec<Complex> = Vec::new();
    for rates in &chain.rates {
        match rates {
            Rates::Known(known) => values.extend(known.iter().map(|rate| numbers.complex(rate))),
            Rates::Quadratic {
                mean,
                discriminant,
                product,
            } => {
                let (mean, discriminant) = (numbers.real(mean), numbers.real(discriminant));
                values.extend(roots::quadratic([
                    mean,
                    discriminant,
                    numbers.real(product),
                ]));
            }
            Rates::Polynomial(polynomial) => {
                let found = roots::polynomial(
                    numbers.array(polynomial.coefficients()),
                    polynomial.degree(),
                );
                values.extend((0..polynomial.degree()).map(|k| found.at(k)));
            }
        }
    }
    for (k, value) in values.iter().enumerate() {
        all.set(k, *value);
    }
    all
}
