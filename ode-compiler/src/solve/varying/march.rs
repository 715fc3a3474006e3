//! Takes smooth equations and states at one time; gives their solutions as a chain of Taylor series.
//!
//! Each solution has a shadow, which is disturbed at every step by far more than rounding does. How
//! far the two drift apart shows how many digits the integration keeps.

use super::recurrence::{Jet, Local};
use super::scalar::{Rounded, Scalar};
use super::series::{evaluate, integral, product, taylor};
use super::timeline::Smooth;
use crate::algebra::{Num, Wide, context};
use crate::diagnostic::{Diagnostic, Result};
use crate::problem::Expression;

/// A shadow's disturbances are this many bits above the precision.
pub const DISTURBANCE: i64 = 20;
/// The most words of 128 bits that the series may take.
const MOST_STORED: usize = 6_000_000;

/// The solutions on `low <= t`, up to the next step's `low`.
#[derive(Clone, Debug)]
pub struct Step<S> {
    pub low: Wide,
    /// The end of the step from which it was taken.
    pub origin: Num,
    pub length: Wide,
    pub piece: usize,
    /// For each solution, the series of each entry of the state.
    pub series: Vec<Vec<Vec<S>>>,
    /// For each solution, its shadow's state at the origin.
    pub shadows: Vec<Vec<S>>,
}

/// An integral that is taken along the way.
pub struct Quadrature {
    pub kernel: Expression,
    pub unknown: usize,
    pub order: usize,
}

pub struct March<S> {
    pub t: Num,
    /// The state of each solution, and then of each shadow. Only the first of each is forced.
    pub states: Vec<Vec<S>>,
    pub steps: Vec<Step<S>>,
    stored: usize,
    noise: u64,
}

/// `log2` of the longest step over which the last terms of a series stay `bits` below an earlier one.
pub fn reach<S: Scalar>(series: &[S], terms: usize, bits: i64) -> f64 {
    let tail = terms - terms / 4;
    if series.len() <= tail {
        return f64::INFINITY;
    }
    let sizes = series.iter().enumerate().filter(|(_, c)| !c.vanishes());
    let sizes: Vec<(usize, i64)> = sizes.map(|(k, c)| (k, c.wide().exponent())).collect();
    let (early, late) = sizes.split_at(sizes.partition_point(|&(k, _)| k < tail));
    let mut least = f64::INFINITY;
    for &(k, size) in late.iter().rev().take(4) {
        let mut most = if early.is_empty() {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        };
        for &(j, before) in early {
            most = most.max((before - size - bits) as f64 / (k - j) as f64);
        }
        least = least.min(most);
    }
    least
}

/// The sum of the sizes of the terms.
pub fn magnitude<S: Scalar>(series: &[S], x: Wide) -> Wide {
    let x = x.abs();
    series
        .iter()
        .rev()
        .fold(Wide::ZERO, |sum, c| sum * x + c.wide().abs())
}

/// The series of the state's entries.
fn entries<S>(jet: &Jet<S>) -> impl Iterator<Item = &Vec<S>> {
    jet.iter()
        .flat_map(|derivatives| &derivatives[..derivatives.len() - 1])
}

fn too_long() -> Diagnostic {
    Diagnostic::new("the solution changes so quickly that integrating it over the domain passes the limit on steps")
        .help("shorten the domain")
}

impl<S: Rounded> March<S> {
    pub fn new(t: Num, states: Vec<Vec<S>>) -> Self {
        Self {
            t,
            states: [states.clone(), states].concat(),
            steps: Vec::new(),
            stored: 0,
            noise: 1,
        }
    }

    pub fn is_forced(&self, solution: usize) -> bool {
        solution.is_multiple_of(self.states.len() / 2)
    }

    /// Goes to `end` within one piece, and gives each quadrature over the way for each state.
    pub fn advance(
        &mut self,
        equations: &Smooth,
        piece: usize,
        end: &Num,
        quadratures: &[&Quadrature],
    ) -> Result<Vec<Vec<S>>> {
        let usual = (S::precision() as usize * 2 / 5).max(40);
        let mut sums = vec![vec![S::zero(); self.states.len()]; quadratures.len()];
        while !self.t.equals(end) {
            let attempt = |k: usize| {
                self.step(
                    equations,
                    end,
                    quadratures,
                    usual << k.min(3),
                    0.5f64.powi(k as i32),
                )
            };
            let (next, jets, kernels) = (0..40).find_map(attempt).ok_or_else(too_long)?;
            let h = S::from_num(&(&next - &self.t));
            for ((sums, quadrature), kernel) in sums.iter_mut().zip(quadratures).zip(&kernels) {
                for (sum, jet) in sums.iter_mut().zip(&jets) {
                    let series = derivative_series(jet, quadrature.unknown, quadrature.order);
                    *sum = sum.plus(&evaluate(
                        &integral(&product(kernel, &series, series.len()), S::zero()),
                        &h,
                    ));
                }
            }
            self.accept(next, &h, piece, jets)?;
        }
        Ok(sums)
    }

