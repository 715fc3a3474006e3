//! Each notation against its plain form, signals against direct arithmetic, and each refusal.

mod limits;
mod notation;
mod refusals;
mod signals;

use super::{Problem, Signal};
use crate::diagnostic::Diagnostic;
use crate::pipeline;
use crate::spec::Spec;

/// Equations, then any number of `| key: value`.
pub fn spec(text: &str) -> Spec {
    let mut parts = text.split(" | ");
    let mut spec = Spec::from_equations(parts.next().unwrap());
    spec.equations.retain(|text| !text.content.is_empty());
    for (key, value) in parts.map(|part| part.split_once(": ").unwrap()) {
        spec.set_text(key, value).unwrap();
    }
    spec
}

pub fn with_problem<T: Send>(text: &str, look: impl Fn(&Problem) -> T + Send + Sync) -> T {
    let outcome = pipeline::run(&spec(text), &[], |problem| Ok(look(problem)));
    outcome.unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(text: &str) -> Option<Diagnostic> {
    pipeline::run(&spec(text), &[], |_| Ok(())).err()
}

/// The value of a signal, without its impulses.
fn value(signal: &Signal, t: f64) -> f64 {
    let exact = crate::algebra::Num::from_f64(t);
    let steps = signal
        .steps
        .iter()
        .filter(|(time, _)| time.to_f64() <= t)
        .map(|(_, f)| f);
    let repeats = signal
        .repeats
        .iter()
        .filter(|repeat| repeat.from.as_ref().is_none_or(|from| from.to_f64() <= t));
    let periodic: f64 = repeats
        .map(|repeat| value(&repeat.cycle, t.rem_euclid(repeat.period.to_f64())))
        .sum();
    periodic
        + steps
            .chain([&signal.smooth])
            .map(|f| f.at(&exact).to_f64())
            .sum::<f64>()
}
