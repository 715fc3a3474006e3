//! Takes a problem with a domain; gives its solution there by Taylor integration, at whatever
//! precision it takes to keep the digits of a float.

use super::closed::is_regular;
use super::conditions::{Family, times};
use super::march::{DISTURBANCE, March, Quadrature, Step, derivative_series, magnitude};
use super::recurrence::Local;
use super::refusals;
use super::scalar::{Rounded, Scalar, dot, inverted};
use super::series::{coefficient, scaled, sum};
use super::singular::first_singular_point;
use super::timeline::Timeline;
use crate::algebra::{ExpPoly, Float, Function, Num, Wide, context};
use crate::diagnostic::{Diagnostic, Result};
use crate::problem::{Condition, Expression, Place, Problem};
use crate::solve::local::distinct;

/// The bits that a table is made from.
const KEPT_BITS: i64 = 62;
/// An error of `2^-FLOOR` shows in no float.
const FLOOR: i64 = 1150;

/// An initial value problem for each member of a family, and the conditions that choose among them.
#[derive(Clone, Debug)]
pub struct Shooting {
    pub start: Num,
    home: usize,
    /// In coordinates of a leading 1 and the state at the start.
    family: Family,
    conditions: Vec<Condition>,
    /// The times at which a step must end, in increasing order.
    stops: Vec<Num>,
    jumps: Vec<Vec<Num>>,
}

/// The steps in order of time, and how many bits of them are right.
#[derive(Clone, Debug)]
pub struct Trajectory<S> {
    pub steps: Vec<Step<S>>,
    pub correct_bits: i64,
    /// The spread of the sizes that the members took, in bits.
    growth: i64,
}

fn real_expression(kernel: &ExpPoly) -> Expression {
    let times_t = |c: Num| Expression::product([Expression::Constant(c), Expression::Variable]);
    Expression::sum(kernel.terms().iter().flat_map(|term| {
        let coefficients = term.polynomial.coefficients().iter().zip(0..);
        coefficients.flat_map(move |(c, k)| {
            [(c.re(), Function::Cos), (-c.im(), Function::Sin)].map(|(weight, wave)| {
                Expression::product([
                    Expression::Constant(weight),
                    Expression::power(Expression::Variable, Num::from(k)),
                    Expression::call(Function::Exp, times_t(term.rate.re())),
                    Expression::call(wave, times_t(term.rate.im())),
                ])
            })
        })
    }))
}

impl Shooting {
    /// `range` holds the domain and every time that a condition names.
    pub fn new(
        problem: &Problem,
        timeline: &Timeline,
        conditions: &[Condition],
        range: &[Num; 2],
    ) -> Result<Self> {
        let named = || conditions.iter().flat_map(times);
        let start = named()
            .find(|t| t.is_zero())
            .or(named().next())
            .unwrap_or(&range[0])
            .clone();
        let home = timeline.piece_of_condition(problem, &start);
        let mut stops: Vec<Num> = named()
            .chain(range)
            .chain(&timeline.switches)
            .cloned()
            .collect();
        stops.extend((range[0].is_negative() && range[1].is_positive()).then_some(Num::ZERO));
        let stops = distinct(stops);
        let mut shooting = Self {
            start,
            home,
            family: Family::whole(1),
            conditions: Vec::new(),
            stops,
            jumps: Vec::new(),
        };
        shooting.check_regular(problem, timeline, conditions)?;
        shooting.jumps = (0..timeline.switches.len())
            .map(|k| timeline.jump(problem, k))
            .collect::<Result<_>>()?;

        let equations = &timeline.pieces[home];
        let whole = Family::whole(1 + equations.state().count());
        shooting.family = whole.clone();
        for condition in conditions {
            if condition
                .terms
                .iter()
                .any(|term| !matches!(&term.place, Place::At(t) if t.equals(&shooting.start)))
            {
                shooting.conditions.push(condition.clone());
                continue;
            }
            let row = whole.members().map(|unit| {
                observe(
                    timeline,
                    home,
                    &shooting.start,
                    condition,
                    &unit[1..],
                    !unit[0].is_zero(),
                )
            });
            let row: Vec<Num> = row.collect();
            if !shooting.family.impose(&row, &condition.value) {
                return Err(refusals::no_solution(condition));
            }
        }
        let free = shooting.family.free.len();
        match shooting.conditions.get(free) {
            Some(extra) => Err(Diagnostic::new(
                "too many conditions: the others fix the solution already",
            )
            .at(&extra.span)
            .help("remove one")),
            None if !conditions.is_empty() && shooting.conditions.len() < free => Err(
                refusals::undetermined(problem, conditions, free - shooting.conditions.len()),
            ),
            None => Ok(shooting),
        }
    }

