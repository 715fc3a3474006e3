//! Signals, conditions and extreme ranges, against the exact solution in ball arithmetic.

use fixtures::Random;
use odec_base::algebra::{Num, context};
use odec_base::tape::{Format, Fusion};
use odec_varying::Solved;

use super::{Worst, error, planned, spec};
use crate::{Plan, Usage};

/// Draws times in `range`, evenly and close to each of `marks`, which are the start and the
/// switches. With a `period`, the marks repeat.
fn holds(text: &str, range: [f64; 2], marks: &[f64], period: Option<f64>) {
    for format in [Format::F32, Format::F64] {
        let plan = planned(text, format);
        let worst = odec_problem::run(&spec(text, format), &[], |problem| {
            context::require_bits(1024);
            let solved: Solved = odec_varying::solved(problem)?;
            let (mut random, mut worst) = (Random::new(7), Worst::default());
            for _ in 0..120 {
                let shift = period.map_or(0.0, |period| {
                    period * random.pick(&[0.0, 0.0, 1.0, 2.0, 5.0, 40.0, 3000.0])
                });
                let near =
                    random.pick(marks) + (range[1] - range[0]) * random.between(-20.0, -3.0).exp2();
                let local = if random.chance(0.5) {
                    near
                } else {
                    random.between(range[0], range[1])
                };
                let t = format.round(local + shift);
                let since = |mark: &f64| {
                    period.map_or((t - mark).abs(), |period| (t - mark).rem_euclid(period))
                };
                let passed = marks
                    .iter()
                    .filter(|&&mark| period.is_some() || mark <= t.max(marks[0]));
                let window = 0.05 * passed.map(since).fold(f64::MAX, f64::min);
                for (unknown, (name, function)) in plan.unknowns.iter().enumerate() {
                    let value = |order, t| {
                        solved
                            .ball_at(unknown, order, &Num::from_f64(t))
                            .unwrap()
                            .re()
                            .to_wide()
                    };
                    let points = [t, t - window, t + window].map(|t| (t, value(0, t), value(1, t)));
                    worst.record(error(function, 0, &points, format), || {
                        format!("{format:?}, {name}({t:e})")
                    });
                }
            }
            Ok(worst)
        });
        if let Some(failure) = worst.unwrap().failure(text, &plan) {
            panic!("{failure}");
        }
    }
}

#[test]
fn close_rates_overflow_to_the_right_infinity() {
    // The slope is (e^(-t) - e^(-(1 + 1e-20) t)) 1e20, which has the sign of t.
    let text = "D (D + 1) (D + 1 + 1e-20) y = 0; y(0) = 0; y'(0) = 0; y''(0) = 1";
    for format in [Format::F32, Format::F64] {
        let plan = super::planned(text, format);
        for exponent in 3..38 {
            let t = format.round(-(10f64.powi(exponent)));
            let state = plan.state.run(t, Fusion::Fused);
            assert_eq!(
                state,
                [f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY],
                "at {t}"
            );
        }
    }
}

#[test]
fn a_lasting_wave_beside_a_repeat() {
    for text in [
        "y'' + 7y = repeat(H(t - 0.4), 1); y(0) = 1; y'(0) = 0",
        "y'' + 30y = repeat(t, 1); y(0.25) = 0; y'(0.25) = 0",
    ] {
        holds(text, [0.0, 1.0], &[0.0, 0.25, 0.4], Some(1.0));
    }
}

#[test]
fn high_degree_and_multiplicity() {
    holds("y' + y = t^60; y(0) = 0", [-90.0, 150.0], &[0.0], None);
    holds("y' + y = t^30; y(0) = 1", [-40.0, 60.0], &[0.0], None);
    holds("y' = 9(t - 5)^8; y(5) = 0", [0.0, 10.0], &[5.0], None);
    holds("y' = 9(t - 5)^8; y(0) = -5^9", [0.0, 10.0], &[0.0], None);
    holds("y' + 1e-9 pi y = t^20; y(0) = 1", [-3.0, 9.0], &[0.0], None);
    holds(
        "y' = 4 sin(t) (1 - cos(t))^3; y(0) = 0",
        [-20.0, 60.0],
        &[0.0],
        None,
    );
    let rest: Vec<String> = (0..12).map(|k| format!("y^({k})(0) = 0")).collect();
    holds(
        &format!("(D^2 + 1)^6 y = cos(t); {}", rest.join("; ")),
        [-30.0, 60.0],
        &[0.0],
        None,
    );
}

