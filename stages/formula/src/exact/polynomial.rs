//! Polynomials in atoms, with rational coefficients and exponents.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use odec_base::algebra::{Gaussian, Rational};
use odec_base::sorted::{SortedMap, SortedSet};

use super::{Atom, I, Id, MOST_TERMS, Simplifier};

const MOST_BITS: u64 = 2048;

/// Atoms with their exponents, none of them zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Monomial(pub SortedMap<Id, Rational>);

impl Monomial {
    pub fn of(id: Id, exponent: Rational) -> Self {
        Self::from_iter([(id, exponent)])
    }

    fn exponent(&self, id: Id) -> Rational {
        self.0.get(&id).cloned().unwrap_or(Rational::ZERO)
    }

    /// Adds exponents, and leaves whole powers of roots unreduced.
    pub fn times(&self, other: &Self) -> Self {
        self.0.clone().into_iter().chain(other.0.clone()).collect()
    }

    pub fn power(&self, by: &Rational) -> Self {
        self.0
            .iter()
            .map(|(id, exponent)| (*id, exponent * by))
            .collect()
    }

    pub fn inverse(&self) -> Self {
        self.power(&(-1).into())
    }
}

impl FromIterator<(Id, Rational)> for Monomial {
    fn from_iter<T: IntoIterator<Item = (Id, Rational)>>(powers: T) -> Self {
        Self(summed(powers))
    }
}

