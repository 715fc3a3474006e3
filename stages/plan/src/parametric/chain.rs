//! Takes `z' = M z` and its outputs; gives their Laplace transforms, as rates and numerators.
//!
//! Each output keeps only the diagonal blocks of `M` that reach it, and its numerator is built
//! block by block without a division, so no value of the parameters is special.

use odec_base::algebra::roots::roots;
use odec_base::algebra::{Matrix, Num, Polynomial};
use odec_base::lists::{Collect, Order};
use odec_base::tape::Format;

use super::weights::Combination;

/// The rates of one diagonal block.
#[derive(Clone)]
pub enum Rates {
    Known(Vec<Num>),
    /// `mean ± sqrt(discriminant)`, whose product is `product`.
    Quadratic {
        mean: Num,
        discriminant: Num,
        product: Num,
    },
    /// The roots of a monic polynomial, found numerically at run time.
    Polynomial(Polynomial),
}

/// Outputs that are sums of modes with the same rates.
pub struct Chain {
    pub rates: Vec<Rates>,
    pub shape: Shape,
    /// The index of an output, and the matrix that takes a state to the ascending coefficients of
    /// the numerator over `Π (s - rate)`.
    pub outputs: Vec<(usize, Matrix)>,
}

/// What the code that evaluates a chain depends on.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The number of rates, with repeats.
    pub size: usize,
    pub real: bool,
    /// The rates are computed as exact conjugates, so half of the complex modes are enough.
    pub mirrored: bool,
    pub format: Format,
}

impl Shape {
    /// Up to five modes cancel by less than the error allowed; more are summed in two words.
    pub fn is_double(self) -> bool {
        self.size > 5
    }

    /// Past this size even two words could cancel away.
    fn largest_size(format: Format) -> usize {
        match format {
            Format::F32 => 9,
            Format::F64 => 14,
        }
    }

    /// Rates within `r` of a centre are one series while `r |t|` is below this. Less lets the
    /// separate modes cancel, and more lets the series do so.
    pub fn reach(self) -> f64 {
        match self.size {
            0..=2 => 0.25,
            3 => 1.0,
            4 => 1.5,
            _ => 2.0,
        }
    }

    /// The terms of such a series, which may start with the power `size - 1`.
    pub fn series_length(self) -> usize {
        let (mut length, mut term) = (0, self.reach().exp());
        while term > self.format.epsilon() {
            length += 1;
            term *= self.reach() / length as f64;
        }
        length + self.size - 1
    }

    /// The floats in one coefficient.
    pub fn width(self) -> usize {
        (1 + usize::from(!self.real)) * (1 + usize::from(self.is_double()))
    }

    /// The floats that hold one output: a weight for each rate, and a series for each cluster.
    pub fn storage(self) -> usize {
        (self.size + (self.size - 1) * self.series_length()) * self.width()
    }
}

/// A diagonal block: its entries of the state, `det(s - block)` and `adj(s - block)`.
struct Block {
    members: Vec<usize>,
    determinant: Polynomial,
    /// The coefficient matrices of the adjugate, in ascending powers.
    adjugate: Vec<Matrix>,
    rates: Rates,
}

impl Block {
    fn new(matrix: &Matrix, members: Vec<usize>) -> Self {
        let n = members.len();
        let block = Matrix::from_fn(n, n, |i, j| matrix[(members[i], members[j])].clone());
        // The Faddeev-LeVerrier recurrence, which divides only by whole numbers.
        let (mut adjugate, mut coefficients) = (vec![Matrix::identity(n)], vec![Num::ONE]);
        // For one equation its products cancel to single coefficients. That must happen now: at
        // run time a small coefficient would be lost beside them.
        let parametric_rows = (0..n)
            .filter(|&i| block.row(i).iter().any(Num::is_parametric))
            .count();
        let tidy = |x: &Num| {
            if n > 2 && parametric_rows == 1 {
                Combination::of(x).value()
            } else {
                x.clone()
            }
        };
        for k in 1..=n {
            let product = (&block * &adjugate[0]).map(tidy);
            let trace: Num = (0..n).map(|i| product[(i, i)].clone()).sum();
            coefficients.insert(0, tidy(&(trace * Num::ratio(-1, k as i64))));
            adjugate.insert(
                0,
                (product + Matrix::identity(n).scaled(&coefficients[0])).map(tidy),
            );
        }
        adjugate.remove(0);
        if n == 2 {
            // Written out, nothing is added only to be taken away again.
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|place| &block[place]);
            coefficients[0] = a * d - b * c;
            (adjugate[0][(0, 0)], adjugate[0][(1, 1)]) = (-d, -a);
        }
        let determinant = Polynomial::new(coefficients);
        let rates = Rates::new(&block, &determinant);
        Self {
            members,
            determinant,
            adjugate,
            rates,
        }
    }
}

