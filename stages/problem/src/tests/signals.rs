use std::f64::consts::PI;

use super::{value, with_problem};
use crate::{Problem, Signal};

fn forcing(problem: &Problem) -> &Signal {
    &problem.system.as_ref().unwrap().forcing[0]
}

fn on(is_on: bool) -> f64 {
    f64::from(u8::from(is_on))
}

#[test]
fn normal_forms_have_the_values_of_what_was_written() {
    type Direct = fn(f64) -> f64;
    let cases: [(&str, Direct); 22] = [
        ("e^(2t) sinh(t - 1) + sin(t + 2)^3 2^t", |t| {
            (2.0 * t).exp() * (t - 1.0).sinh() + (t + 2.0).sin().powi(3) * t.exp2()
        }),
        ("sqrt(4e^t) + ln(3e^t) + t^3/t", |t| {
            2.0 * (t / 2.0).exp() + 3f64.ln() + t + t * t
        }),
        ("H(3 - t) + step(2t - 4) t", |t| {
            on(t < 3.0) + on(t >= 2.0) * t
        }),
        (
            "(t + H(t - 1) - H(t - 3)) (cos(t) + t heaviside(t - 2) + H(t - 3))",
            |t| (t + on(t >= 1.0) - on(t >= 3.0)) * (t.cos() + t * on(t >= 2.0) + on(t >= 3.0)),
        ),
        ("exp(-t H(t - 1))/(1 + H(t - 2))", |t| {
            (-t * on(t >= 1.0)).exp() / (1.0 + on(t >= 2.0))
        }),
        ("piecewise(0 if t < 1, t if t <= 3, 7)", |t| {
            if t < 1.0 {
                0.0
            } else if t < 3.0 {
                t
            } else {
                7.0
            }
        }),
        ("piecewise(1 if t > 3, 2 if 1 ≤ t, 3 otherwise)", |t| {
            3.0 - on(t >= 1.0) - on(t >= 3.0)
        }),
        (
            "piecewise(1 if 1 <= t < 2, 2 if t > 0 and 2t < 6, 9 if t < 1)",
            |t| 9.0 - 7.0 * on(t >= 0.0) - on(t >= 1.0) + on(t >= 2.0) - 2.0 * on(t >= 3.0),
        ),
        ("piecewise(1 if 2 < 1, 5)", |_| 5.0),
        ("repeat(t H(t + 1) + H(t - 2) + H(t - 7), 2)", |t| {
            t.rem_euclid(2.0)
        }),
        ("repeat(t, 2) (H(t - 1) - H(t - 5))", |t| {
            t.rem_euclid(2.0) * on((1.0..5.0).contains(&t))
        }),
        ("repeat(t, 2) repeat(H(t - 1), 3)", |t| {
            t.rem_euclid(2.0) * on(t.rem_euclid(3.0) >= 1.0)
        }),
        ("repeat(t, 2) sin(2 pi t/3)", |t| {
            t.rem_euclid(2.0) * (2.0 * PI * t / 3.0).sin()
        }),
        ("repeat(sin(t), pi)^2", |t| t.sin().powi(2)),
        ("exp(1 - repeat(t, 2))", |t| (1.0 - t.rem_euclid(2.0)).exp()),
        ("repeat(repeat(t, 1) H(2.5 - t), 4)", |t| {
            t.rem_euclid(1.0) * on(t.rem_euclid(4.0) < 2.5)
        }),
        ("repeat(t, 2) - repeat(t, 2) + repeat(3, 1)", |_| 3.0),
        ("D repeat(t^2, 2)", |t| 2.0 * t.rem_euclid(2.0)),
        ("D^2 (t^3 H(t - 1))", |t| 6.0 * t * on(t >= 1.0)),
        ("D^30 (t e^t)", |t| (t + 30.0) * t.exp()),
        ("exp(-1e6 (t - 0.5)) H(t - 0.5)", |t| on(t == 0.5)),
        ("H(1) + H(0) + H(-1)", |_| 2.0),
    ];
    for (text, direct) in cases {
        with_problem(&format!("y' = {text}"), |problem| {
            for t in (-12..32).map(|k| f64::from(k) / 4.0) {
                let (found, expected) = (value(forcing(problem), t), direct(t));
                assert!(
                    (found - expected).abs() <= 1e-12 * (1.0 + expected.abs()),
                    "{text} at {t}: {found}, not {expected}"
                );
            }
        });
    }
}

