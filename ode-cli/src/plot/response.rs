//! Takes a model with inputs; gives the figure of its step response or its Bode plot.

use std::f64::consts::PI;

use odec_analysis::{Scales, frequency_response, step_response, time_to_show};

use super::envelope::{around, jitter, outline};
use super::figure::{Axis, Curve, Figure, Panel, Point, Scale};
use super::time_axis;
use crate::failure::{Failure, Outcome};
use crate::input::Model;

type Gains = odec_analysis::Curve<(f64, f64)>;

pub fn step(model: &Model, range: Option<[f64; 2]>, columns: usize) -> Outcome<Figure> {
    let scales = model.compute(odec_analysis::scales)?;
    let x = time_axis(range.unwrap_or_else(|| {
        let settling = time_to_show(scales.poles.iter().copied());
        let least = scales
            .dt
            .map_or(0.0, |dt| 10.0 * dt)
            .max(scales.longest_delay);
        let length = settling.unwrap_or(if least > 0.0 { 2.0 * least } else { 10.0 });
        [0.0, length.max(least) + scales.longest_delay]
    }))?;
    let times = sample_times(x, &scales, columns);
    let responses = model.compute(|spec, fixed| step_response(spec, fixed, &times))?;
    let column = |point: &Point| (x.fraction(point.0) * columns as f64) as usize;
    let curves = responses.iter().enumerate().map(|(colour, response)| {
        let samples: Vec<_> = times
            .iter()
            .copied()
            .zip(response.values.iter().copied())
            .collect();
        let points = samples
            .chunk_by(|a, b| column(a) == column(b))
            .flat_map(outline);
        curve(response, colour, points.collect())
    });
    // Units differ from one response to the next, so each has its own scale.
    let weight = if responses.len() > 2 { 1 } else { 2 };
    let panel = |curve: Curve| Panel::new(&curve.name.clone(), weight, vec![curve]);
    let panels = curves.map(panel).collect();
    let variable = model.source.spec.variable.as_ref();
    Ok(Figure {
        title: "Step response of ".to_owned(),
        x_label: variable.map_or("t", |name| &name.content).to_owned(),
        x,
        panels,
    })
}

fn curve<T>(response: &odec_analysis::Curve<T>, colour: usize, points: Vec<Point>) -> Curve {
    Curve {
        name: format!("{} from {}", response.output, response.input),
        colour,
        points,
        ..Curve::default()
    }
}

/// Dense where a pole rings faster than the columns, and on both sides of each visible sample.
fn sample_times(x: Axis, scales: &Scales, columns: usize) -> Vec<f64> {
    let width = (x.to - x.from) / columns as f64;
    let mut times = vec![x.from, x.to];
    let mut shares = jitter();
    for column in 0..columns {
        let (left, right) = x.part(column, columns);
        let rings =
            |&(growth, frequency): &(f64, f64)| frequency * width > 0.5 && growth * left > -8.0;
        let count = if scales.poles.iter().any(rings) {
            32
        } else {
            2
        };
        times.extend(
            shares
                .by_ref()
                .take(count)
                .map(|share| left + (right - left) * share),
        );
    }
    times.extend(around(0.0, width).chain(around(scales.longest_delay, width)));
    if let Some(dt) = scales.dt.filter(|&dt| dt > width) {
        let instants = (0..=columns).map(|k| ((x.from / dt).ceil() + k as f64) * dt);
        times.extend(instants.flat_map(|t| [t - 1e-6 * dt, t + 1e-6 * dt]));
    }
    times.retain(|t| (x.from..=x.to).contains(t));
    times.sort_by(f64::total_cmp);
    times
}

