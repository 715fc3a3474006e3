//! Takes a function and the times at which it may jump; gives a line that looks right at a given
//! width.
//!
//! Each column of the picture keeps its first, least, greatest and last sample, which draws the
//! same pixels as all of them would. Samples are spread by the golden ratio, so no period can
//! fall in step with them: an oscillation too fast to resolve fills a band.

use super::figure::{Axis, Point};

const SAMPLES: usize = 6;
/// For a column in which the function turns.
const MORE_SAMPLES: usize = 96;
const GOLDEN: f64 = 0.618_033_988_749_895;

/// `switches` gives the jumps within an interval.
pub fn trace(
    axis: Axis,
    columns: usize,
    function: impl Fn(f64) -> f64,
    switches: impl Fn(f64, f64) -> Vec<f64>,
) -> Vec<Point> {
    let mut points = Vec::new();
    let mut shares = jitter();
    for column in 0..columns {
        let (left, right) = axis.part(column, columns);
        let mut spread = |count: usize| -> Vec<f64> {
            shares
                .by_ref()
                .take(count)
                .map(|share| left + (right - left) * share)
                .collect()
        };
        let mut samples = Vec::new();
        let sample = |samples: &mut Vec<Point>, times: Vec<f64>| {
            let inside = times.into_iter().filter(|t| (left..=right).contains(t));
            samples.extend(inside.map(|t| (t, function(t))));
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        };
        let mut times = spread(SAMPLES);
        times.extend([left, right]);
        let start = (column == 0).then_some(left);
        for switch in switches(left, right).into_iter().chain(start) {
            times.extend(around(switch, right - left));
        }
        sample(&mut samples, times);
        if !is_monotonic(&samples) {
            sample(&mut samples, spread(MORE_SAMPLES));
        }
        points.extend(outline(&samples));
    }
    points.dedup();
    points
}

/// Numbers between 0 and 1, any run of which is evenly spread.
pub fn jitter() -> impl Iterator<Item = f64> {
    std::iter::successors(Some(GOLDEN), |share| Some((share + GOLDEN) % 1.0))
}

/// Both sides of a jump, and the times after it where a fast transient may peak.
pub fn around(switch: f64, width: f64) -> impl Iterator<Item = f64> {
    let hair = (1e-9 * width).max(4.0 * f64::EPSILON * switch.abs());
    let delays = std::iter::successors(Some(width), |delay| Some(delay / 2.0));
    let after = delays
        .take_while(move |&delay| delay > hair)
        .map(move |delay| switch + delay);
    after.chain([switch - hair, switch, switch + hair])
}

fn is_monotonic(samples: &[Point]) -> bool {
    samples.is_sorted_by(|a, b| a.1 <= b.1) || samples.is_sorted_by(|a, b| a.1 >= b.1)
}

/// The ends, the extremes, both sides of the largest step, and a gap if there is one.
pub fn outline(samples: &[Point]) -> Vec<Point> {
    let value = |&k: &usize| samples[k].1;
    let finite = || (0..samples.len()).filter(|k| value(k).is_finite());
    let rise = |k: &usize| (value(k) - value(&k.saturating_sub(1))).abs();
    let steepest = finite().max_by(|a, b| rise(a).total_cmp(&rise(b)));
    let kept = [
        finite().next(),
        finite().next_back(),
        finite().min_by(|a, b| value(a).total_cmp(&value(b))),
        finite().max_by(|a, b| value(a).total_cmp(&value(b))),
        steepest,
        steepest.map(|k| k.saturating_sub(1)),
        (0..samples.len()).find(|k| !value(k).is_finite()),
    ];
    let mut kept: Vec<_> = kept.into_iter().flatten().collect();
    kept.sort_unstable();
    kept.dedup();
    kept.into_iter().map(|k| samples[k]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::figure::Scale;

    const UNIT: Axis = Axis {
        from: 0.0,
        to: 1.0,
        scale: Scale::Linear,
    };

    #[test]
    fn an_oscillation_in_step_with_the_columns_fills_each_of_them() {
        let wave = |t: f64| (std::f64::consts::TAU * 60_000.0 * t).sin();
        let points = trace(UNIT, 100, wave, |_, _| Vec::new());
        for column in 0..100 {
            let values = || {
                points
                    .iter()
                    .filter(|p| (100.0 * p.0) as i32 == column)
                    .map(|p| p.1)
            };
            assert!(
                values().any(|y| y > 0.97) && values().any(|y| y < -0.97),
                "{column}"
            );
        }
    }

    #[test]
    fn a_jump_is_vertical_and_a_brief_spike_is_seen() {
        let spike = |t: f64| {
            if t < 0.503 {
                0.0
            } else {
                (-1e7 * (t - 0.503)).exp()
            }
        };
        let switches = |a, b| {
            [0.503]
                .into_iter()
                .filter(|s| (a..=b).contains(s))
                .collect()
        };
        let points = trace(UNIT, 100, spike, switches);
        let is_riser =
            |pair: &[Point]| pair[1].0 - pair[0].0 < 1e-9 && pair[1].1 - pair[0].1 > 0.99;
        assert!(points.windows(2).any(is_riser));
    }
}
