//! Takes a solution and a kernel; gives the integral of their product.
//!
//! An impulse counts at the lower limit and not at the upper, as a condition holds just before one.

use odec_base::algebra::{ExpPoly, Num, Term};

use super::{Cycle, Impulse, Piece, Solution, real, shift};

/// `∫ kernel(t) y(t) dt` for one unknown. The kernel has all its terms, and may be complex.
pub fn integral(
    solution: &Solution,
    unknown: usize,
    kernel: &ExpPoly,
    from: &Num,
    to: &Num,
) -> Num {
    if from.compare(to).is_gt() {
        return -integral(solution, unknown, kernel, to, from);
    }
    let rest = over_pieces(
        &solution.pieces,
        &solution.impulses,
        unknown,
        kernel,
        [from, to],
    );
    let cycles = solution.cycles.iter().filter_map(|cycle| {
        let limits = overlap([from, to], cycle.from.as_ref(), cycle.until.as_ref())?;
        Some(over_cycle(cycle, unknown, kernel, limits))
    });
    rest + cycles.sum::<Num>()
}

fn overlap<'a>(
    [from, to]: [&'a Num; 2],
    start: Option<&'a Num>,
    end: Option<&'a Num>,
) -> Option<[&'a Num; 2]> {
    let from = start
        .filter(|start| start.compare(from).is_gt())
        .unwrap_or(from);
    let to = end.filter(|end| end.compare(to).is_lt()).unwrap_or(to);
    from.compare(to).is_lt().then_some([from, to])
}

fn over_pieces(
    pieces: &[Piece],
    impulses: &[Impulse],
    unknown: usize,
    kernel: &ExpPoly,
    limits: [&Num; 2],
) -> Num {
    let mut sum = Num::ZERO;
    for (
        index,
        Piece {
            start,
            origin,
            unknowns,
        },
    ) in pieces.iter().enumerate()
    {
        let end = pieces.get(index + 1).and_then(|next| next.start.as_ref());
        if let Some([from, to]) = overlap(limits, start.as_ref(), end) {
            let antiderivative =
                (kernel.shifted(origin) * real::completed(&unknowns[unknown])).antiderivative();
            sum += antiderivative.at(&(to - origin)) - antiderivative.at(&(from - origin));
        }
    }
    let is_inside = |time: &Num| limits[0].compare(time).is_le() && time.compare(limits[1]).is_lt();
    for (time, parts) in impulses.iter().filter(|(time, _)| is_inside(time)) {
        let mut weight = kernel.clone();
        for coefficient in parts[unknown].coefficients() {
            sum += coefficient * weight.at(time);
            weight = -weight.derivative();
        }
    }
    sum
}

/// Whole periods cost no more than one: if `q(t) - q(t + T)` is the kernel, its sum over the
/// periods from `m` up to `n` is `q(t + mT) - q(t + nT)`.
fn over_cycle(cycle: &Cycle, unknown: usize, kernel: &ExpPoly, [from, to]: [&Num; 2]) -> Num {
    let period = &cycle.period;
    let up_to = |kernel: &ExpPoly, phase: &Num| {
        over_pieces(
            &cycle.pieces,
            &cycle.impulses,
            unknown,
            kernel,
            [&Num::ZERO, phase],
        )
    };
    let [first, last] = [from, to].map(|time| (time / period).floor() * period);
    let q = kernel.map(|Term { rate, polynomial }| {
        shift::solve_difference(polynomial, &(rate * period).exp(), period)
    });
    up_to(&(q.shifted(&first) - q.shifted(&last)), period)
        - up_to(&kernel.shifted(&first), &(from - &first))
        + up_to(&kernel.shifted(&last), &(to - &last))
}
