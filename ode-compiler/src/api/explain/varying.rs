//! Shows how an equation with varying coefficients or general forcing was solved.

use super::Explainer;
use super::page::MOST_ENTRIES;
use crate::algebra::Num;
use crate::formula::Term;
use crate::problem::Expression;
use crate::solve::varying::{Form, Solution, Step, shifted};

impl Explainer<'_> {
    pub fn switched(&mut self) {
        self.page.heading("The method");
        self.page.say(
            "The coefficients are constant between switching times. Each stretch is solved with its own characteristic polynomial, and takes over the state of its neighbour.",
        );
    }

    pub fn varying(&mut self, solution: &Solution) {
        self.page.heading("The method");
        let Form::Closed(pieces) = &solution.form else {
            self.page.say(
                "No integrating factor, Cauchy-Euler form or rational solution of the Riccati equation leads to elementary functions. So the equation is integrated across its domain by Taylor series in high precision, and the result is stored as polynomial pieces.",
            );
            return;
        };
        for (piece, index) in pieces
            .iter()
            .zip(solution.pieces.clone())
            .take(MOST_ENTRIES)
        {
            if pieces.len() > 1 {
                let [from, until] = solution
                    .bounds(index)
                    .map(|time| time.map(|time| self.at_time(time)));
                let ends = [
                    from.map(|from| format!("from {from}")),
                    until.map(|until| format!("until {until}")),
                ];
                self.page.say(&format!(
                    "On the piece {}:",
                    ends.into_iter().flatten().collect::<Vec<_>>().join(" ")
                ));
            }
            piece
                .working
                .iter()
                .for_each(|step| self.step(step, &piece.origin));
        }
        if !self.problem.conditions.is_empty() {
            self.page
                .say("The conditions then fix the multiple of each homogeneous solution.");
        }
    }

    /// The functions of a step are in `t - origin`.
    fn step(&mut self, step: &Step, origin: &Num) {
        let function = |f: &Expression| self.writer.expression(&shifted(f, &-origin));
        let since = self.writer.since(origin);
        let (sentence, formula): (String, Term) = match step {
            Step::IntegratingFactor(factor) => (
                "A first-order equation becomes a plain derivative under the integrating factor"
                    .into(),
                function(factor),
            ),
            Step::Indicial(polynomial) => {
                let r = self.fresh("r");
                let power = self.page.inline(&since.pow(Term::name(&r)));
                (
                    format!(
                        "The equation is of Cauchy-Euler type: {power} solves its homogeneous part at each root of"
                    ),
                    self.polynomial(polynomial, &r),
                )
            }
            Step::Riccati {
                order,
                numerator,
                denominator,
            } => (
                format!(
                    "The operator of order {order} has a first-order factor, which lowers the order by one. It comes from this rational solution of the Riccati equation, the logarithmic derivative of a solution:"
                ),
                self.writer.polynomial(numerator, &since)
                    / self.writer.polynomial(denominator, &since),
            ),
            Step::Homogeneous(solution) => ("A homogeneous solution is".into(), function(solution)),
            Step::Particular(solution) => (
                "Integrating the forcing gives the particular solution".into(),
                function(solution),
            ),
        };
        if !formula.is_zero() || matches!(step, Step::Riccati { .. }) {
            self.page.say(&sentence);
            self.page.display([formula.show(self.page.style)]);
        }
    }
}
