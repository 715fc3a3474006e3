//! Takes a problem whose coefficients vary, or whose forcing is no exponential polynomial; gives a
//! closed form where one is found, and otherwise the solution on the domain by Taylor integration.
//!
//! Internal to `ode-compiler`: anything here may change in any release.

#![forbid(unsafe_code)]

mod closed;
mod conditions;
mod elementary;
mod estimate;
mod fit;
mod march;
mod numeric;
mod operator;
mod recurrence;
mod reduction;
mod refusals;
mod riccati;
mod scalar;
mod series;
mod shooting;
mod singular;
mod solution;
mod solved;
mod switched;
#[cfg(test)]
mod tests;
mod timeline;
mod trajectory;

use closed::is_regular;
use conditions::times;
pub use elementary::End;
pub use estimate::{Arithmetic, Estimate};
pub use march::reach;
pub use numeric::Numeric;
use odec_base::algebra::Num;
use odec_base::diagnostic::Result;
use odec_base::lists::Collect;
use odec_problem::{Condition, Expression, Problem};
use odec_solve::local::distinct;
pub use reduction::Step;
pub use scalar::Scalar;
pub use series::{derivative, evaluate, translated};
use shooting::Shooting;
use solution::Tabulated;
pub use solution::{Closed, Expansion, Form, Formula, Solution};
pub use solved::{Solved, solved};
use timeline::Timeline;
pub use timeline::shifted;

pub enum Outcome {
    /// The coefficients are constant between switches.
    Switched(odec_solve::Solution),
    Varying(Box<Solution>),
}

pub fn solve(problem: &Problem) -> Result<Outcome> {
    if let Some(equation) = problem
        .equations
        .iter()
        .find(|e| e.unknowns.iter().any(|term| term.coefficient.has_impulse()))
    {
        return Err(refusals::impulse_in_a_coefficient(equation));
    }
    let conditions = conditions::at_fixed_times(problem)?;
    let mut interval = [None, None];
    let is_repeat = |part: &Expression| matches!(part, Expression::Repeat(..));
    if !timeline::expressions(problem).any(|expression| expression.contains(&is_repeat)) {
        let (timeline, is_single) = (Timeline::new(problem, None)?, problem.unknowns.len() == 1);
        // Only a closed form of this module can offer a general solution in pieces.
        if !(is_single && conditions.is_empty())
            && let Some(solution) = switched::solve(problem, &timeline, &conditions)?
        {
            return Ok(Outcome::Switched(solution));
        }
        if is_single {
            check_conditions(problem, &timeline, &conditions)?;
            match closed::solve(problem, timeline, &conditions)? {
                Ok(solution) => return Ok(Outcome::Varying(solution.into())),
                Err(known) => interval = known,
            }
        }
    }
    let named = distinct(conditions.iter().flat_map(times).cloned().collect_vec());
    let Some(domain) = &problem.domain else {
        let [start, end] = suggested_domain(&named, &interval);
        return Err(refusals::needs_domain(problem, &start, &end));
    };
    let all = distinct([&named[..], domain].concat());
    let range = [all[0].clone(), all[all.len() - 1].clone()];
    let mut timeline = Timeline::new(problem, Some(&range))?;
    let constraints = timeline.differentiate_constraints();
    check_conditions(problem, &timeline, &conditions)?;
    let shooting = Shooting::new(problem, &timeline, &constraints, &conditions, &range)?;
    let quick = shooting.tabulate(problem, &timeline)?;
    let form = Form::Tabulated(Box::new(Tabulated {
        shooting,
        quick,
        precise: std::cell::OnceCell::new(),
    }));
    let pieces = timeline.piece_at(&domain[0])..timeline.piece_at(&domain[1]) + 1;
    Ok(Outcome::Varying(
        Solution::new(
            problem,
            &conditions,
            timeline,
            pieces,
            domain.clone().map(Some),
            form,
        )
        .into(),
    ))
}

/// Refuses a condition on a singular point, and a system that is singular everywhere.
fn check_conditions(
    problem: &Problem,
    timeline: &Timeline,
    conditions: &[Condition],
) -> Result<()> {
    if problem.unknowns.len() > 1 && timeline.pieces.iter().all(singular::is_degenerate) {
        return Err(refusals::not_solvable_for_highest_derivatives(problem));
    }
    for condition in conditions {
        timeline.check_integrals(problem, condition)?;
        let is_singular =
            |t: &&Num| !is_regular(&timeline.pieces[timeline.piece_of_condition(problem, t)], t);
        if let Some(t) = times(condition).find(is_singular) {
            return Err(refusals::condition_on_singular_point(problem, condition, t));
        }
    }
    Ok(())
}

/// From the first condition to the last, or some way on, short of any singular point.
fn suggested_domain(named: &[Num], [low, high]: &[Option<Num>; 2]) -> [Num; 2] {
    let towards_end = |from: &Num, part: i64, stride: i64| {
        let end = high
            .iter()
            .map(|high| from + (high - from) * Num::ratio(part, 10));
        end.fold(from + Num::from(stride), |a, b| {
            std::cmp::min_by(a, b, Num::compare)
        })
    };
    match named {
        [first, .., last] => [first.clone(), last.clone()],
        [only] => [only.clone(), towards_end(only, 9, 10)],
        [] => {
            let start = low.as_ref().map_or(Num::ZERO, |low| towards_end(low, 1, 1));
            [start.clone(), towards_end(&start, 9, 10)]
        }
    }
}
