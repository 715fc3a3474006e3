//! Takes a condition that holds for every `t`, such as `y(t + T) = y(t)`; gives linear relations
//! among the constants of the general solution.
//!
//! Such a condition takes each term `q(t) e^(γt)` to another at the same rate, so it must hold
//! rate by rate and power by power. At a root that it annihilates, that is the existence test.

use odec_base::algebra::{ExpPoly, Num};
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::lists::Collect;
use odec_problem::{Condition, Observation, Place};

use super::elimination::Relation;
use super::local::{self, Side};
use super::observe::{self, Observer};
use super::operator::Operator;
use super::{Solution, describe, real, timeline};

/// The relations for `particular + Σ c[k] basis[k]`, each with the rate that it concerns.
/// The one for the value of an integral has none.
pub fn relations(
    condition: &Condition,
    particular: &Solution,
    basis: &[Solution],
) -> Result<Vec<(Option<Num>, Relation)>> {
    let has_kernel = |term: &Observation| matches!(&term.place, Place::Integral { kernel, .. } if kernel.as_constant().is_none());
    if condition.terms.iter().any(has_kernel) {
        let refusal = Diagnostic::new(
            "an integral whose limits move with the variable cannot have a varying weight",
        );
        return Err(refusal
            .at(&condition.span)
            .help("integrate the unknown alone, or give the integral fixed limits"));
    }
    let wanted = target(condition) - left_side(condition, particular, &Num::ZERO);
    let columns: Vec<ExpPoly> = basis
        .iter()
        .map(|mode| left_side(condition, mode, &Num::ZERO))
        .collect_vec();
    let terms = columns.iter().chain([&wanted]).flat_map(ExpPoly::terms);
    let mut relations = Vec::new();
    for rate in local::distinct(terms.map(|term| term.rate.clone()).collect_vec()) {
        let value = timeline::factor_at(&wanted, &rate);
        let weights = columns
            .iter()
            .map(|column| timeline::factor_at(column, &rate))
            .collect_vec();
        let powers = weights
            .iter()
            .chain([&value])
            .map(|p| p.coefficients().len())
            .max()
            .unwrap_or(0);
        for (power, part) in
            (0..powers).flat_map(|power| [Num::re, Num::im].map(|part| (power, part)))
        {
            let weights = weights
                .iter()
                .map(|weight| part(&weight.coefficient(power)))
                .collect_vec();
            relations.push((
                Some(rate.clone()),
                Relation {
                    weights,
                    value: part(&value.coefficient(power)),
                },
            ));
        }
    }
    if has_integral(condition) {
        relations.push((
            None,
            Observer::default().relation(condition, particular, basis),
        ));
    }
    Ok(relations)
}

/// Whether the left side of the condition is zero for a mode.
pub fn annihilates(condition: &Condition, mode: &Solution) -> bool {
    left_side(condition, mode, &Num::ZERO).is_zero()
        && Observer::default()
            .observe(condition, mode, &Num::ZERO)
            .is_zero()
}

/// The relations see one stretch of time; this tests the finished solution on all the others.
pub fn confirm(condition: &Condition, solution: &Solution) -> Result<()> {
    let (offsets, breaks) = (observe::times(condition), solution.breaks());
    let mut times = local::distinct(
        breaks
            .iter()
            .flat_map(|time| offsets.iter().map(move |offset| time - offset))
            .collect_vec(),
    );
    times.push(times.first().map_or(Num::ZERO, |first| first - Num::ONE));
    // A derivative misses the jumps that point values beside an integral can have.
    let can_jump = has_integral(condition)
        && condition
            .terms
            .iter()
            .any(|term| matches!(term.place, Place::At(_)) || term.order > 0);
    let holds = |time: &Num| {
        (left_side(condition, solution, time) - target(condition)).is_zero()
            && (!can_jump
                || Observer::default()
                    .observe(condition, solution, time)
                    .equals(&condition.value))
    };
    if times.iter().all(holds) {
        Ok(())
    } else {
        Err(mismatch(condition))
    }
}