/// The time of each impulse, then its weights by order.
fn impulses(signal: &Signal) -> Vec<Vec<f64>> {
    let own = signal.impulses.iter().map(|(time, p)| {
        [time]
            .into_iter()
            .chain(p.coefficients())
            .map(|c| c.to_f64())
            .collect()
    });
    own.chain(
        signal
            .repeats
            .iter()
            .flat_map(|repeat| impulses(&repeat.cycle)),
    )
    .collect()
}

#[test]
fn impulses_are_scaled_and_weighted() {
    let cases: [(&str, &[&[f64]]); 14] = [
        ("delta(2t - 12)", &[&[6.0, 0.5]]),
        ("δ'(4 - 2t)", &[&[2.0, 0.0, -0.25]]),
        ("t^2 dirac''(t - 3)", &[&[3.0, 2.0, -12.0, 9.0]]),
        ("delta^(2)(t) + \\delta^{(1)}(t)", &[&[0.0, 0.0, 1.0, 1.0]]),
        (
            "D H(t) + H'(t - 1) + D H(2 - t)",
            &[&[0.0, 1.0], &[1.0, 1.0], &[2.0, -1.0]],
        ),
        ("sqrt(t) delta'(t - 4)", &[&[4.0, -0.25, 2.0]]),
        ("delta(t) t H(t)", &[]),
        ("H(t - 1) (delta(t) + delta(t - 2))", &[&[2.0, 1.0]]),
        ("delta(t) delta(t - 1)", &[]),
        ("repeat(t, 2) delta(t - 7.5)", &[&[7.5, 1.5]]),
        ("repeat(delta(t) + delta(t - 3), 3)", &[&[0.0, 1.0]]),
        ("repeat(delta(t - 1), 3) H(t)", &[&[1.0, 1.0]]),
        ("D repeat(t, 2)", &[&[0.0, -2.0]]),
        ("D repeat(H(t) - H(t - 1), 2)", &[&[0.0, 1.0], &[1.0, -1.0]]),
    ];
    for (text, expected) in cases {
        assert_eq!(
            with_problem(&format!("y' = {text}"), |problem| impulses(forcing(
                problem
            ))),
            expected,
            "{text}"
        );
    }
}

#[test]
fn other_functions_are_left_to_the_general_method() {
    for text in [
        "y' = t repeat(t, 1)",
        "y' = repeat(t, 1) sin(t)",
        "y' = 1/t",
        "y' = tan(t)",
        "y' = exp(-t^2)",
        "y' = H(t) y",
    ] {
        assert!(
            with_problem(text, |problem| problem.system.is_none()),
            "{text}"
        );
    }
    assert!(with_problem("(sin(t)^2 + cos(t)^2) y' = y", |problem| {
        problem.system.is_some()
    }));
}

#[test]
fn what_is_assumed_of_parameters_is_recorded() {
    let meanings = |text: &str| {
        with_problem(text, |problem| {
            problem
                .requirements
                .iter()
                .map(|r| r.meaning.clone())
                .collect::<Vec<_>>()
        })
    };
    assert!(meanings("y' = H(t - a) - H(t - b) | parameters: a, b").is_empty());
    assert_eq!(
        meanings("y' = piecewise(0 if t < a, 1 if t < b, 0) | parameters: a, b"),
        ["the times in `piecewise` are in the order written"]
    );
    assert_eq!(
        meanings("y' = sin(sqrt(1 - z^2) t) | parameters: z"),
        ["roots and logarithms are real"]
    );
    assert_eq!(
        meanings("y' = repeat(H(t - a), T) | parameters: a, T").len(),
        3
    );
}

#[test]
fn probes_meet_the_requirements() {
    for text in [
        "y' = repeat(H(t - d T), T) | parameters: d, T",
        "y' = repeat(H(t - a), 1e-6) + sqrt(1 - b^2) | parameters: a, b",
        "y' = piecewise(0 if t < a, 1 if t < b, 2 if t < c, 3 if t < d, 0) | parameters: a, b, c, d",
    ] {
        assert!(
            with_problem(text, |problem| problem
                .requirements
                .iter()
                .all(|r| r.value.is_positive())),
            "{text}"
        );
    }
}