    /// The stretches between stops, outwards from the start: first up, then down.
    fn legs(&self) -> [Vec<[&Num; 2]>; 2] {
        let at = self
            .stops
            .partition_point(|t| t.compare(&self.start).is_lt());
        let up = self.stops[at..].windows(2).map(|pair| [&pair[0], &pair[1]]);
        [
            up.collect(),
            self.stops[..=at]
                .windows(2)
                .rev()
                .map(|pair| [&pair[1], &pair[0]])
                .collect(),
        ]
    }

    fn check_regular(
        &self,
        problem: &Problem,
        timeline: &Timeline,
        conditions: &[Condition],
    ) -> Result<()> {
        for [from, to] in self.legs().concat() {
            let equations = &timeline.pieces
                [timeline.piece_at(std::cmp::min_by(from, to, |a, b| a.compare(b)))];
            let Some(point) = first_singular_point(equations, from, to) else {
                continue;
            };
            let is_beyond = |t: &Num| t.compare(&point) == to.compare(from);
            return Err(match conditions.iter().find(|c| times(c).any(is_beyond)) {
                Some(condition) => {
                    refusals::conditions_across_singular_point(problem, condition, &point)
                }
                None => refusals::domain_reaches_singular_point(problem, &point),
            });
        }
        // A switch at an end of the range leaves a piece that is a single point.
        let last = self
            .stops
            .last()
            .filter(|t| !is_regular(&timeline.pieces[timeline.piece_at(t)], t));
        last.map_or(Ok(()), |t| {
            Err(refusals::domain_reaches_singular_point(problem, t))
        })
    }

    /// To the precision that a table needs.
    pub fn tabulate(&self, problem: &Problem, timeline: &Timeline) -> Result<Trajectory<Wide>> {
        let quick = self.integrate::<Wide>(problem, timeline)?;
        let (mut correct, mut growth, mut bits) = (quick.correct_bits, quick.growth, 104);
        if correct >= KEPT_BITS {
            return Ok(quick);
        }
        loop {
            if !self.conditions.is_empty() && correct < 8 && bits > 2 * growth + 200 {
                let message = "these conditions fix no single solution: there is no solution, or it is not unique";
                return Err(Diagnostic::new(message)
                    .at(&self.conditions[0].span)
                    .help("a homogeneous solution leaves all of them unchanged, so replace one"));
            }
            bits = if correct > 8 {
                bits + KEPT_BITS + 24 - correct
            } else {
                (2 * bits).max(growth + 160)
            };
            context::require_bits(bits as u64);
            let precise =
                context::at_bits(bits as u64, || self.integrate::<Float>(problem, timeline))?;
            (correct, growth) = (precise.correct_bits, precise.growth);
            if correct >= KEPT_BITS {
                return Ok(precise.rounded());
            }
        }
    }