#[test]
fn far_starts_and_boundary_layers() {
    holds(
        "y'' + y' + 9y = 1; y(1000.1) = 0; y'(1000.1) = 0",
        [900.0, 1100.0],
        &[1000.1],
        None,
    );
    holds(
        "y'' + 9y = 0; y(1000) = 1; y'(1000) = 0",
        [-5.0, 5.0],
        &[1000.0],
        None,
    );
    holds(
        "1e-8 y'' - y = -1; y(0) = 0; y(1) = 0",
        [-0.1, 1.1],
        &[0.0, 1.0],
        None,
    );
    holds(
        "y'''' + 4y = 1; y(-1) = 0; y'(-1) = 0; y(2) = 0; y'(2) = 0",
        [-1.0, 2.0],
        &[-1.0],
        None,
    );
}

#[test]
fn a_time_constant_below_the_spacing_of_floats() {
    let pair = "(D + 2.68e8)(D + 2.68e8 + 5e-5) y = 0; y(62) = 2; y'(62) = -3";
    holds(pair, [62.0, 62.0001], &[62.0], None);
    let plan = planned(
        "y'' + 6e6 y' + 1e13 y = 1; y(790) = 0; y'(790) = 0",
        Format::F32,
    );
    let y = |t| plan.unknowns[0].1.run(t, Fusion::Fused)[0];
    assert!(plan.warnings.is_empty(), "{:?}", plan.warnings);
    assert_eq!(y(790.0), 0.0);
    assert!((y(Format::F32.next_up(790.0)) / 1e-13 - 1.0).abs() < 1e-6);
}

#[test]
fn results_near_the_ends_of_the_format() {
    holds("y' + y = t^9 e^(-t); y(0) = 0", [0.0, 850.0], &[0.0], None);
    holds(
        "y' + y = t^9 e^(-t); y(0) = 0",
        [-100.0, 160.0],
        &[0.0],
        None,
    );
    holds("y' = y; y(0) = 1e-300", [0.0, 1500.0], &[0.0], None);
    holds(
        "y'' + 2y' + 50y = 0; y(0) = 1e37; y'(0) = 0",
        [-5.0, 200.0],
        &[0.0],
        None,
    );
    holds(
        "y'''' = 1e30; y(0) = 0; y'(0) = 0; y''(0) = 0; y'''(0) = 0",
        [0.0, 1e-11],
        &[0.0],
        None,
    );
    holds(
        "a' = -1000a; b' = a - b/1000; a(0) = 1; b(0) = 0",
        [0.0, 2.0],
        &[0.0],
        None,
    );
}

#[test]
fn a_tiny_fast_mode_overtakes_a_slow_cluster() {
    let rest: Vec<String> = (0..5).map(|k| format!("y^({k})(0) = 0")).collect();
    let operator = "(D + 0.01)(D + 0.02)(D + 0.0201)((D - 2000)^2 + 1e14)";
    holds(
        &format!("{operator} y = 1; {}", rest.join("; ")),
        [0.0, 0.05],
        &[0.0],
        None,
    );
}

#[test]
fn switches() {
    holds(
        "y''' + 3y'' + y' + y = H(t - 0.1) - H(t - pi); y(0) = 0; y'(0) = 0; y''(0) = 0",
        [-1.0, 9.0],
        &[0.0, 0.1, std::f64::consts::PI],
        None,
    );
    holds(
        "y'' + y' + y = H(t - 1) - H(t - 1.0000001); y(0) = 0; y'(0) = 0",
        [0.0, 30.0],
        &[0.0, 1.0, 1.000_000_1],
        None,
    );
    let marks: Vec<f64> = (0..12).map(|k| f64::from(k) * 0.75).collect();
    let steps: Vec<String> = marks
        .iter()
        .zip(0..)
        .map(|(t, k)| format!("({}) H(t - {t})", k % 5 - 2))
        .collect();
    holds(
        &format!(
            "y'' + y'/5 + 3y = {}; y(0) = 0; y'(0) = 0",
            steps.join(" + ")
        ),
        [0.0, 20.0],
        &marks,
        None,
    );
}

#[test]
fn repeats() {
    holds(
        "1e5 y' + y = repeat(1 - H(t - 0.25), 1); y(0) = 0",
        [0.0, 1.0],
        &[0.0, 0.25],
        Some(1.0),
    );
    holds(
        "(1000 D + 1)^3 y = repeat(t, 0.1); y(0) = 0; y'(0) = 0; y''(0) = 0",
        [0.0, 0.1],
        &[0.0],
        Some(0.1),
    );
    holds(
        "y'' + y'/10000 + 39.48y = repeat(1 - 2H(t - 0.5), 1); y(0) = 0; y'(0) = 0",
        [0.0, 1.0],
        &[0.0, 0.5],
        Some(1.0),
    );
    holds(
        "y' + 70y = repeat(delta(t), 1.1); y(0) = 0",
        [0.0, 1.1],
        &[0.0],
        Some(1.1),
    );
    holds(
        "y'' = repeat(1 - H(t - 1), 3) H(t - 6); y(0) = 0; y'(0) = 0",
        [0.0, 9.0],
        &[0.0, 1.0],
        Some(3.0),
    );
}