pub fn bode(model: &Model, range: Option<[f64; 2]>, columns: usize) -> Outcome<Figure> {
    let scales = model.compute(odec_analysis::scales)?;
    let ends = range.map_or_else(|| decades(&scales), |ends| ends.map(f64::log10));
    if !(ends[0].is_finite() && ends[1].is_finite() && ends[0] + 1e-9 < ends[1]) {
        return Err(Failure::Usage(
            "frequencies must be positive and rise, as in --range 1:1e4".into(),
        ));
    }
    let x = Axis {
        from: ends[0],
        to: ends[1],
        scale: Scale::Decades,
    };
    let mut places: Vec<_> = (0..columns)
        .map(|k| x.part(k, columns).0)
        .chain([x.to])
        .collect();
    let gains_at = |places: &[f64]| {
        let frequencies: Vec<_> = places.iter().map(|&place| 10_f64.powf(place)).collect();
        model.compute(|spec, fixed| frequency_response(spec, fixed, &frequencies))
    };
    let mut gains = gains_at(&places)?;
    // A peak or a notch may be narrower than a column.
    for _ in 0..3 {
        let finer = refined(&places, &gains);
        if finer.len() == places.len() || finer.len() > 4 * columns {
            break;
        }
        gains = gains_at(&finer)?;
        places = finer;
    }
    let panel = |label, part: fn(&[f64], &Gains) -> Vec<f64>| {
        let points = |gains| places.iter().copied().zip(part(&places, gains)).collect();
        let curves = gains
            .iter()
            .enumerate()
            .map(|(k, gains)| curve(gains, k, points(gains)));
        Panel::new(label, 2, curves.collect())
    };
    let phase = Panel {
        scale: Scale::Degrees,
        ..panel("phase (degrees)", phases)
    };
    Ok(Figure {
        title: "Bode plot of ".to_owned(),
        x_label: "angular frequency (radians per unit of time)".to_owned(),
        x,
        panels: vec![panel("gain (dB)", |_, gains| decibels(gains)), phase],
    })
}

/// The poles with over a decade to spare, and no more than a stepper can represent.
fn decades(scales: &Scales) -> [f64; 2] {
    let corners = scales.poles.iter().map(|(re, im)| re.hypot(*im).log10());
    let corners = || corners.clone().filter(|corner| corner.is_finite());
    let low = (corners().reduce(f64::min).unwrap_or(0.0) - 1.5).floor();
    let high = (corners().reduce(f64::max).unwrap_or(0.0) + 1.5).ceil();
    // Tustin's method has a zero at the Nyquist frequency itself.
    let high = scales
        .dt
        .map_or(high, |dt| high.min((0.99 * PI / dt).log10()));
    [low.min((high - 2.0).floor()), high]
}

/// Adds points wherever a phase turns quickly.
fn refined(places: &[f64], gains: &[Gains]) -> Vec<f64> {
    let mut finer = vec![places[0]];
    for (k, pair) in places.windows(2).enumerate() {
        let turns = |gains: &Gains| {
            wrapped(angle(gains.values[k + 1]) - angle(gains.values[k])).abs() > 20.0
        };
        let parts = if gains.iter().any(turns) { 8 } else { 1 };
        let between = |part| pair[0] + (pair[1] - pair[0]) * f64::from(part) / f64::from(parts);
        finer.extend((1..=parts).map(between));
    }
    finer
}

fn angle((re, im): (f64, f64)) -> f64 {
    im.atan2(re).to_degrees()
}

/// A half turn counts as a lag, as it is at an undamped pole.
fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.001).rem_euclid(360.0) - 180.001
}

fn decibels(gains: &Gains) -> Vec<f64> {
    gains
        .values
        .iter()
        .map(|(re, im)| 20.0 * re.hypot(*im).log10())
        .collect()
}

/// Continuous, and starting near the 90 degrees that each 20 dB a decade of slope stands for.
fn phases(places: &[f64], gains: &Gains) -> Vec<f64> {
    let levels = decibels(gains);
    let slope = (levels[1] - levels[0]) / (places[1] - places[0]);
    let mut phase = if slope.is_finite() {
        90.0 * (slope / 20.0).round() - 45.0
    } else {
        0.0
    };
    let next = |(&gain, level): (&(f64, f64), &f64)| {
        if !level.is_finite() {
            return f64::NAN;
        }
        phase += wrapped(angle(gain) - phase);
        phase
    };
    gains.values.iter().zip(&levels).map(next).collect()
}
