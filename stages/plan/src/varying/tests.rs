//! Tests of these plans and of tables, against values that were worked out by other means.

use odec_base::tape::{Format, Fusion};

use crate::measure::PROMISED_ERROR;
use crate::{Function, Plan};

fn plan(text: &str) -> Plan {
    odec_problem::run(&fixtures::spec(text), &[], |problem| {
        crate::plan(problem, &odec_varying::solved(problem)?)
    })
    .unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn value(function: &Function, t: f64) -> f64 {
    function.run(t, Fusion::Separate)[0]
}

fn longest_tape(function: &Function) -> usize {
    function.layers[0]
        .segments
        .iter()
        .map(|segment| segment.tape.operation_count())
        .max()
        .unwrap()
}

/// Each problem of the file, with its times, true values and scales.
fn references() -> Vec<(&'static str, Vec<[f64; 3]>)> {
    let point = |line: &str| {
        <[f64; 3]>::try_from(
            line.split(' ')
                .map(|x| x.parse().unwrap())
                .collect::<Vec<f64>>(),
        )
        .unwrap()
    };
    let blocks = include_str!("references.txt").split("\n\n").skip(1);
    blocks
        .map(|block| block.split_once('\n').unwrap())
        .map(|(text, points)| (text, points.lines().map(point).collect()))
        .collect()
}

fn meets_the_references(format: Format, key: &str) {
    let mut failures = Vec::new();
    for (text, points) in references() {
        let plan = plan(&format!("{text} | float: {key}"));
        failures.extend(
            plan.warnings
                .iter()
                .map(|warning| format!("{text}: {}", warning.message)),
        );
        for [t, y, scale] in points
            .into_iter()
            .filter(|[t, y, _]| format.round(*t) == *t && format.round(*y).is_finite())
        {
            let unit = format.epsilon() * scale.max(format.smallest_normal());
            for (function, fusion) in [&plan.unknowns[0].1, &plan.state]
                .into_iter()
                .zip(Fusion::BOTH)
            {
                let error = (function.run(t, fusion)[0] - y).abs() / unit;
                failures.extend(
                    (error.is_nan() || error > PROMISED_ERROR)
                        .then(|| format!("{text}: E = {error:.2e} at {t:e}")),
                );
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn double_precision_meets_the_references() {
    meets_the_references(Format::F64, "f64");
}

#[test]
fn single_precision_meets_the_references() {
    meets_the_references(Format::F32, "f32");
}

#[test]
fn outside_the_interval_or_the_domain_the_result_is_nan() {
    for (text, inside, outside) in [
        (
            "t y' = 2y; y(1) = 1",
            [1e-300, f64::INFINITY],
            [0.0, f64::NEG_INFINITY],
        ),
        (
            "(1 - t^2) y' = y; y(0) = 1",
            [(-1.0f64).next_up(), 1.0f64.next_down()],
            [-1.0, 1.0],
        ),
        (
            "y'' + t y = 0; y(0) = 1; y'(0) = 0 | domain: 0.1, 2",
            [0.1, 2.0f64.next_up()],
            [0.1f64.next_down(), 2.0 + 6.0 * 2.0 * f64::EPSILON],
        ),
        (
            "y'' + y = 0; y(0) = 1; y'(0) = 0 | domain: 0, 2",
            [0.0, 2.0f64.next_up()],
            [-1e-300, 2.001],
        ),
    ] {
        let function = &plan(text).unknowns[0].1;
        assert!(
            inside.iter().all(|&t| !value(function, t).is_nan()),
            "{text}"
        );
        assert!(
            outside.iter().all(|&t| value(function, t).is_nan()),
            "{text}"
        );
    }
}

#[test]
fn a_tolerance_is_kept_with_shorter_polynomials() {
    let text = "y'' + 2y' + 26y = 0; y(0) = 1; y'(0) = -1 | domain: 0, 8";
    let (full, rough) = (plan(text), plan(&format!("{text} | tolerance: 1e-6")));
    assert!(longest_tape(&rough.unknowns[0].1) + 3 <= longest_tape(&full.unknowns[0].1));
    for t in (0..=8000).map(|k| f64::from(k) / 1000.0) {
        let error = (value(&rough.unknowns[0].1, t) - (-t).exp() * (5.0 * t).cos()).abs();
        assert!(
            error <= 1e-6 * (6.0 * (1.0 + t) * (-t).exp()).min(1.0),
            "{error} at {t}"
        );
    }
}

#[test]
fn a_table_says_so_and_a_huge_one_gives_way_to_the_formula() {
    let says = |text: &str, words: &str| plan(text).notes.iter().any(|note| note.contains(words));
    assert!(says(
        "y'' + t y = 0; y(0) = 1; y'(0) = 0 | domain: 0, 2",
        " bytes"
    ));
    assert!(says(
        "y'' + y = 0; y(0) = 1; y'(0) = 0 | domain: 0, 10",
        "tabulated"
    ));
    assert!(!says(
        "y'' + y = 0; y(0) = 1; y'(0) = 0 | domain: 0, 1e6",
        "tabulated"
    ));
}

#[test]
fn the_state_holds_the_derivative_and_the_general_solution_a_basis() {
    let state = plan("t^2 y'' + t y' = y; y(1) = 2; y'(1) = 0")
        .state
        .run(2.0, Fusion::Fused);
    assert_eq!(state, [2.5, 0.75]);
    let general = plan("t^2 y'' + t y' - y = 3t^2").general.unwrap();
    let mut values = general.function.run(2.0, Fusion::Fused);
    values[1..].sort_by(f64::total_cmp);
    assert_eq!((general.constants, values), (2, vec![4.0, 0.5, 2.0]));
}