    pub fn integrate<S: Rounded>(
        &self,
        problem: &Problem,
        timeline: &Timeline,
    ) -> Result<Trajectory<S>> {
        let states: Vec<Vec<S>> = self
            .family
            .members()
            .map(|member| member[1..].iter().map(S::from_num).collect())
            .collect();
        let count = states.len();
        // For each condition, its left side for each member and each shadow.
        let mut sides = vec![vec![S::zero(); 2 * count]; self.conditions.len()];
        let mut steps = Vec::new();
        for (direction, legs) in self.legs().into_iter().enumerate() {
            let (mut march, mut piece) =
                (March::new(self.start.clone(), states.clone()), self.home);
            if direction == 0 {
                self.read_conditions(timeline, &march, piece, &mut sides);
            }
            for [from, to] in legs {
                let next = timeline.piece_at(if direction == 0 { from } else { to });
                self.cross(&mut march, &mut piece, next);
                self.advance(timeline, &mut march, piece, to, &mut sides)?;
                self.cross(
                    &mut march,
                    &mut piece,
                    timeline.piece_of_condition(problem, to),
                );
                self.read_conditions(timeline, &march, piece, &mut sides);
            }
            if direction == 0 {
                let last = timeline.piece_at(&march.t);
                self.cross(&mut march, &mut piece, last);
                march.rest(piece);
            }
            steps.append(&mut march.steps);
        }
        steps.sort_by(|a, b| {
            a.low
                .partial_cmp(&b.low)
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        Ok(self.combine(steps, &sides))
    }

    /// Moves to a neighbouring piece, or stays, at the time of their switch.
    fn cross<S: Rounded>(&self, march: &mut March<S>, piece: &mut usize, next: usize) {
        if next != *piece {
            let count = march.states.len() / 2;
            for state in march.states.iter_mut().step_by(count) {
                for (value, jump) in state.iter_mut().zip(&self.jumps[next.min(*piece)]) {
                    *value = value.plus_or_zero(&S::from_num(&if next > *piece {
                        jump.clone()
                    } else {
                        -jump
                    }));
                }
            }
        }
        *piece = next;
    }

    fn advance<S: Rounded>(
        &self,
        timeline: &Timeline,
        march: &mut March<S>,
        piece: usize,
        end: &Num,
        sides: &mut [Vec<S>],
    ) -> Result<()> {
        let middle = (&march.t + end) * Num::ratio(1, 2);
        let mut active = Vec::new();
        for (k, term) in self
            .conditions
            .iter()
            .enumerate()
            .flat_map(|(k, c)| c.terms.iter().map(move |term| (k, term)))
        {
            if let Place::Integral { from, to, kernel } = &term.place
                && from.compare(&middle) != to.compare(&middle)
            {
                let weight = if from.compare(to) == march.t.compare(end) {
                    term.weight.clone()
                } else {
                    -&term.weight
                };
                active.push((
                    k,
                    Quadrature {
                        kernel: real_expression(&kernel.scaled(&weight)),
                        unknown: term.unknown,
                        order: term.order,
                    },
                ));
            }
        }
        let quadratures: Vec<&Quadrature> =
            active.iter().map(|(_, quadrature)| quadrature).collect();
        for ((k, _), parts) in
            active
                .iter()
                .zip(march.advance(&timeline.pieces[piece], piece, end, &quadratures)?)
        {
            sides[*k] = sum(&sides[*k], &parts);
        }
        Ok(())
    }

    fn read_conditions<S: Rounded>(
        &self,
        timeline: &Timeline,
        march: &March<S>,
        piece: usize,
        sides: &mut [Vec<S>],
    ) {
        for (condition, side) in self.conditions.iter().zip(sides) {
            for (k, (side, state)) in side.iter_mut().zip(&march.states).enumerate() {
                *side = side.plus(&observe(
                    timeline,
                    piece,
                    &march.t,
                    condition,
                    state,
                    march.is_forced(k),
                ));
            }
        }
    }

    /// The weights of the members that meet the conditions, and a generic vector's image, which
    /// shows a singular system even where the weights are zero.
    fn weights<S: Rounded>(&self, sides: &[Vec<S>], first: usize) -> Option<[Vec<S>; 2]> {
        let matrix: Vec<Vec<S>> = sides
            .iter()
            .map(|side| side[first + 1..][..sides.len()].to_vec())
            .collect();
        let missing: Vec<S> = self
            .conditions
            .iter()
            .zip(sides)
            .map(|(c, side)| S::from_num(&c.value).minus(&side[first]))
            .collect();
        let (inverse, generic): (_, Vec<S>) = (
            inverted(&matrix)?,
            (0..sides.len())
                .map(|k| S::integer(7 + 3 * k * k))
                .collect(),
        );
        let solve = |right: &[S]| {
            std::iter::once(S::integer(1))
                .chain(inverse.iter().map(|row| dot(row, right)))
                .collect()
        };
        Some([solve(&missing), solve(&generic)])
    }

    fn combine<S: Rounded>(&self, mut steps: Vec<Step<S>>, sides: &[Vec<S>]) -> Trajectory<S> {
        let count = 1 + self.family.free.len();
        let size = |step: &Step<S>, member: usize| {
            step.series[member]
                .iter()
                .map(|s| magnitude(s, step.length))
                .fold(Wide::ZERO, Wide::max)
        };
        let spread = |member: usize| {
            let sizes = || {
                steps
                    .iter()
                    .map(|step| size(step, member))
                    .filter(|size| !size.is_zero())
                    .map(Wide::exponent)
            };
            sizes().max().unwrap_or(0) - sizes().min().unwrap_or(0).max(-FLOOR)
        };
        let growth = (0..count).map(spread).max().unwrap_or(0);
        let mut correct_bits = S::precision();
        let mut compare = |value: &S, shadow: &S, size: Wide| {
            let error = value.minus(shadow).wide().exponent() - DISTURBANCE;
            if error > -FLOOR {
                correct_bits = correct_bits.min(size.exponent() - error);
            }
        };
        if !sides.is_empty() {
            let Some(([weights, image], [shadow_weights, shadow_image])) =
                self.weights(sides, 0).zip(self.weights(sides, count))
            else {
                return Trajectory {
                    steps,
                    correct_bits: 0,
                    growth,
                };
            };
            let largest = image[1..]
                .iter()
                .fold(Wide::ZERO, |most, x| most.max(x.wide().abs()));
            // Past its disturbance, a shadow's error no longer grows in proportion.
            if image
                .iter()
                .zip(&shadow_image)
                .any(|(x, shadow)| x.minus(shadow).wide().abs() > largest * 0.01)
            {
                return Trajectory {
                    steps,
                    correct_bits: 0,
                    growth,
                };
            }
            for step in &mut steps {
                let entry = |j: usize| {
                    step.series
                        .iter()
                        .zip(&weights)
                        .fold(Vec::new(), |total, (member, w)| {
                            sum(&total, &scaled(&member[j], w))
                        })
                };
                let shadow = step
                    .shadows
                    .iter()
                    .zip(&shadow_weights)
                    .fold(Vec::new(), |total, (member, w)| {
                        sum(&total, &scaled(member, w))
                    });
                (step.series, step.shadows) =
                    (vec![(0..shadow.len()).map(entry).collect()], vec![shadow]);
            }
        }
        for step in steps.iter().filter(|step| !step.length.is_zero()) {
            for (series, shadow) in step
                .series
                .iter()
                .flatten()
                .zip(step.shadows.iter().flatten())
            {
                compare(&series[0], shadow, magnitude(series, step.length));
            }
        }
        Trajectory {
            steps,
            correct_bits,
            growth,
        }
    }
}

/// The part of a condition's left side that is read at `t`, where the solution has this state.
fn observe<S: Scalar>(
    timeline: &Timeline,
    piece: usize,
    t: &Num,
    condition: &Condition,
    state: &[S],
    is_forced: bool,
) -> S {
    let here = condition
        .terms
        .iter()
        .filter(|term| matches!(&term.place, Place::At(s) if s.equals(t)));
    here.fold(S::zero(), |sum, term| {
        let terms = 1 + term
            .order
            .saturating_sub(timeline.pieces[piece].orders[term.unknown]);
        let Some(local) = Local::new(&timeline.pieces[piece], &S::from_num(t), terms) else {
            return sum;
        };
        let series = derivative_series(&local.solve(state, is_forced), term.unknown, term.order);
        sum.plus(&coefficient(&series, 0).times(&S::from_num(&term.weight)))
    })
}

impl<S: Rounded> Trajectory<S> {
    fn rounded(self) -> Trajectory<Wide> {
        let wide = |values: &Vec<S>| values.iter().map(S::wide).collect::<Vec<Wide>>();
        let step = |step: Step<S>| {
            let Step {
                low,
                origin,
                length,
                piece,
                series,
                ..
            } = step;
            let series = series
                .iter()
                .map(|member| member.iter().map(wide).collect())
                .collect();
            Step {
                low,
                origin,
                length,
                piece,
                series,
                shadows: Vec::new(),
            }
        };
        Trajectory {
            steps: self.steps.into_iter().map(step).collect(),
            correct_bits: self.correct_bits,
            growth: self.growth,
        }
    }

    /// The step of this piece that holds `t`, or that is nearest to it.
    pub fn step_at(&self, piece: usize, t: Wide) -> Option<&Step<S>> {
        let first = self.steps.partition_point(|step| step.piece < piece);
        let steps = &self.steps[first..self.steps.partition_point(|step| step.piece <= piece)];
        steps.get(
            steps
                .partition_point(|step| step.low <= t)
                .saturating_sub(1),
        )
    }
}
