//! Takes a monic real polynomial with simple roots; gives its rational factors of degree 1 and 2,
//! and enclosures of the other roots.
//!
//! By Gauss's lemma, the common denominator of the coefficients also clears those of every monic
//! rational factor. So a candidate is read off the enclosures, and confirmed by division.

use num_bigint::BigInt;
use num_integer::Integer;

use super::{is_rational, isolate};
use crate::algebra::{Ball, Float, Num, Polynomial, Rational, context};

/// A factor that needs more bits than this to be recognised is left as enclosures.
const MOST_EXTRA_BITS: u64 = 2048;

pub struct Split {
    pub factors: Vec<Polynomial>,
    pub rest: Polynomial,
    /// One of each conjugate pair.
    pub rest_roots: Vec<Ball>,
}

pub fn split(polynomial: &Polynomial) -> Split {
    let denominator = common_denominator(polynomial);
    let extra = if is_rational(polynomial) {
        denominator.bits().min(MOST_EXTRA_BITS)
    } else {
        0
    };
    let bits = context::bits() + extra;
    let roots = context::at_bits(bits, || isolate::roots(polynomial));
    let scale = Ball::from(Float::from(&denominator));
    let fraction = |x: &dyn Fn() -> Ball| {
        let numerator = context::at_bits(bits, || integer_in(&(x() * &scale)))?;
        Some(Num::from(Rational::new(numerator, denominator.clone())))
    };
    let quadratic = |a: &Ball, b: &Ball| {
        let sum = fraction(&|| a + b)?;
        Some(Polynomial::new(vec![fraction(&|| a * b)?, -sum, Num::ONE]))
    };

    let mut split = Split {
        factors: Vec::new(),
        rest: polynomial.clone(),
        rest_roots: Vec::new(),
    };
    for root in roots {
        let is_real = root.im().is_zero();
        let alone = if is_real {
            fraction(&|| root.clone()).map(|value| Polynomial::with_root(&value))
        } else {
            quadratic(&root, &root.conj())
        };
        if split.remove(alone) {
            continue;
        }
        let partner = (0..split.rest_roots.len()).find(|&k| {
            let other = &split.rest_roots[k];
            is_real && other.im().is_zero() && split.remove(quadratic(&root, &other.clone()))
        });
        match partner {
            Some(k) => drop(split.rest_roots.remove(k)),
            None => split.rest_roots.push(root),
        }
    }
    split
}

impl Split {
    /// Divides the rest by the candidate, if that is a factor.
    fn remove(&mut self, candidate: Option<Polynomial>) -> bool {
        let Some(factor) = candidate else {
            return false;
        };
        let (quotient, remainder) = self.rest.div_rem(&factor);
        if remainder.is_zero() {
            self.rest = quotient;
            self.factors.push(factor);
        }
        remainder.is_zero()
    }
}

/// Irrational coefficients have none; theirs is one that clears decimals and small fractions.
fn common_denominator(polynomial: &Polynomial) -> BigInt {
    if !is_rational(polynomial) {
        return BigInt::from(10).pow(18) * 9 * 7 * 11 * 13;
    }
    let fractions = polynomial
        .coefficients()
        .iter()
        .filter_map(Num::as_rational);
    fractions.fold(1.into(), |multiple: BigInt, c| {
        multiple.lcm(&c.denominator())
    })
}

/// The integer in a ball that is too narrow to hold one by chance.
fn integer_in(ball: &Ball) -> Option<BigInt> {
    if !ball.radius().is_zero() && ball.radius().exponent() > -32 {
        return None;
    }
    let nearest = ball.re().round();
    ((ball.re() - &nearest).to_wide().abs() <= ball.radius()).then(|| nearest.to_integer())
}