/// For a relation at `rate` that cannot hold.
pub fn refusal(
    condition: &Condition,
    rate: &Num,
    operator: &Operator,
    particular: &Solution,
    variable: &str,
) -> Diagnostic {
    let rest = particular.pieces.iter().flat_map(|piece| &piece.unknowns);
    let degree = rest
        .filter_map(|f| {
            timeline::factor_at(f, rate)
                .coefficients()
                .len()
                .checked_sub(1)
        })
        .max();
    let refusal = |cause: String| {
        let text = condition.span.as_str().trim();
        Diagnostic::new(format!("no solution satisfies `{text}`: {cause}")).at(&condition.span)
    };
    match (
        degree,
        operator.root_at(rate).and(harmonic_number(condition, rate)),
    ) {
        _ if particular.pieces.len() > 1 => mismatch(condition),
        (Some(1..), Some(0)) => refusal(
            "harmonic 0 of the forcing, its mean, is resonant and makes every solution drift"
                .into(),
        )
        .help("give the forcing a mean of zero, or give initial values instead"),
        (Some(1..), Some(number)) => {
            let frequency = describe::number(&rate.im());
            refusal(format!("harmonic {number} of the forcing, at angular frequency {frequency}, is resonant and makes every solution grow"))
                .help("remove that harmonic, add damping, or give initial values instead")
        }
        (Some(_), _) if particular.cycles.is_empty() && operator.root_at(rate).is_none() => {
            let term = describe::oscillation(rate, variable);
            refusal(format!(
                "the response to the {term} term of the forcing does not"
            ))
            .help("the forcing must repeat in the way that the condition asks of the solution")
        }
        _ => mismatch(condition),
    }
}

fn mismatch(condition: &Condition) -> Diagnostic {
    let text = condition.span.as_str().trim();
    Diagnostic::new(format!(
        "no solution satisfies `{text}`: the forcing does not repeat in that way"
    ))
    .at(&condition.span)
    .help("check the period; `repeat(f, T)` extends forcing that is written for one period")
}

/// The frequency as a multiple of the fundamental, whose period is the reach of the condition, or
/// twice that if the solution changes sign over it.
fn harmonic_number(condition: &Condition, rate: &Num) -> Option<i64> {
    let times = observe::times(condition);
    let half_turns = (rate * (times.last()? - times.first()?) / (Num::pi() * Num::I)).to_i64()?;
    Some(if half_turns % 2 == 0 {
        half_turns / 2
    } else {
        half_turns
    })
}

fn has_integral(condition: &Condition) -> bool {
    condition
        .terms
        .iter()
        .any(|term| matches!(term.place, Place::Integral { .. }))
}

/// What [`left_side`] must be.
fn target(condition: &Condition) -> ExpPoly {
    if has_integral(condition) {
        ExpPoly::ZERO
    } else {
        ExpPoly::constant(condition.value.clone())
    }
}

/// The left side from `time` on, as a function of `t - time`. If it has an integral, its derivative
/// instead, which has none.
fn left_side(condition: &Condition, solution: &Solution, time: &Num) -> ExpPoly {
    let extra = usize::from(has_integral(condition));
    let mut sum = ExpPoly::ZERO;
    for Observation {
        weight,
        unknown,
        order,
        place,
    } in &condition.terms
    {
        let derivative = |offset: &Num, order: usize| {
            let local = solution.local_unknown(*unknown, &(time + offset), Side::After);
            (0..order)
                .fold(local, |function, _| function.derivative())
                .scaled(weight)
        };
        sum += match place {
            Place::At(offset) => derivative(offset, order + extra),
            Place::Integral { from, to, kernel } => {
                real::upper(&((derivative(to, *order) - derivative(from, *order)) * kernel))
            }
        };
    }
    sum
}
