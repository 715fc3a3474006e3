//! Steppers with parameters against those that are discretised exactly at compile time.

use odec_base::tape::{Format, Fusion};
use odec_ir::{Datum, Failure, Machine};
use odec_syntax::spec::Spec;

use super::{Case, assert_promised, reals, spec};

fn input(k: usize) -> f64 {
    1.0 + (k * 29 % 17) as f64 / 32.0 - (k / 150 % 2) as f64
}

fn stepper(text: &str, parameters: &str, dt: &str, hold: &str, format: Format) -> Case {
    let prewarp = (hold == "prewarp").then_some(("prewarp", "20"));
    let hold = if prewarp.is_some() { "tustin" } else { hold };
    let keys: Vec<_> = [("inputs", "u"), ("dt", dt), ("hold", hold)]
        .into_iter()
        .chain(prewarp)
        .collect();
    Case::of(spec(text, parameters, format, &keys))
}

/// The same model in `f64`, with the values as constants.
fn exact(case: &Case, values: &[f64]) -> Case {
    let spec = Spec {
        float: Format::F64,
        ..case.spec.clone()
    };
    let module = odec_problem::run(&spec, &case.fixed(values), crate::program).unwrap();
    Case { spec, module }
}

/// The outputs of each step and the state after it.
fn steps(case: &Case, machine: &mut Machine, count: usize) -> Vec<Vec<f64>> {
    let step = |k| {
        let outputs = case
            .call(machine, "step", &reals(&[input(k)]))
            .unwrap()
            .reals();
        [
            outputs,
            case.call(machine, "stepper_state", &[]).unwrap().reals(),
        ]
        .concat()
    };
    (0..count).map(step).collect()
}

/// In epsilons of the peak of each column.
fn distance(
    case: &Case,
    values: &[f64],
    computed: &[Vec<f64>],
    truth: &[Vec<f64>],
) -> (f64, String) {
    let column = |j: usize| {
        let peak = truth.iter().map(|row| row[j].abs()).fold(1e-300, f64::max);
        let misses = computed.iter().zip(truth).map(|(a, b)| (a[j] - b[j]).abs());
        misses.fold(0.0, |worst: f64, miss| {
            if miss.is_nan() {
                f64::INFINITY
            } else {
                worst.max(miss)
            }
        }) / peak
    };
    let errors: Vec<f64> = (0..truth[0].len())
        .map(|j| column(j) / case.spec.float.epsilon())
        .collect();
    let Spec {
        equations,
        hold,
        float,
        ..
    } = &case.spec;
    (
        errors.iter().copied().fold(0.0, f64::max),
        format!(
            "{} {hold:?} {float:?} {values:?}: {errors:?}",
            equations[0].content
        ),
    )
}

/// The model, its parameters, `dt`, the holds, and the values.
type Row<'a> = (&'a str, &'a str, &'a str, &'a [&'a str], &'a [f64]);

const FILTER: &str = "y'' + 2z w y' + w^2 y = w^2 u";

#[test]
fn every_hold_agrees_with_exact_discretisation() {
    let all: &[&str] = &["zero", "first", "tustin"];
    let rows: [Row; 9] = [
        (
            FILTER,
            "z, w",
            "0.01",
            &["zero", "first", "tustin", "prewarp"],
            &[1.0, 30.0],
        ),
        (FILTER, "z, w, h", "h", &["first"], &[1e3, 50.0, 0.125]),
        (FILTER, "z, w", "0.01", &["zero"], &[0.0, 9.0]),
        (
            "a y' + y = b u' + u; y(0) = s",
            "a, b, s",
            "0.01",
            all,
            &[0.3, 2.0, 1.0],
        ),
        (
            "y' + a y = u' + u(t - 0.025)",
            "a",
            "0.01",
            &["zero", "first"],
            &[2.0],
        ),
        (
            "y' + a y = u'(t - 0.004)",
            "a",
            "0.01",
            &["zero", "first"],
            &[2.0],
        ),
        ("y' + a y = u(t - 0.03)", "a", "0.01", all, &[0.0]),
        (
            "y' + a y = u + sin(w t) + 2",
            "a, w",
            "0.01",
            all,
            &[3.0, 5.0],
        ),
        (
            "y' + y = u + t H(t - a) + delta(t - b) + delta(t)",
            "a, b",
            "1/64",
            all,
            &[1.3, 0.5],
        ),
    ];
    let mut errors = Vec::new();
    for (text, parameters, dt, holds, values) in rows {
        for (hold, format) in holds
            .iter()
            .flat_map(|hold| [(hold, Format::F64), (hold, Format::F32)])
        {
            let case = stepper(text, parameters, dt, hold, format);
            let reference = exact(&case, values);
            let run = |case: &Case, values| {
                steps(
                    case,
                    &mut case
                        .start("stepper_init", values, Fusion::Separate)
                        .unwrap(),
                    400,
                )
            };
            errors.push(distance(
                &case,
                values,
                &run(&case, values),
                &run(&reference, &[]),
            ));
        }
    }
    assert_promised(errors);
}

