//! Hard models of each kind, and seeded random ones.

use crate::harness::{HOLDS, Signal, assert_none, complaints};
use crate::reference::{Hold, Plant};

type Factors<'a> = &'a [&'a [f64]];

const ONE: Factors = &[&[1.0]];
const S: &[f64] = &[1.0, 0.0];

/// Takes the holds in turn.
fn check(cases: &[(Plant, f64, usize)]) {
    let runs = cases.iter().zip(HOLDS.into_iter().cycle());
    assert_none(runs.flat_map(|((plant, dt, steps), hold)| {
        complaints(plant, *dt, hold, *steps, 0, Signal::Rough)
    }));
}

#[test]
fn slow_repeated_and_integrating_poles() {
    let lag: &[f64] = &[1.0, 1.0];
    check(&[
        (
            Plant::transfer(&[&[0.4]], &[&[1.0, 0.9, 0.4]]),
            1e-4,
            200_000,
        ),
        (Plant::transfer(ONE, &[lag; 6]), 1e-3, 20_000),
        (Plant::transfer(ONE, &[S; 3]), 1e-3, 20_000),
        (Plant::transfer(ONE, &[S, &[1.0, 1e-7]]), 1e-2, 20_000),
        (
            Plant::transfer(ONE, &[lag, &[1.0, 1.000001], &[1.0, 2.0, 1.00000001]]),
            1e-3,
            10_000,
        ),
        (
            Plant::transfer(ONE, &[lag, &[1.0, 2.0], &[1.0, 3.0], &[1.0, 4.0]]),
            1e-4,
            500,
        ),
        (Plant::transfer(&[S; 8], &[lag; 8]), 1e-3, 20_000),
    ]);
}

#[test]
fn resonant_and_unstable_poles() {
    let mains: &[f64] = &[1.0, 0.0, 98696.0];
    check(&[
        (Plant::transfer(ONE, &[mains]), 1e-4, 100_000),
        (
            Plant::transfer(&[mains], &[&[1.0, 3.0, 98696.0]]),
            1e-3,
            20_000,
        ),
        (Plant::transfer(&[S], &[mains, mains]), 1e-4, 20_000),
        (Plant::transfer(ONE, &[&[1.0, 0.0, -9.81]]), 1e-3, 2_000),
        (
            Plant::transfer(&[S, S], &[&[1.0, 0.1, 100.0], &[1.0, 0.1, 100.5]]),
            1e-2,
            20_000,
        ),
    ]);
}

#[test]
fn poles_far_above_the_sampling_rate() {
    let fast: &[f64] = &[1.0, 1e6];
    let plants = [
        Plant::transfer(&[&[1e12]], &[fast, fast, &[1.0, 2.0]]),
        Plant::transfer(&[&[1e8]], &[&[1.0, 10.0, 1e8], &[1.0, 5.0]]),
        Plant::first_order(&[&[-1e5, 0.0, 1e5], &[1e5, -1e5, 0.0]], &[2.0, -1.0]),
    ];
    let runs = plants
        .iter()
        .flat_map(|plant| HOLDS.map(|hold| (plant, hold)));
    assert_none(
        runs.flat_map(|(plant, hold)| complaints(plant, 1e-3, hold, 3_000, 0, Signal::Rough)),
    );
}

#[test]
fn several_inputs_and_repeated_eigenvalues() {
    let plant = Plant::first_order;
    check(&[
        (
            plant(
                &[
                    &[0.0, 1.0, 0.0, 0.0, 0.0],
                    &[0.0, -0.5, 2500.0, 0.0, -5e4],
                    &[0.0, -100.0, -2400.0, 2000.0, 0.0],
                ],
                &[0.0; 3],
            ),
            1e-4,
            20_000,
        ),
        (
            plant(
                &[&[-2.0, 0.0, 1.0, 0.0], &[0.0, -2.0, 0.0, 1.0]],
                &[1.0, -1.0],
            ),
            1e-3,
            5_000,
        ),
        (
            plant(
                &[&[-2.0, 1e-9, 1.0, 0.0], &[1e-9, -2.0, 0.0, 1.0]],
                &[0.0; 2],
            ),
            1e-3,
            5_000,
        ),
        (
            plant(
                &[
                    &[-1.0, 1.0, 0.0, 0.0],
                    &[0.0, -1.0, 1.0, 1.0],
                    &[0.0, 0.0, -1.0, 0.0],
                ],
                &[0.5, 0.0, 3.0],
            ),
            1e-2,
            2_000,
        ),
    ]);
}

#[test]
fn a_mode_that_the_first_input_barely_reaches() {
    let plant = Plant::first_order(
        &[&[-244.0, 0.2, 0.0, 0.3], &[244.0, -488.0, 1.0, 0.0]],
        &[1.0, 0.0],
    );
    assert_none(
        HOLDS
            .into_iter()
            .flat_map(|hold| complaints(&plant, 1e-3, hold, 400, 0, Signal::Step)),
    );
}

#[test]
fn delays_of_whole_and_broken_samples() {
    let (zeros, poles): (Factors, Factors) = (&[&[2.0, 1.0, 30.0]], &[&[1.0, 6.0, 40.0]]);
    let cases = [
        (Hold::Zero, 1),
        (Hold::Zero, 10),
        (Hold::Zero, 400),
        (Hold::First, 3),
        (Hold::First, 4),
        (Hold::First, 50),
        (Hold::Tustin, 28),
    ];
    assert_none(cases.into_iter().flat_map(|(hold, quarters)| {
        let plant = Plant::delayed(zeros, poles, &format!("{quarters}/80"));
        complaints(&plant, 0.05, hold, 150, quarters, Signal::Rough)
    }));
}

struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }

    /// Evenly spread in its logarithm, with three digits.
    fn size(&mut self, low: f64, high: f64) -> f64 {
        let x = low * (high / low).powf(self.below(1000) as f64 / 999.0);
        format!("{x:.2e}").parse().unwrap()
    }

    fn factors(&mut self, degree: usize, range: [f64; 2], are_zeros: bool) -> Vec<Vec<f64>> {
        let mut factors: Vec<Vec<f64>> = vec![vec![1.0]];
        let mut left = degree;
        while left > 0 {
            let (w, last) = (
                self.size(range[0], range[1]),
                factors[factors.len() - 1].clone(),
            );
            let sign = if are_zeros && self.below(3) == 0 {
                -1.0
            } else {
                1.0
            };
            let factor = match self.below(10) {
                0 => vec![1.0, 0.0],
                1 | 2 if last.len() > 1 => last,
                3 if last.len() > 1 => last
                    .iter()
                    .enumerate()
                    .map(|(k, c)| c * (1.0 + k as f64 * self.size(1e-9, 0.1)))
                    .collect(),
                4..=6 => vec![1.0 / w, sign],
                _ => vec![1.0 / (w * w), sign * self.size(1e-3, 2.0) / w, 1.0],
            };
            if factor.len() - 1 <= left {
                left -= factor.len() - 1;
                factors.push(factor);
            }
        }
        factors
    }

    fn transfer(&mut self) -> Plant {
        let order = 1 + self.below(8);
        let low = self.size(0.05, 500.0);
        let range = [low, (low * self.size(1.0, 1e4)).min(2e4)];
        let zeros = if self.below(3) == 0 {
            0
        } else {
            self.below(order + 1)
        };
        let [zeros, poles] = [
            self.factors(zeros, range, true),
            self.factors(order, range, false),
        ];
        let [zeros, poles] =
            [&zeros, &poles].map(|factors| factors.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Plant::transfer(&zeros, &poles)
    }

    /// States that leak, ring against each other, or follow each other one way or both.
    fn network(&mut self) -> Plant {
        let (n, m) = (2 + self.below(4), 1 + self.below(3));
        let mut rows = vec![vec![0.0; n + m]; n];
        let mut rates: Vec<f64> = (0..3)
            .map(|_| (self.size(0.1, 1e3) * 16.0).round() / 16.0)
            .collect();
        rates.push(0.0);
        for _ in 0..2 * n {
            let (i, j, rate) = (self.below(n), self.below(n), rates[self.below(4)]);
            match self.below(3) {
                _ if i == j => rows[i][i] -= rate,
                0 => (rows[i][j], rows[j][i]) = (rows[i][j] + rate, rows[j][i] - rate),
                kind => {
                    rows[i][i] -= rate;
                    rows[j][j] -= rate;
                    rows[j][i] += rate;
                    rows[i][j] += if kind == 1 { rate } else { 0.0 };
                }
            }
        }
        for input in 0..m {
            rows[self.below(n)][n + input] = self.size(0.1, 100.0);
        }
        let initial: Vec<_> = (0..n).map(|_| self.below(2) as f64).collect();
        Plant::first_order(
            &rows.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            &initial,
        )
    }
}

/// `STEPPER_MODELS` sets the number for a longer run.
fn random_models(make: fn(&mut Random) -> Plant) {
    let count = std::env::var("STEPPER_MODELS").map_or(12, |count| count.parse().unwrap());
    assert_none((0..count).flat_map(|seed| {
        let mut random = Random(seed * 7919 + 5);
        let plant = make(&mut random);
        let (hold, steps) = (
            HOLDS[random.below(3)],
            [400, 4_000, 20_000][random.below(3)],
        );
        let signal = [Signal::Step, Signal::Rough, Signal::Rough][random.below(3)];
        complaints(&plant, 1e-3, hold, steps, 0, signal)
    }));
}

#[test]
fn random_transfer_functions() {
    random_models(Random::transfer);
}

#[test]
fn random_networks() {
    random_models(Random::network);
}
