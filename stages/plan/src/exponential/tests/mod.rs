//! Runs plans at times that the planner has not seen, against values that it did not compute.

mod hard_cases;
mod random_equations;

use odec_base::algebra::Wide;
use odec_base::tape::{Format, Fusion};
use odec_syntax::spec::Spec;

use crate::measure::PROMISED_ERROR;
use crate::{Function, Plan, Target};

fn spec(text: &str, format: Format) -> Spec {
    Spec {
        float: format,
        ..Spec::from_equations(text)
    }
}

fn planned(text: &str, format: Format) -> Plan {
    let plan = odec_problem::run(&spec(text, format), &[], |problem| {
        crate::plan(problem, &odec_varying::solved(problem)?)
    });
    plan.unwrap_or_else(|error| panic!("{error}\n  {text}"))
}

/// A time, with the true value and slope there.
type Point = (f64, Wide, Wide);

/// E at the first point, whose window holds the others.
fn error(function: &Function, output: usize, points: &[Point], format: Format) -> f64 {
    let scales = points
        .iter()
        .map(|&(t, y, slope)| y.abs() + (slope * t).abs());
    let target = Target::new(
        points[0].1,
        scales.fold(Wide::ZERO, Wide::max).log2(),
        format,
    );
    let errors =
        Fusion::BOTH.map(|fusion| target.error(function.run(points[0].0, fusion)[output], format));
    errors[0].max(errors[1])
}

/// The worst error of one equation, and where it is.
#[derive(Default)]
struct Worst {
    error: f64,
    place: String,
}

impl Worst {
    fn record(&mut self, error: f64, place: impl FnOnce() -> String) {
        if error > self.error {
            *self = Self {
                error,
                place: place(),
            };
        }
    }

    /// Describes a broken promise.
    fn failure(&self, text: &str, plan: &Plan) -> Option<String> {
        let warning = plan.warnings.first().map_or("", |warning| &warning.message);
        (self.error > PROMISED_ERROR || !warning.is_empty()).then(|| {
            format!(
                "E = {:.3e} in {} {warning}\n  {text}",
                self.error, self.place
            )
        })
    }
}