impl Rates {
    fn new(block: &Matrix, determinant: &Polynomial) -> Self {
        let is_fixed = !determinant.coefficients().iter().any(Num::is_parametric);
        if is_fixed && let Some(roots) = roots(determinant) {
            let repeated = roots
                .into_iter()
                .flat_map(|root| vec![root.value; root.multiplicity]);
            return Self::Known(repeated.collect_vec());
        }
        match block.rows() {
            1 => Self::Known(vec![block[(0, 0)].clone()]),
            2 => {
                let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|place| &block[place]);
                let mean = (a + d) * Num::ratio(1, 2);
                if a.equals(d) && b.equals(&-c) {
                    let rate = a + b * Num::I;
                    return Self::Known(vec![rate.conj(), rate]);
                }
                let discriminant = ((a - d) * Num::ratio(1, 2)).powi(2) + b * c;
                let product = determinant.coefficient(0);
                if discriminant.is_zero() {
                    return Self::Known(vec![mean; 2]);
                }
                Self::Quadratic {
                    mean,
                    discriminant,
                    product,
                }
            }
            _ => Self::Polynomial(determinant.clone()),
        }
    }
}

/// The chains of `outputs`, where only the `excited` entries of a state can differ from zero at
/// the start of a piece. An output that is always zero is in none. `None` if one has too many rates.
pub fn chains(
    matrix: &Matrix,
    outputs: &[Vec<Num>],
    excited: &[bool],
    format: Format,
) -> Option<Vec<Chain>> {
    let (n, reaches) = (matrix.rows(), matrix.dependence());
    let is_live = |i: usize| (0..n).any(|j| reaches[i][j] && excited[j]);
    let mut supports: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    for (index, row) in outputs.iter().enumerate() {
        let is_seen = |j: usize| (0..n).any(|i| reaches[i][j] && !row[i].is_zero());
        let support: Vec<usize> = (0..n).filter(|&j| is_seen(j) && is_live(j)).collect_vec();
        if support.len() > Shape::largest_size(format) {
            return None;
        }
        match supports.iter_mut().find(|(known, _)| *known == support) {
            Some((_, members)) => members.push(index),
            None if support.is_empty() => {}
            None => supports.push((support, vec![index])),
        }
    }
    let chain = |(mut support, members): (Vec<usize>, Vec<usize>)| {
        let size = support.len();
        // A block reaches more entries than any block that it depends on.
        support.order_by_key(|&i| reaches[i].iter().filter(|&&r| !r).count());
        let mut blocks = Vec::new();
        while let Some(&first) = support.first() {
            let inside = support
                .extract_if(.., |&mut j| reaches[j][first])
                .collect_vec();
            blocks.push(Block::new(matrix, inside));
        }
        let rates: Vec<Rates> = blocks.iter().map(|block| block.rates.clone()).collect_vec();
        let is_real =
            |rates: &Rates| matches!(rates, Rates::Known(list) if list.iter().all(Num::is_real));
        let real = rates.iter().all(is_real);
        let mirrored = !rates
            .iter()
            .any(|rates| matches!(rates, Rates::Polynomial(_)));
        let output = |index: usize| (index, numerator(matrix, &blocks, &outputs[index], size));
        let outputs = members.into_iter().map(output).collect_vec();
        Chain {
            rates,
            shape: Shape {
                size,
                real,
                mirrored,
                format,
            },
            outputs,
        }
    };
    Some(supports.into_iter().map(chain).collect_vec())
}

/// `row (s - M)^-1` times the determinants of all `blocks`, which run from the output upstream.
fn numerator(matrix: &Matrix, blocks: &[Block], row: &[Num], size: usize) -> Matrix {
    let mut entries: Vec<Polynomial> = row.iter().cloned().map(Polynomial::constant).collect_vec();
    let support: Vec<usize> = blocks
        .iter()
        .flat_map(|block| block.members.clone())
        .collect_vec();
    for block in blocks {
        let solved = |j: usize| {
            let terms = block.members.iter().enumerate().map(|(i, &member)| {
                let cofactor = block.adjugate.iter().map(|power| power[(i, j)].clone());
                &entries[member] * &Polynomial::new(cofactor.collect_vec())
            });
            terms.fold(Polynomial::ZERO, |sum, term| sum + term)
        };
        let solved: Vec<Polynomial> = (0..block.members.len()).map(solved).collect_vec();
        for &j in support.iter().filter(|j| !block.members.contains(j)) {
            let passed = block
                .members
                .iter()
                .zip(&solved)
                .map(|(&i, p)| p.scaled(&matrix[(i, j)]));
            entries[j] = passed.fold(&entries[j] * &block.determinant, |sum, term| sum + term);
        }
        for (&member, polynomial) in block.members.iter().zip(solved) {
            entries[member] = polynomial;
        }
    }
    let entry = |power, j| {
        if support.contains(&j) {
            entries[j].coefficient(power)
        } else {
            Num::ZERO
        }
    };
    Matrix::from_fn(size, matrix.rows(), entry)
}
