//! Hard models of each kind.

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
