//! Known forcing beside an input. The reference takes the forcing as a second input, which is
//! straight over each quarter of a step, or generates it with states of its own.

use crate::harness::{Signal, assert_none, compare};
use crate::reference::{Hold, Plant, decimals};

pub const DT: f64 = 0.125;
const STEPS: usize = 200;

type Forcing = fn(f64) -> f64;

pub const SWITCHING: [(&str, Forcing); 7] = [
    ("-9.75", |_| -9.75),
    (
        "2 H(t - 1) - 3 H(t - 33/32) + H(t - 35/32) + H(t + 1)",
        |t| {
            2.0 * f64::from(t >= 1.0) - 3.0 * f64::from(t >= 33.0 / 32.0)
                + f64::from(t >= 35.0 / 32.0)
                + 1.0
        },
    ),
    (
        "piecewise(t if t < 81/32, 4 - t if t < 6, 0)",
        |t| match t {
            ..2.53125 => t,
            ..6.0 => 4.0 - t,
            _ => 0.0,
        },
    ),
    ("repeat(t, 1)", |t| t % 1.0),
    ("repeat(3 - 3 H(t - 1/32), 3/32)", |t| {
        3.0 * f64::from(t % 0.09375 < 0.03125)
    }),
    ("H(t - 67/32) repeat(2 - 4 H(t - 1/2), 21/32)", |t| {
        f64::from(t >= 2.09375) * (2.0 - 4.0 * f64::from(t % 0.65625 >= 0.5))
    }),
    ("repeat(t, 5/4) - repeat(H(t - 1/4), 3/4) + H(t - 3)", |t| {
        t % 1.25 - f64::from(t % 0.75 >= 0.25) + f64::from(t >= 3.0)
    }),
];

pub fn keys(forcing: &str) -> String {
    format!(
        "equations = \"y'' + y'/2 + 9y = u + ({forcing})\"\nconditions = \"y(0) = 1\"\ninputs = [\"u\"]"
    )
}

/// The model of [`keys`], with the forcing as a second input.
pub fn plant() -> Plant {
    let plant = Plant::first_order(
        &[&[0.0, 1.0, 0.0, 0.0], &[-9.0, -0.5, 1.0, 1.0]],
        &[1.0, 0.0],
    );
    Plant {
        outputs: decimals(&[&[1.0, 0.0, 0.0, 0.0]]),
        ..plant
    }
}

/// The forcing at the start and just before the end of a quarter step.
pub fn quarter(forcing: Forcing, part: usize) -> [f64; 2] {
    let [start, middle] = [0.0, 0.5].map(|place| forcing((part as f64 + place) * DT / 4.0));
    [start, 2.0 * middle - start]
}

#[test]
fn steps_ramps_and_repeats_between_samples() {
    assert_none(SWITCHING.into_iter().flat_map(|(text, forcing)| {
        let expected = plant().exact(DT, STEPS, 4, |part, input| match input {
            0 => [Signal::Rough.at(part / 4, 0); 2],
            _ => quarter(forcing, part),
        });
        compare(&keys(text), 1, DT, Hold::Zero, Signal::Rough, &expected)
    }));
}

#[test]
fn a_sinusoid_at_resonance_keeps_its_phase() {
    let slopes: &[&[f64]] = &[
        &[0.0, 1.0, 0.0, 0.0, 0.0],
        &[-9.0, 0.0, 2.0, 0.0, 1.0],
        &[0.0, 0.0, 0.0, 3.0, 0.0],
        &[0.0, 0.0, -3.0, 0.0, 0.0],
    ];
    let outputs = decimals(&[&[1.0, 0.0, 0.0, 0.0, 0.0]]);
    let plant = Plant {
        outputs,
        ..Plant::first_order(slopes, &[0.0, 0.0, 0.0, 1.0])
    };
    let expected = plant.sampled(Hold::First, 0.01, 50_000, 0, |k, _| Signal::Rough.at(k, 0));
    let keys = "equations = \"y'' + 9y = u + 2 sin(3t)\"\ninputs = [\"u\"]";
    assert_none(compare(
        keys,
        1,
        0.01,
        Hold::First,
        Signal::Rough,
        &expected,
    ));
}

#[test]
fn impulses_and_decaying_forcing_without_an_input() {
    let keys = "equations = \"y' + 2y = t e^(-t) + delta(t) + 3 delta(t - 0.26) + delta(t - 0.5)\"";
    let exact = |t: f64| {
        let impulse = |at: f64| f64::from(t >= at) * (2.0 * (at - t)).exp();
        (t - 1.0) * (-t).exp() + 2.0 * impulse(0.0) + 3.0 * impulse(0.26) + impulse(0.5)
    };
    let expected = (0..40)
        .map(|k| vec![exact(f64::from(k) * DT).into()])
        .collect();
    assert_none(compare(keys, 0, DT, Hold::Zero, Signal::Step, &expected));
}

#[test]
fn tustin_balances_constant_forcing_against_an_input() {
    let toml = "equations = \"y' + 4y = u - 3\"\ninputs = [\"u\"]\ndt = 0.1\nhold = \"tustin\"\nprewarp = 20";
    let body = "m_stepper s; m_stepper_init(&s); for (int k = 0; k < 200; k++) { m_step(&s, 5); } show(m_step(&s, 5));";
    assert!((support::run_c("m", toml, body)[0] - 0.5).abs() < 1e-15);
}
