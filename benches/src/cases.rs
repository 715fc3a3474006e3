//! The equations that are raced, the times they are evaluated at, and the check of the values.

use crate::workshop::Workshop;

pub struct Case {
    pub name: &'static str,
    /// Times run from zero to this.
    pub end: f64,
}

pub const CASES: [Case; 5] = [
    Case {
        name: "headline",
        end: 4.0,
    },
    Case {
        name: "damped_oscillator",
        end: 30.0,
    },
    Case {
        name: "five_tones",
        end: 40.0,
    },
    Case {
        name: "two_masses",
        end: 20.0,
    },
    Case {
        name: "ramp_and_hold",
        end: 20.0,
    },
];

/// Too many for the branch predictor to learn their order.
pub const POINTS: usize = 16_384;

impl Case {
    pub fn spec(&self, workshop: &Workshop, float: &str) -> String {
        workshop.read(&format!("benches/specs/{}.toml", self.name))
            + &format!("float = \"{float}\"\n")
    }
}

pub trait Float: Copy + Into<f64> {
    const RUST: &str;
    const C: &str;
    /// How far a contender may be from the reference, as a part of the largest value.
    const TOLERANCE: f64;
    fn rounded(x: f64) -> Self;
}

impl Float for f64 {
    const RUST: &str = "f64";
    const C: &str = "double";
    const TOLERANCE: f64 = 1e-13;

    fn rounded(x: f64) -> Self {
        x
    }
}

impl Float for f32 {
    const RUST: &str = "f32";
    const C: &str = "float";
    const TOLERANCE: f64 = 5e-5;

    fn rounded(x: f64) -> Self {
        x as Self
    }
}

pub fn even_times<R: Float>(end: f64, count: usize) -> Vec<R> {
    (0..count)
        .map(|k| R::rounded(end / count as f64 * k as f64))
        .collect()
}

/// The same order in every run.
pub fn shuffled<R: Copy>(values: &[R]) -> Vec<R> {
    let (mut values, mut state) = (values.to_vec(), 1u64);
    for k in (1..values.len()).rev() {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        values.swap(k, (state >> 33) as usize % (k + 1));
    }
    values
}

/// The largest difference as a part of the largest reference value; infinite for a NaN.
pub fn distance<R: Float>(values: &[R], reference: &[f64]) -> f64 {
    let peak = reference.iter().fold(0.0, |peak: f64, y| peak.max(y.abs()));
    let misses = values
        .iter()
        .zip(reference)
        .map(|(&y, exact)| (y.into() - exact).abs());
    misses
        .map(|miss| {
            if miss.is_nan() {
                f64::INFINITY
            } else {
                miss / peak
            }
        })
        .fold(0.0, f64::max)
}
