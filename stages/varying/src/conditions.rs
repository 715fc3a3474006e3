//! Takes a problem's conditions; gives them as relations at fixed times, and imposes such relations
//! on a family of solutions.

use odec_base::algebra::Num;
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::lists::Collect;
use odec_problem::{Condition, Expression, Observation, Place, Problem};
use odec_solve::elimination::{self, Relation};

use super::scalar::{dot, simplest};
use super::series::{scaled, sum, value};
use super::timeline::{expressions, restricted};

/// The times that a condition names.
pub fn times(condition: &Condition) -> impl Iterator<Item = &Num> {
    condition.terms.iter().flat_map(|term| match &term.place {
        Place::At(t) => vec![t],
        Place::Integral { from, to, .. } => vec![from, to],
    })
}

/// A periodic condition becomes one relation for each entry of the state, a period apart.
pub fn at_fixed_times(problem: &Problem) -> Result<Vec<Condition>> {
    let (sliding, mut fixed): (Vec<_>, Vec<_>) =
        problem.conditions.iter().cloned().partition(|c| c.sliding);
    let start = problem
        .domain
        .as_ref()
        .map_or(Num::ZERO, |[low, _]| low.clone());
    let mut known: Option<(Num, Num)> = None;
    for condition in &sliding {
        let (period, factor) = periodicity(problem, condition)?;
        if known
            .as_ref()
            .is_some_and(|(p, f)| p.equals(&period) && f.equals(&factor))
        {
            continue;
        }
        for (unknown, details) in problem.unknowns.iter().enumerate() {
            fixed.extend((0..details.order).map(|order| {
                let at = |weight: Num, t: Num| Observation {
                    weight,
                    unknown,
                    order,
                    place: Place::At(t),
                };
                let terms = vec![at(-&factor, start.clone()), at(Num::ONE, &start + &period)];
                Condition {
                    terms,
                    value: Num::ZERO,
                    sliding: false,
                    span: condition.span.clone(),
                }
            }));
        }
        known = Some((period, factor));
    }
    Ok(fixed)
}

/// The `T` and `k` of `y(t + T) = k y(t)`, if the equations have that symmetry.
fn periodicity(problem: &Problem, condition: &Condition) -> Result<(Num, Num)> {
    let refuse =
        |message: &str, help: &str| Err(Diagnostic::new(message).at(&condition.span).help(help));
    let (period, factor) = match &condition.terms[..] {
        [a, b]
            if condition.value.is_zero() && (a.unknown, a.order, b.order) == (b.unknown, 0, 0) =>
        {
            match (&a.place, &b.place) {
                (Place::At(s), Place::At(t)) if s.compare(t).is_gt() => {
                    (s - t, -&b.weight / &a.weight)
                }
                (Place::At(s), Place::At(t)) => (t - s, -&a.weight / &b.weight),
                _ => (Num::ZERO, Num::ZERO),
            }
        }
        _ => (Num::ZERO, Num::ZERO),
    };
    if period.is_zero() {
        return refuse(
            "with varying coefficients, a condition for all times must be periodic or antiperiodic",
            "write it as `y(t + T) = y(t)` or `y(t + T) = -y(t)`",
        );
    }
    let at = |expression: &Expression, t: &Num| {
        value(&restricted(expression, t, &Expression::Variable), t)
    };
    let repeats = |expression: &Expression, factor: &Num| {
        let agrees = |t: Num| {
            at(expression, &t)
                .zip(at(expression, &(&t + &period)))
                .is_some_and(|(a, b)| b.equals(&(a * factor)))
        };
        (1..8).all(|k| agrees(&period * Num::ratio(k * 173 - 100, 1123)))
    };
    let is_symmetric = problem.equations.iter().all(|equation| {
        repeats(&equation.forcing, &factor)
            && equation
                .unknowns
                .iter()
                .all(|term| repeats(&term.coefficient, &Num::ONE))
    });
    if !is_symmetric || !expressions(problem).all(|expression| signals_repeat(expression, &period))
    {
        return refuse(
            "there is no solution of this kind: the coefficients or the forcing do not repeat as the condition does",
            "use a period that all of them share",
        );
    }
    Ok((period, factor))
}