/// Lexicographic in the exponents, an order that multiplication keeps.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let differs = |id: &&Id| self.0.get(id) != other.0.get(id);
        let first = [self, other]
            .into_iter()
            .filter_map(|side| side.0.keys().find(differs))
            .min();
        first.map_or(Ordering::Equal, |&id| {
            self.exponent(id).cmp(&other.exponent(id))
        })
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn summed<K: Ord>(entries: impl IntoIterator<Item = (K, Rational)>) -> SortedMap<K, Rational> {
    let mut sums = SortedMap::new();
    for (key, value) in entries {
        let sum = sums.entry(key, Rational::ZERO);
        *sum = &*sum + &value;
    }
    sums.retain(|_, sum| !sum.is_zero());
    sums
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Poly(pub SortedMap<Monomial, Rational>);

impl FromIterator<(Monomial, Rational)> for Poly {
    fn from_iter<T: IntoIterator<Item = (Monomial, Rational)>>(terms: T) -> Self {
        Self(summed(terms))
    }
}

pub fn half() -> Rational {
    Rational::ratio(1, 2)
}

impl Poly {
    pub fn term(monomial: Monomial, coefficient: Rational) -> Self {
        Self::from_iter([(monomial, coefficient)])
    }

    pub fn constant(c: Rational) -> Self {
        Self::term(Monomial::default(), c)
    }

    pub fn integer(n: i64) -> Self {
        Self::constant(n.into())
    }

    pub fn atom(id: Id) -> Self {
        Self::term(Monomial::of(id, Rational::ONE), Rational::ONE)
    }

    pub fn i() -> Self {
        Self::term(Monomial::of(I, half()), Rational::ONE)
    }

    pub fn gaussian(z: &Gaussian) -> Self {
        Self::constant(z.re.clone()).plus(&Self::i().scaled(&z.im))
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        self.0
            .get(&Monomial::default())
            .filter(|_| self.0.len() == 1)
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.0.clone().into_iter().chain(other.0.clone()).collect()
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        self.shifted(&Monomial::default(), factor)
    }

    /// The product with one term, which must make no root whole.
    pub fn shifted(&self, monomial: &Monomial, factor: &Rational) -> Self {
        self.0
            .iter()
            .map(|(m, c)| (m.times(monomial), c * factor))
            .collect()
    }

    pub fn filtered(&self, keep: impl Fn(&Monomial) -> bool) -> Self {
        Self(self.0.iter().filter(|(m, _)| keep(m)).cloned().collect())
    }

    /// The least and the greatest exponent of each atom.
    pub fn ranges(&self) -> SortedMap<Id, [Rational; 2]> {
        let range = |id: Id| {
            let exponents = self.0.keys().map(|m| m.exponent(id));
            Some((id, [exponents.clone().min()?, exponents.max()?]))
        };
        let ids: SortedSet<Id> = self.0.keys().flat_map(|m| m.0.keys().copied()).collect();
        ids.iter().copied().filter_map(range).collect()
    }

    /// The positive number that leaves coprime integers as coefficients. There must be a term.
    pub fn content(&self) -> Rational {
        let numerator = self
            .0
            .values()
            .fold(BigInt::ZERO, |g, c| g.gcd(&c.numerator()));
        Rational::new(
            numerator,
            self.0
                .values()
                .fold(BigInt::from(1), |l, c| l.lcm(&c.denominator())),
        )
    }

    pub fn is_small(&self) -> bool {
        self.0.len() <= MOST_TERMS && self.0.values().all(|c| c.bits() <= MOST_BITS)
    }
}

impl Simplifier {
    pub(super) fn root_base(&self, id: Id) -> Option<&Poly> {
        match &self.atoms[id] {
            Atom::Root(base) => Some(base),
            _ => None,
        }
    }

    pub(super) fn expand(&mut self, a: &Poly, b: &Poly) -> Option<Poly> {
        self.spend(a.0.len() * b.0.len())?;
        let mut terms = Vec::new();
        for (left, c) in &a.0 {
            for (right, d) in &b.0 {
                let mut monomial = left.times(right);
                let mut bases = Vec::new();
                monomial.0.retain(|&id, exponent| {
                    if let Some(base) = self.root_base(id).filter(|_| *exponent >= Rational::ONE) {
                        bases.push(base.clone());
                        *exponent = &*exponent - &Rational::ONE;
                    }
                    !exponent.is_zero()
                });
                let term = bases
                    .iter()
                    .try_fold(Poly::term(monomial, c * d), |term, base| {
                        self.expand(&term, base)
                    })?;
                terms.extend(term.0);
            }
        }
        Some(Poly::from_iter(terms)).filter(Poly::is_small)
    }

    /// The quotient, if a short division leaves no remainder.
    pub(super) fn divide(&mut self, dividend: &Poly, divisor: &Poly) -> Option<Poly> {
        let (leading, scale) = divisor.0.last().map(|(m, c)| (m.inverse(), c.recip()))?;
        self.spend(dividend.0.len())?;
        // Each atom's exponents in the quotient lie between these.
        let mut bounds = dividend.ranges();
        for (id, [low, high]) in divisor.ranges() {
            let [least, most] = bounds
                .get_mut(&id)
                .filter(|_| self.root_base(id).is_none())?;
            (*least, *most) = (&*least - &low, &*most - &high);
        }
        let (mut rest, mut quotient) = (dividend.clone(), Poly::default());
        while let Some((monomial, c)) = rest.0.last() {
            let (monomial, c) = (monomial.times(&leading), c * &scale);
            let fits = bounds
                .iter()
                .all(|(id, [least, most])| (least..=most).contains(&&monomial.exponent(*id)));
            if !fits || quotient.0.len() > dividend.0.len() + 16 {
                return None;
            }
            self.spend(rest.0.len())?;
            rest = rest.plus(&divisor.shifted(&monomial, &-&c));
            quotient.0.insert(monomial, c);
        }
        Some(quotient)
    }

    pub(super) fn conjugate(&self, p: &Poly) -> Poly {
        let mirrored = |(id, exponent): &(Id, Rational)| match self.atoms[*id] {
            Atom::Turn(_) => (*id, -exponent),
            _ => (*id, exponent.clone()),
        };
        let term = |(m, c): &(Monomial, Rational)| {
            (
                m.0.iter().map(mirrored).collect(),
                if m.0.contains_key(&I) { -c } else { c.clone() },
            )
        };
        p.0.iter().map(term).collect()
    }
}