    /// Records the states as a step of no length.
    pub fn rest(&mut self, piece: usize) {
        let (states, shadows) = self.states.split_at(self.states.len() / 2);
        let series = states
            .iter()
            .map(|state| state.iter().map(|value| vec![value.clone()]).collect())
            .collect();
        let (low, origin) = (self.t.to_wide(), self.t.clone());
        self.steps.push(Step {
            low,
            origin,
            length: Wide::ZERO,
            piece,
            series,
            shadows: shadows.to_vec(),
        });
    }

    /// The end of a step, and the series over it, unless they fail to meet the equations there.
    fn step(
        &self,
        equations: &Smooth,
        end: &Num,
        quadratures: &[&Quadrature],
        terms: usize,
        caution: f64,
    ) -> Option<(Num, Vec<Jet<S>>, Vec<Vec<S>>)> {
        let (t, count) = (S::from_num(&self.t), self.states.len() / 2);
        let local = Local::new(equations, &t, terms)?;
        let jets: Vec<Jet<S>> = self
            .states
            .iter()
            .enumerate()
            .map(|(k, state)| local.solve(state, self.is_forced(k)))
            .collect();
        let kernels: Vec<Vec<S>> = quadratures
            .iter()
            .map(|q| taylor(&q.kernel, &t, terms))
            .collect::<Option<_>>()?;
        let all = jets
            .iter()
            .flatten()
            .flatten()
            .chain(local.known_series())
            .chain(&kernels);
        let length = all
            .map(|series| reach(series, terms, S::precision() - 2))
            .fold(f64::INFINITY, f64::min)
            .exp2();
        let left = (end - &self.t).to_f64();
        let length = length.min(left.abs()) * caution;
        let next = if length >= left.abs() {
            end.clone()
        } else {
            Num::from_f64(self.t.to_f64() + length.min(0.75 * left.abs()).copysign(left))
        };
        let h = Some(S::from_num(&(&next - &self.t)))
            .filter(|h| !h.vanishes() && h.wide().is_negative() == (left < 0.0))?;
        // A series can seem to end while later terms are missing, as that of t^50 does.
        let there = Local::new(equations, &S::from_num(&next), 1)?;
        for (k, jet) in jets[..count].iter().enumerate() {
            let state: Vec<S> = entries(jet).map(|series| evaluate(series, &h)).collect();
            let width = h.wide().abs();
            let sizes = jet
                .iter()
                .flat_map(|derivatives| derivatives.iter().enumerate());
            let size = sizes.fold(Wide::ZERO, |most, (m, series)| {
                most.max(magnitude(series, width) * width.powi(m as u64))
            });
            for (derivatives, exact) in jet.iter().zip(there.solve(&state, self.is_forced(k))) {
                let order = derivatives.len() - 1;
                let defect = evaluate(&derivatives[order], &h)
                    .minus(&exact[order][0])
                    .wide()
                    .abs();
                if defect * width.powi(order as u64) > size.scaled(DISTURBANCE - S::precision()) {
                    return None;
                }
            }
        }
        Some((next, jets, kernels))
    }

    fn accept(&mut self, next: Num, h: &S, piece: usize, jets: Vec<Jet<S>>) -> Result<()> {
        let count = jets.len() / 2;
        let shadows = self.states[count..].to_vec();
        for (k, (state, jet)) in self.states.iter_mut().zip(&jets).enumerate() {
            for (value, series) in state.iter_mut().zip(entries(jet)) {
                *value = evaluate(series, h);
                if k >= count {
                    self.noise = self
                        .noise
                        .wrapping_mul(6_364_136_223_846_793_005)
                        .wrapping_add(1);
                    let factor = (1.0 + (self.noise >> 56) as f64 / 256.0)
                        * if self.noise >> 55 & 1 == 0 { 1.0 } else { -1.0 };
                    let disturbance =
                        magnitude(series, h.wide()).scaled(DISTURBANCE - S::precision()) * factor;
                    *value = value.plus(&S::from_wide(disturbance));
                }
            }
        }
        let series: Vec<Vec<Vec<S>>> = jets[..count]
            .iter()
            .map(|jet| entries(jet).cloned().collect())
            .collect();
        let words = series.iter().flatten().map(Vec::len).sum::<usize>().max(40)
            * (S::precision() as usize).div_ceil(128);
        context::spend(100 * words as u64);
        self.stored += words;
        let low = if h.wide().is_negative() {
            &next
        } else {
            &self.t
        }
        .to_wide();
        let origin = std::mem::replace(&mut self.t, next);
        self.steps.push(Step {
            low,
            origin,
            length: h.wide().abs(),
            piece,
            series,
            shadows,
        });
        if self.stored > MOST_STORED {
            Err(too_long())
        } else {
            Ok(())
        }
    }
}

/// Any derivative of an unknown; those above its order have fewer terms.
pub fn derivative_series<S: Scalar>(jet: &Jet<S>, unknown: usize, order: usize) -> Vec<S> {
    let known = order.min(jet[unknown].len() - 1);
    super::series::nth_derivative(&jet[unknown][known], order - known)
}