/// Whether every signal lies in a `repeat` that fits the period, or twice the period.
fn signals_repeat(expression: &Expression, period: &Num) -> bool {
    match expression {
        Expression::Constant(_) | Expression::Variable => true,
        Expression::Step(_) | Expression::Impulse(..) => false,
        Expression::Sum(parts) | Expression::Product(parts) => {
            parts.iter().all(|part| signals_repeat(part, period))
        }
        Expression::Power(part, _) | Expression::Call(_, part) => signals_repeat(part, period),
        Expression::Repeat(_, own) => (period * Num::from(2) / own).to_i64().is_some(),
    }
}

/// The solutions `particular + Σ c free`, each a vector of coordinates.
#[derive(Clone, Debug)]
pub struct Family {
    pub particular: Vec<Num>,
    pub free: Vec<Vec<Num>>,
}

impl Family {
    /// Every vector whose first coordinate is 1.
    pub fn whole(coordinates: usize) -> Self {
        let unit = |k: usize| {
            (0..coordinates)
                .map(|j| i64::from(j == k).into())
                .collect_vec()
        };
        Self {
            particular: unit(0),
            free: (1..coordinates).map(unit).collect_vec(),
        }
    }

    pub fn members(&self) -> impl Iterator<Item = &Vec<Num>> {
        std::iter::once(&self.particular).chain(&self.free)
    }

    /// Keeps the solutions whose coordinates meet the relations. The error is the index of the first
    /// relation that none can meet.
    pub fn impose(&mut self, relations: &[Relation]) -> std::result::Result<(), usize> {
        let on_free = |Relation { weights, value }: &Relation| Relation {
            weights: self
                .free
                .iter()
                .map(|free| dot(weights, free))
                .collect_vec(),
            value: value - dot(weights, &self.particular),
        };
        let relations: Vec<Relation> = relations.iter().map(on_free).collect_vec();
        let found = match by_determinants(&relations) {
            Some(point) => elimination::Family {
                point,
                directions: Vec::new(),
            },
            None => elimination::solve(&relations, self.free.len())?,
        };
        let moved = |start: Vec<Num>, weights: &Vec<Num>| {
            let total = self
                .free
                .iter()
                .zip(weights)
                .fold(start, |total, (free, weight)| {
                    sum(&total, &scaled(free, weight))
                });
            total.iter().map(simplest).collect_vec()
        };
        let zero = || vec![Num::ZERO; self.particular.len()];
        let free = found
            .directions
            .iter()
            .map(|direction| moved(zero(), direction))
            .collect_vec();
        *self = Self {
            particular: moved(self.particular.clone(), &found.point),
            free,
        };
        Ok(())
    }
}

/// Cramer's rule for a small regular system. Its one divisor is typically a Wronskian, which is far
/// simpler than the pivots of an elimination.
fn by_determinants(relations: &[Relation]) -> Option<Vec<Num>> {
    let size = relations.len();
    if !(1..=4).contains(&size) || relations[0].weights.len() != size {
        return None;
    }
    let with_values_in = |column: usize| {
        let entry = |i: usize, j: usize| {
            if j == column {
                &relations[i].value
            } else {
                &relations[i].weights[j]
            }
            .clone()
        };
        simplest(&minor(&entry, 0, &Vec::from_iter(0..size)))
    };
    let divisor = Some(with_values_in(size)).filter(|divisor| !divisor.is_zero())?;
    Some(
        (0..size)
            .map(|column| with_values_in(column) / &divisor)
            .collect_vec(),
    )
}

/// The determinant of these columns in the rows from `row` on.
fn minor(entry: &impl Fn(usize, usize) -> Num, row: usize, columns: &[usize]) -> Num {
    let term = |k: usize| {
        let product = entry(row, columns[k])
            * minor(entry, row + 1, &[&columns[..k], &columns[k + 1..]].concat());
        if k.is_multiple_of(2) {
            product
        } else {
            -product
        }
    };
    if columns.is_empty() {
        Num::ONE
    } else {
        (0..columns.len()).map(term).sum()
    }
}
