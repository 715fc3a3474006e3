//! Takes printed terms; gives the conditions under which they have a value.

use odec_base::algebra::Function;
use odec_base::lists::Collect;

use crate::{Style, Term};

/// `term < 0` or `term > 0`, without the factors whose sign is known.
pub fn sign_condition(term: Term, mut is_negative: bool) -> String {
    let is_square = |factor: &Term| match factor {
        Term::Power(_, exponent) => {
            let whole = exponent.as_rational().and_then(|q| q.to_i64());
            whole.is_some_and(|n| n % 2 == 0)
        }
        _ => false,
    };
    let term = match term {
        Term::Product {
            coefficient,
            above,
            below,
        } => {
            is_negative ^= coefficient.is_negative();
            Term::product(
                above
                    .into_iter()
                    .chain(below)
                    .filter(|factor| !is_square(factor)),
            )
        }
        other => other,
    };
    format!(
        "{} {} 0",
        term.show(Style::Text),
        if is_negative { '<' } else { '>' }
    )
}

fn parts(term: &Term) -> Vec<&Term> {
    match term {
        Term::Product { above, below, .. } => above.iter().chain(below).collect_vec(),
        Term::Sum(terms) => terms.iter().collect_vec(),
        Term::Power(base, exponent) => vec![base, exponent],
        Term::Exp(x) | Term::Call(_, x) | Term::Switch(_, x) => vec![x],
        Term::Piecewise { branches, last, .. } => branches
            .iter()
            .flat_map(|(a, b)| [a, b])
            .chain([&**last])
            .collect_vec(),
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
pub fn collect_divisors<'a>(term: &'a Term, parameters: &[String], divisors: &mut Vec<&'a Term>) {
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