#[test]
fn slow_and_undamped_filters_hold_their_digits_in_single_precision() {
    let case = stepper(FILTER, "z, w", "1e-4", "zero", Format::F32);
    let run = |case: &Case, values: &[f64]| {
        steps(
            case,
            &mut case.start("stepper_init", values, Fusion::Fused).unwrap(),
            20_000,
        )
    };
    let error = |values: [f64; 2]| {
        distance(
            &case,
            &values,
            &run(&case, &values),
            &run(&exact(&case, &values), &[]),
        )
    };
    assert_promised([[0.7, 0.63], [0.0, 9000.0]].map(error).into());
}

#[test]
fn retuning_keeps_the_state_and_a_failure_changes_nothing() {
    let case = stepper("a y' + y = b u' + u", "a, b", "0.01", "zero", Format::F64);
    let mut machine = case
        .start("stepper_init", &[0.5, 2.0], Fusion::Fused)
        .unwrap();
    let before = steps(&case, &mut machine, 18)[17][1];
    assert_eq!(
        case.call(&mut machine, "stepper_retune", &reals(&[0.0, 1.0])),
        Err(Failure::Singular)
    );
    case.call(&mut machine, "stepper_retune", &reals(&[0.25, 1.0]))
        .unwrap();
    // While the input stays, y goes on from where it was towards it, at the new rate.
    let u = input(17);
    for k in 0..50 {
        let y = case
            .call(&mut machine, "step", &reals(&[u]))
            .unwrap()
            .reals()[0];
        assert!(
            (y - (u + (before - u) * (-0.04 * f64::from(k)).exp())).abs() < 1e-14,
            "step {k}"
        );
    }
}

#[test]
fn retuning_keeps_the_time() {
    let (case, values) = (
        stepper(
            "y' + y = u + sin(w t) + delta(t - a)",
            "w, a",
            "0.01",
            "zero",
            Format::F64,
        ),
        [3.0, 0.755],
    );
    let run = |retunes| {
        let mut machine = case.start("stepper_init", &values, Fusion::Fused).unwrap();
        let stretch = |_| {
            if retunes {
                case.call(&mut machine, "stepper_retune", &reals(&values))
                    .unwrap();
            }
            steps(&case, &mut machine, 40)
        };
        (0..4).flat_map(stretch).collect::<Vec<_>>()
    };
    assert_promised(vec![distance(&case, &values, &run(true), &run(false))]);
}

#[test]
fn settling_and_setting_the_state() {
    let case = stepper(
        "y'' + c y' + k y = u + 1",
        "c, k",
        "0.01",
        "first",
        Format::F64,
    );
    let mut machine = case
        .start("stepper_init", &[1.0, 4.0], Fusion::Fused)
        .unwrap();
    case.call(&mut machine, "stepper_settle", &reals(&[2.0]))
        .unwrap();
    assert!((0..20).all(|_| {
        (case
            .call(&mut machine, "step", &reals(&[2.0]))
            .unwrap()
            .reals()[0]
            - 0.75)
            .abs()
            < 1e-15
    }));
    case.call(
        &mut machine,
        "stepper_set_state",
        &[Datum::array(&[5.0, 1.0])],
    )
    .unwrap();
    assert_eq!(
        case.call(&mut machine, "step", &reals(&[7.0]))
            .unwrap()
            .reals(),
        [5.0]
    );
    case.call(&mut machine, "stepper_retune", &reals(&[1.0, 0.0]))
        .unwrap();
    assert_eq!(
        case.call(&mut machine, "stepper_settle", &reals(&[2.0])),
        Err(Failure::Singular)
    );
}

#[test]
fn a_response_advances_over_any_interval() {
    let text = "y'' + c y' + y = u' + u + cos(t) H(t - a) + delta(t - 1); y(0) = 1";
    let (case, values) = (
        Case::of(spec(text, "c, a", Format::F64, &[("inputs", "u")])),
        [2.0, 2.3],
    );
    let run = |case: &Case, values| {
        let mut machine = case
            .start("response_init", values, Fusion::Separate)
            .unwrap();
        let advance = |h: f64| {
            let outputs = case.call(
                &mut machine,
                "advance",
                &[Datum::Real(h), Datum::array(&[1.0, h, -0.5])],
            );
            [
                outputs.unwrap().reals(),
                case.call(&mut machine, "response_state", &[])
                    .unwrap()
                    .reals(),
            ]
            .concat()
        };
        [0.25, 0.0, 0.75, 1e-3, 3.0, 0.5].map(advance)
    };
    assert_promised(vec![distance(
        &case,
        &values,
        &run(&case, &values),
        &run(&exact(&case, &values), &[]),
    )]);
}
