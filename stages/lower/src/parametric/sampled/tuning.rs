//! Takes a discretised model; gives the linear forms of which a step consists.
//!
//! A delay of `whole + φ` steps parts each step in two. Only the late part, of length `1 - φ`,
//! follows the newest sample; the early part still sees the change that led up to it.

use odec_base::algebra::Num;
use odec_base::lists::Collect;
use odec_plan::parametric::Driven;
use odec_syntax::spec::Hold;

use super::delay::Line;
use super::discretise::Method;
use super::linear::{Coefficients, Draft, Form, Operand};
use crate::parametric::numbers::Numbers;

#[derive(Default)]
pub struct Forms<T> {
    /// For each variable of the state, what the ramps up to this step have added to it.
    pub ramps: Vec<T>,
    /// For each variable of the state, the part that the inputs and the forcing give directly.
    pub direct: Vec<T>,
    pub outputs: Vec<T>,
    /// For each entry of `z`.
    pub increments: Vec<T>,
}

impl<T> Forms<T> {
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Forms<U> {
        let mut each = |forms: &[T]| forms.iter().map(&mut f).collect_vec();
        Forms {
            ramps: each(&self.ramps),
            direct: each(&self.direct),
            outputs: each(&self.outputs),
            increments: each(&self.increments),
        }
    }
}

pub struct Tuner<'a, 'w> {
    pub numbers: &'a Numbers<'w>,
    pub model: &'a Driven,
    pub method: &'a Method<'w>,
    pub lines: &'a [Line<'w>],
    pub hold: Hold,
}

impl<'w> Tuner<'_, 'w> {
    pub fn forms(&self, coefficients: &mut Coefficients<'w>) -> Forms<Draft<'w>> {
        let (model, dt, pattern) = (self.model, self.method.dt, self.model.pattern());
        let (size, whole) = (model.size(), self.method.increments(dt));
        let kept = || (0..model.order).chain(model.forcing());
        let mut increments: Vec<Form> = vec![Vec::new(); size];
        for i in kept() {
            increments[i].extend(
                kept()
                    .filter(|&j| pattern[i][j])
                    .map(|j| (whole.at(i * size + j), Operand::State(j))),
            );
        }
        let mut ramps: Vec<Form> = vec![Vec::new(); model.order];
        for (k, line) in self.lines.iter().enumerate() {
            let (column, fraction) = (model.input(k), self.numbers.real(&line.lag.fraction));
            let late = if line.is_fractional() {
                self.method.increments(dt - dt * fraction)
            } else {
                whole
            };
            for i in (0..model.order).filter(|&i| pattern[i][column]) {
                let (held, held_late) = (whole.at(i * size + column), late.at(i * size + column));
                increments[i].push((held, Operand::Value(k)));
                if line.is_fractional() {
                    increments[i].push((held_late - held, Operand::Jump(k)));
                }
                if self.hold != Hold::Zero {
                    let slope = i * size + column + 1;
                    let (sloped, sloped_late) = (whole.at(slope), late.at(slope));
                    ramps[i].push((sloped_late / dt, Operand::Ramp(k)));
                    if line.is_fractional() {
                        increments[i].push((
                            (sloped - sloped_late) / dt - held * fraction,
                            Operand::Ramp(k),
                        ));
                    }
                }
            }
        }
        let direct = model
            .variables
            .iter()
            .map(|row| self.reading(row, 0))
            .collect_vec();
        let outputs = model
            .outputs
            .iter()
            .map(|row| self.reading(row, model.order))
            .collect_vec();
        let forms = Forms {
            ramps,
            direct,
            outputs,
            increments,
        };
        forms.map(|terms| coefficients.draft(terms))
    }

    /// A row of `z` at the start of a step, with this many of the model's own states.
    fn reading(&self, row: &[Num], states: usize) -> Form<'w> {
        let entries = (0..states).chain(self.model.forcing());
        let mut terms: Form = entries
            .map(|j| (self.numbers.real(&row[j]), Operand::State(j)))
            .collect_vec();
        for (k, line) in self.lines.iter().enumerate() {
            let gain = &row[self.model.input(k)];
            terms.push((self.numbers.real(gain), Operand::Value(k)));
            if line.is_fractional() {
                terms.push((self.numbers.real(&-gain), Operand::Jump(k)));
                terms.push((
                    self.numbers.real(&-(gain * &line.lag.fraction)),
                    Operand::Ramp(k),
                ));
            }
        }
        terms
    }
}
