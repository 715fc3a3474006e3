//! Takes a problem with parameters and its generic solution; gives the formulas of all its cases.
//!
//! The generic formula divides by the gaps between rates, and is real for one sign of each
//! discriminant. Each other case is the problem solved again, with a parameter that closes a gap
//! or with a probe that turns a sign.

mod coincidence;
mod substitute;

use super::{Formulas, Style, Term, Writer};
use crate::algebra::{Function, Num};
use crate::problem::{Place, Problem};
use crate::solve::{self, Solution, StateSpace};
use substitute::Substitution;

/// Past this many special problems, the rest are only named as excluded.
const MOST_CASES: usize = 16;
/// The most gaps that are closed at once.
const DEPTH: usize = 3;

struct Search<'a> {
    original: &'a Problem,
    digits: Option<usize>,
    /// The sets of equalities that were tried, as text.
    tried: Vec<Vec<String>>,
    /// The formulas of each case, and the alternative conditions under which it holds.
    cases: Vec<(Vec<(String, Term)>, Vec<String>)>,
    unsolvable: Vec<String>,
}

/// The generic formulas, then those of each other case as `y_case2` and so on, with notes that say
/// where each holds.
pub fn formulas(problem: &Problem, solution: &Solution, digits: Option<usize>) -> Formulas {
    let mut formulas = super::constant(problem, solution, digits);
    let mut search = Search {
        original: problem,
        digits,
        tried: Vec::new(),
        cases: Vec::new(),
        unsolvable: Vec::new(),
    };
    search.record(problem, &[], formulas.entries.clone());
    search.explore(problem, &[]);
    let mut notes = Vec::new();
    for (number, (entries, conditions)) in (1..).zip(search.cases) {
        let place = conditions.join(", or where ");
        if number > 1 {
            formulas.entries.extend(
                entries
                    .into_iter()
                    .map(|(name, term)| (format!("{name}_case{number}"), term)),
            );
            notes.push(format!("Case {number} holds where {place}."));
        } else if !conditions[0].is_empty() {
            notes.push(format!("The formula holds where {}.", conditions[0]));
        }
    }
    if !search.unsolvable.is_empty() {
        notes.push(format!(
            "There is no solution, or no single one, where {}.",
            search.unsolvable.join(" or ")
        ));
    }
    notes.extend(free_harmonics(problem));
    formulas.notes.splice(..0, notes);
    formulas
}

/// The generic formula as bounded text for generated code, if it is quickly found.
pub fn summary(problem: &Problem) -> String {
    let Some(system) = &problem.system else {
        return String::new();
    };
    let order: usize = problem.unknowns.iter().map(|unknown| unknown.order).sum();
    let size = |signal: &crate::problem::Signal| {
        signal.smooth.terms().len()
            + 2 * (signal.steps.len() + signal.impulses.len())
            + 8 * signal.repeats.len()
    };
    let is_small = order <= 3 && system.forcing.iter().map(size).sum::<usize>() <= 4;
    match is_small
        .then(|| solve::constant(problem, system).ok())
        .flatten()
    {
        Some(solution) if coincidence::gaps(problem).is_empty() => {
            super::summary(problem, &solution)
        }
        Some(solution) => {
            super::summary(problem, &solution)
                + "\nThat is one case; `odec solve` prints the others. The code does not use this form, and covers them all."
        }
        None => {
            "No short formula in the parameters; `odec solve --set` prints it for given values."
                .into()
        }
    }
}