#[test]
fn a_time_exactly_on_a_repeated_impulse_comes_after_it() {
    for format in [Format::F32, Format::F64] {
        let plan = planned(
            "y' + 900y = repeat(delta(t), 0.1); y(t + 0.1) = y(t)",
            format,
        );
        for (t, fusion) in
            (-50..2000).flat_map(|k| Fusion::BOTH.map(|fusion| (f64::from(k) / 2.0, fusion)))
        {
            let y = |t| plan.unknowns[0].1.run(t, fusion)[0];
            assert!(
                (y(t) - 1.0).abs() < 1e-5 && y(format.next_down(t)) < 1e-30,
                "{format:?} at {t}"
            );
        }
    }
}

#[test]
fn infinite_and_huge_times_give_the_limits() {
    for format in [Format::F32, Format::F64] {
        let y =
            |text: &str, t: f64| planned(text, format).unknowns[0].1.run(t, Fusion::Separate)[0];
        for t in [1e30, format.largest(), f64::INFINITY] {
            assert_eq!(y("y' + y = t^6 e^(-t); y(0) = 0", t), 0.0);
            assert_eq!(y("y'' + 3y' + 2y = 4; y(0) = 0; y'(0) = 0", t), 2.0);
            assert_eq!(
                y("y'' - 3y' + 2y = 0; y(0) = 0; y'(0) = -1", t),
                f64::NEG_INFINITY
            );
            assert!(y("y'' + y = 0; y(0) = 1; y'(0) = 0", t).abs() <= 1.0);
        }
    }
}

#[test]
fn an_easy_equation_gets_the_closed_form_alone() {
    for text in [
        "y' + y = 0; y(0) = 1",
        "y'' + 2y' + 5y = 0; y(0) = 0; y'(0) = 1",
        "y'' = -9.81; y(0) = 0; y'(0) = 3",
    ] {
        let plan = planned(text, Format::F64);
        let segments = plan.unknowns[0].1.layers[0].segments.iter();
        let methods: Vec<_> = segments
            .filter(|segment| segment.usage != Usage::Extreme)
            .map(|segment| segment.method)
            .collect();
        assert_eq!(methods, ["closed form"], "{text}");
    }
}

#[test]
fn a_tolerance_shortens_the_kernels_and_still_holds() {
    let text = "y'' + 2y' + 10y = 0; y(0) = 0; y'(0) = 3";
    let mut spec = spec(text, Format::F64);
    spec.set_text("domain", "0, 6").unwrap();
    spec.set_text("tolerance", "1e-6").unwrap();
    let quick = odec_problem::run(&spec, &[], |problem| {
        let solution = odec_solve::constant(problem, problem.system.as_ref().unwrap())?;
        Ok(super::super::plan(problem, &solution))
    });
    let (quick, full) = (quick.unwrap(), planned(text, Format::F64));
    let cost = |plan: &Plan| {
        let segments = plan.unknowns[0].1.layers[0].segments.iter();
        segments
            .filter(|segment| segment.usage == Usage::Common)
            .map(|segment| segment.tape.operation_count())
            .max()
    };
    assert!(cost(&quick) < cost(&full));
    for t in (0..600).map(|k| f64::from(k) / 100.0) {
        let y = quick.unknowns[0].1.run(t, Fusion::Fused)[0];
        assert!((y - (-t).exp() * (3.0 * t).sin()).abs() < 1e-6);
    }
}

#[test]
fn a_target_out_of_reach_is_a_warning_that_says_where() {
    let plan = planned("y'' + 1e90 y = 0; y(0) = 1; y'(0) = 0", Format::F32);
    assert!(
        plan.warnings[0].message.contains("`y` loses digits"),
        "{:?}",
        plan.warnings
    );
}

#[test]
fn roots_that_are_known_only_by_enclosures() {
    holds(
        "y''' + 5.02y'' + 8.222y' + 4.5418y = H(t - 1); y(0) = -0.7; y'(0) = 0.1; y''(0) = -1.8",
        [0.0, 6.0],
        &[0.0, 1.0],
        None,
    );
}

#[test]
fn periodic_parts_that_cancel_in_every_period() {
    for text in [
        "y' + 50y = 1 - repeat(H(t - 1), 2); y(0) = 0",
        "y' + 50y = repeat(1 - H(t - 1), 2) - repeat(1 - H(t - 1), 4); y(0) = 0",
        "y' + 50y = sin(pi t) + repeat(sin(pi t), 1); y(0) = 0",
    ] {
        holds(text, [0.0, 4.0], &[0.0, 1.0, 2.0, 3.0], Some(4.0));
    }
}
