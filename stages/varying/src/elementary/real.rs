//! Takes an elementary function; gives its real part as an expression without complex numbers.

use odec_base::algebra::{Function, Num};
use odec_base::sorted::SortedMap;
use odec_problem::Expression;

use super::{Atom, Elementary, Field, Kind, Monomial, fraction};

/// A monomial as `powers exp(growth) e^(i phase)`, each of them real.
struct Polar {
    powers: Monomial,
    growth: Elementary,
    phase: Elementary,
}

impl Field {
    pub(super) fn conjugate_monomial(&self, monomial: &Monomial) -> Monomial {
        monomial
            .0
            .iter()
            .fold(Monomial::default(), |result, (atom, exponent)| {
                let atom = match &atom.kind {
                    Kind::Exp(argument) => self.exp_atom(&self.conjugate_monomial(argument)),
                    Kind::Base(base) if atom.as_polynomial().is_some() => {
                        self.base(&self.conjugate(base))
                    }
                    _ => atom.clone(),
                };
                result.times(&Monomial::of(&atom, exponent.conj()))
            })
    }

    fn conjugate(&self, f: &Elementary) -> Elementary {
        f.0.iter()
            .map(|(monomial, c)| (self.conjugate_monomial(monomial), c.conj()))
            .collect()
    }

    pub fn real_part(&self, f: &Elementary) -> Elementary {
        (f + &self.conjugate(f)).scaled(&Num::ratio(1, 2))
    }

    pub fn imaginary_part(&self, f: &Elementary) -> Elementary {
        self.real_part(&f.scaled(&-Num::I))
    }

    /// Whether a complex polynomial is left in a denominator, which [`Self::expression`] cannot write.
    pub fn has_complex_pole(f: &Elementary) -> bool {
        let mut polynomials = f
            .atoms()
            .into_iter()
            .filter_map(|atom| atom.as_polynomial());
        polynomials.any(|p| !p.coefficients().iter().all(Num::is_real))
    }

    fn polar(&self, monomial: &Monomial) -> Polar {
        let (mut powers, mut argument) = (Monomial::default(), Elementary::default());
        for (atom, exponent) in &monomial.0 {
            if let Kind::Exp(inner) = &atom.kind {
                argument.add_term(inner.clone(), exponent.clone());
                continue;
            }
            powers = powers.times(&Monomial::of(atom, exponent.re()));
            if !exponent.is_real() {
                argument.add_term(
                    Monomial::of(&self.ln_atom(atom), Num::ONE),
                    exponent.im() * Num::I,
                );
            }
        }
        Polar {
            powers,
            growth: self.real_part(&argument),
            phase: self.imaginary_part(&argument),
        }
    }

    fn atom_expression(&self, atom: &Atom) -> Expression {
        match &atom.kind {
            Kind::Variable => Expression::Variable,
            Kind::Base(base) => self.expression(base),
            Kind::Ln(inner) => Expression::call(Function::Ln, self.atom_expression(inner)),
            Kind::Atan(argument) => Expression::call(Function::Atan, self.expression(argument)),
            Kind::Exp(argument) => Expression::call(
                Function::Exp,
                self.expression(&Elementary::term(Num::ONE, argument.clone())),
            ),
        }
    }

    /// A sum of terms `powers exp(growth) Σ (polynomial cos(phase) + polynomial sin(phase))`.
    pub fn expression(&self, f: &Elementary) -> Expression {
        // For each size, the waves: a phase and the complex polynomial that multiplies it.
        let mut groups: SortedMap<Monomial, (Polar, Vec<(Elementary, Elementary)>)> =
            SortedMap::new();
        let kernel = |monomial: &Monomial| {
            monomial.map(|atom, exponent| {
                if atom.id == 0 {
                    fraction(exponent)
                } else {
                    exponent.clone()
                }
            })
        };
        for (kernel, class) in f.classes(kernel) {
            let mut polar = self.polar(&kernel);
            let mut phase = std::mem::take(&mut polar.phase);
            let mut amplitude = class.times_monomial(&kernel.inverse());
            if phase
                .0
                .last()
                .is_some_and(|(_, c)| c.compare(&Num::ZERO).is_lt())
            {
                (phase, amplitude) = (phase.scaled(&-Num::ONE), self.conjugate(&amplitude));
            }
            let growth = self.exp(&polar.growth);
            let growth = growth.leading_monomial().cloned().unwrap_or_default();
            let (_, waves) = groups.entry(polar.powers.times(&growth), (polar, Vec::new()));
            match waves.iter_mut().find(|(known, _)| known.equals(&phase)) {
                Some((_, sum)) => sum.add_multiple(&Num::ONE, &amplitude),
                None => waves.push((phase, amplitude)),
            }
        }
        let groups = groups.values().rev();
        Expression::sum(groups.map(|(size, waves)| self.group(size, waves)))
    }

    fn group(&self, size: &Polar, waves: &[(Elementary, Elementary)]) -> Expression {
        let lowest = waves
            .iter()
            .map(|(_, amplitude)| amplitude.exponents(&self.variable)[0].clone());
        let is_bare = size.powers.0.is_empty() && size.growth.is_zero();
        let has_waves = waves.iter().any(|(phase, _)| !phase.is_zero());
        // The lowest power of the variable is a factor of its own, unless there is no other.
        let lowest = lowest
            .min_by(Num::compare)
            .filter(|n| !is_bare || has_waves && n.is_negative())
            .unwrap_or_default();
        let polynomial = |amplitude: &Elementary, part: fn(&Num) -> Num| {
            Expression::sum(amplitude.0.iter().rev().map(|(monomial, c)| {
                let power = Expression::power(
                    Expression::Variable,
                    monomial.exponent(&self.variable) - &lowest,
                );
                Expression::product([Expression::Constant(part(c)), power])
            }))
        };
        let wave = |(phase, amplitude): &(Elementary, Elementary)| {
            let (cosine, angle) = (polynomial(amplitude, Num::re), self.expression(phase));
            if phase.is_zero() {
                return cosine;
            }
            let sine = polynomial(amplitude, |c| -c.im());
            Expression::sum([
                Expression::product([cosine, Expression::call(Function::Cos, angle.clone())]),
                Expression::product([sine, Expression::call(Function::Sin, angle)]),
            ])
        };
        let mut factors = vec![Expression::sum(waves.iter().map(wave))];
        for (atom, exponent) in size
            .powers
            .times(&Monomial::of(&self.variable, lowest.clone()))
            .0
        {
            factors.push(Expression::power(self.atom_expression(&atom), exponent));
        }
        if !size.growth.is_zero() {
            factors.push(Expression::call(
                Function::Exp,
                self.expression(&size.growth),
            ));
        }
        Expression::product(factors)
    }
}
