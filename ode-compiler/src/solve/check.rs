//! Takes a solution; substitutes it into its equations, across its jumps and into its conditions.

use super::local::Side;
use super::observe::Observer;
use super::{Solution, real, shift};
use crate::algebra::{ExpPoly, Num, Polynomial, context};
use crate::diagnostic::{Diagnostic, Result};
use crate::problem::{Problem, System};

/// A residual below `2^-NEGLIGIBLE_BITS` is far under every float, and may have been rounded away.
const NEGLIGIBLE_BITS: i64 = 4096;

/// `forcing` is from [`super::forcing::tabulate`].
pub fn substitute(
    problem: &Problem,
    system: &System,
    forcing: &Solution,
    solution: &Solution,
    observer: &Observer,
) -> Result<()> {
    let operator = &system.operator;
    let times = super::local::distinct([solution.breaks(), forcing.breaks()].concat());
    let first = times.first().unwrap_or(&solution.pieces[0].origin);
    let holds_at = |time: &Num| {
        let after = solution.local(time, Side::After);
        let jumps: Vec<ExpPoly> = after
            .iter()
            .zip(solution.local(time, Side::Before))
            .map(|(a, b)| a - b)
            .collect();
        solves(operator, &after, &forcing.local(time, Side::After))
            && absorbs(
                operator,
                &jumps,
                &solution.impulses_at(time),
                &forcing.impulses_at(time),
            )
    };
    let mut conditions = problem
        .conditions
        .iter()
        .filter(|condition| !condition.sliding);
    let nothing = vec![ExpPoly::ZERO; operator.len()];
    let is_right = solves(
        operator,
        &solution.local(first, Side::Before),
        &forcing.local(first, Side::Before),
    ) && times.iter().all(holds_at)
        && solution
            .basis
            .iter()
            .flatten()
            .all(|mode| solves(operator, &real::shifted(mode, &Num::ZERO), &nothing))
        && conditions.all(|condition| {
            is_negligible(&(observer.observe(condition, solution, &Num::ZERO) - &condition.value))
        });
    if is_right {
        return Ok(());
    }
    // A small part of a sum was lost beside a large one.
    if context::bits() < 2 * NEGLIGIBLE_BITS as u64 {
        context::raise_precision();
    }
    Err(Diagnostic::new("the solution that was found fails its check by substitution, at the limit of precision for that check")
        .at(&problem.equations[0].span)
        .help("bring the scales of the rates and times closer together"))
}

fn is_negligible(residual: &Num) -> bool {
    residual.is_zero() || residual.size().exponent() < -NEGLIGIBLE_BITS
}

fn vanishes(residual: &Polynomial) -> bool {
    residual.coefficients().iter().all(is_negligible)
}

fn solves(operator: &[Vec<Polynomial>], unknowns: &[ExpPoly], forcing: &[ExpPoly]) -> bool {
    operator.iter().zip(forcing).all(|(row, right)| {
        let mut residual = -right;
        for (entry, unknown) in row
            .iter()
            .zip(unknowns)
            .filter(|(entry, _)| !entry.is_zero())
        {
            residual += unknown.map(|term| shift::apply(entry, &term.rate, &term.polynomial));
        }
        residual
            .terms()
            .iter()
            .all(|term| vanishes(&term.polynomial))
    })
}

/// Whether the impulses on the left side are those of the forcing. A jump `J` gives
/// `D^k (J H) = J^(k) H + Σ J^(l)(0) δ^(k-1-l)`.
fn absorbs(
    operator: &[Vec<Polynomial>],
    jumps: &[ExpPoly],
    impulses: &[Polynomial],
    forcing: &[Polynomial],
) -> bool {
    let order = |unknown: usize| {
        operator
            .iter()
            .map(|row| row[unknown].degree())
            .max()
            .unwrap_or(0)
    };
    let values: Vec<Vec<Num>> = jumps
        .iter()
        .enumerate()
        .map(|(j, jump)| real::derivatives_at_zero(jump, order(j)))
        .collect();
    operator.iter().enumerate().all(|(equation, row)| {
        let mut residual = -forcing.get(equation).cloned().unwrap_or_default();
        for (unknown, entry) in row.iter().enumerate() {
            for (l, value) in values[unknown].iter().enumerate().take(entry.degree()) {
                residual += Polynomial::new(entry.coefficients()[l + 1..].to_vec()).scaled(value);
            }
            residual += impulses
                .get(unknown)
                .map_or(Polynomial::ZERO, |impulse| impulse * entry);
        }
        vanishes(&residual)
    })
}