impl Search<'_> {
    fn explore(&mut self, problem: &Problem, equalities: &[(usize, Num)]) {
        for discriminant in coincidence::discriminants(problem) {
            if let Some(other) = coincidence::flipped(problem, &discriminant) {
                self.solve(&other, equalities);
            }
        }
        if equalities.len() < DEPTH {
            for gap in coincidence::gaps(problem) {
                self.close(problem, equalities, &gap);
            }
        }
    }

    /// Makes the real and then the imaginary part of `gap` vanish, and goes on from there.
    fn close(&mut self, problem: &Problem, equalities: &[(usize, Num)], gap: &Num) {
        if gap.is_zero() {
            let mut texts = self.texts(equalities);
            texts.sort();
            if self.tried.len() < MOST_CASES && !self.tried.contains(&texts) {
                self.tried.push(texts);
                if self.solve(problem, equalities) {
                    self.explore(problem, equalities);
                }
            }
            return;
        }
        let part = if gap.re().is_zero() {
            gap.im()
        } else {
            gap.re()
        };
        let Some((parameter, values)) = coincidence::zeros(&part, problem.parameters.len()) else {
            return;
        };
        for value in values {
            let mut substitution = Substitution::new(parameter, value.clone());
            let earlier = equalities
                .iter()
                .map(|(k, x)| Some((*k, substitution.number(x)?)));
            let all: Option<Vec<_>> = earlier.chain([Some((parameter, value))]).collect();
            if let (Some(all), Some(special), Some(gap)) =
                (all, substitution.problem(problem), substitution.number(gap))
            {
                self.close(&special, &all, &gap);
            }
        }
    }

    fn texts(&self, equalities: &[(usize, Num)]) -> Vec<String> {
        let writer = Writer::new(self.original, None);
        let text = |(k, value): &(usize, Num)| {
            format!(
                "{} = {}",
                self.original.parameters[*k],
                writer.number(value).show(Style::Text)
            )
        };
        equalities.iter().map(text).collect()
    }

    /// Tells whether there is a solution.
    fn solve(&mut self, problem: &Problem, equalities: &[(usize, Num)]) -> bool {
        let solution = problem
            .system
            .as_ref()
            .and_then(|system| solve::constant(problem, system).ok());
        match &solution {
            Some(solution) => self.record(
                problem,
                equalities,
                super::constant(problem, solution, self.digits).entries,
            ),
            None if equalities.is_empty() => {}
            None => self.unsolvable.push(self.texts(equalities).join(" and ")),
        }
        solution.is_some()
    }

    fn record(
        &mut self,
        problem: &Problem,
        equalities: &[(usize, Num)],
        entries: Vec<(String, Term)>,
    ) {
        let (writer, mut conditions) = (Writer::new(problem, None), self.texts(equalities));
        for discriminant in coincidence::discriminants(problem) {
            if coincidence::flipped(problem, &discriminant).is_some() {
                let sign = if discriminant.is_negative() { '<' } else { '>' };
                conditions.push(format!(
                    "{} {sign} 0",
                    writer.number(&discriminant).show(Style::Text)
                ));
            }
        }
        let mut divisors = Vec::new();
        entries
            .iter()
            .for_each(|(_, term)| collect_divisors(term, &problem.parameters, &mut divisors));
        conditions.extend(
            divisors
                .iter()
                .map(|divisor| format!("{} != 0", divisor.show(Style::Text))),
        );
        let condition = conditions.join(" and ");
        match self.cases.iter().position(|(known, _)| *known == entries) {
            Some(0) => {}
            Some(k) => self.cases[k].1.push(condition),
            None => self.cases.push((entries, vec![condition])),
        }
    }
}

fn parts(term: &Term) -> Vec<&Term> {
    match term {
        Term::Product { above, below, .. } => above.iter().chain(below).collect(),
        Term::Sum(terms) => terms.iter().collect(),
        Term::Power(base, exponent) => vec![base, exponent],
        Term::Exp(x) | Term::Call(_, x) | Term::Switch(_, x) => vec![x],
        Term::Piecewise { branches, last, .. } => branches
            .iter()
            .flat_map(|(a, b)| [a, b])
            .chain([&**last])
            .collect(),
        Term::Repeat { cycle, period, .. } => vec![cycle, period],
        Term::Decimal(_) | Term::Name(_) | Term::Pi | Term::I => Vec::new(),
    }
}

fn has_parameter(term: &Term, parameters: &[String]) -> bool {
    matches!(term, Term::Name(name) if parameters.contains(name))
        || parts(term)
            .into_iter()
            .any(|part| has_parameter(part, parameters))
}

/// Adds what `term` divides by. A square root is left to the sign of its discriminant.
fn collect_divisors<'a>(term: &'a Term, parameters: &[String], divisors: &mut Vec<&'a Term>) {
    if let Term::Product { below, .. } = term {
        for divisor in below {
            let base = if let Term::Power(base, _) = divisor {
                base
            } else {
                divisor
            };
            let is_known = matches!(base, Term::Exp(_) | Term::Call(Function::Sqrt, _))
                || divisors.contains(&base);
            if !is_known && has_parameter(base, parameters) {
                divisors.push(base);
            }
        }
    }
    parts(term)
        .into_iter()
        .for_each(|part| collect_divisors(part, parameters, divisors));
}

/// Under `y(t + T) = ±y(t)`, the values at which an undamped mode meets the condition by itself.
fn free_harmonics(problem: &Problem) -> Option<String> {
    let condition = problem
        .conditions
        .iter()
        .find(|condition| condition.sliding)?;
    let [first, second] = &condition.terms[..] else {
        return None;
    };
    let (Place::At(a), Place::At(b)) = (&first.place, &second.place) else {
        return None;
    };
    let (kind, turn) = match () {
        () if first.weight.equals(&-&second.weight) => ("a whole number", Num::pi() * Num::from(2)),
        () if first.weight.equals(&second.weight) => ("an odd number", Num::pi()),
        () => return None,
    };
    let roots = StateSpace::forced(problem, problem.system.as_ref()?)
        .ok()?
        .roots()?;
    let undamped = roots
        .iter()
        .map(|root| &root.value)
        .filter(|rate| rate.re().is_zero() && rate.im().is_positive());
    let (writer, span) = (Writer::new(problem, None), (a - b).abs());
    let counts = undamped
        .map(|rate| rate.im() * &span / &turn)
        .filter(Num::is_parametric);
    let counts: Vec<String> = counts
        .map(|count| writer.number(&count).show(Style::Text))
        .collect();
    (!counts.is_empty()).then(|| {
        format!("Where {} is {kind}, a solution is not unique: the free oscillation may be added to it.", counts.join(" or "))
    })
}
