use std::f64::consts::PI;

use super::*;

#[test]
fn the_resonant_quintic_has_exact_coefficients() {
    let solution = solve("y''' - 5y'' + 3y' + 9y = t^5 e^(3t)");
    let [term] = solution.pieces[0].unknowns[0].terms() else {
        panic!("one term expected")
    };
    let expected = [
        (0, 1),
        (0, 1),
        (-15, 1024),
        (5, 256),
        (-5, 256),
        (1, 64),
        (-1, 96),
        (1, 168),
    ];
    let found: Vec<_> = term
        .polynomial
        .coefficients()
        .iter()
        .map(|c| c.as_rational().and_then(|q| q.to_words()))
        .collect();
    assert_eq!(found, expected.map(Some));
    assert_eq!(solution.basis.unwrap().len(), 3);
}

#[test]
fn resonance_is_found_among_irrational_constants() {
    follows("y'' + pi^2 y = sin(pi t)", "y", TIMES, |t| {
        -t * (PI * t).cos() / (2.0 * PI)
    });
    follows("y' + ln(2) y = 2^(-t); y(0) = 1", "y", TIMES, |t| {
        (1.0 + t) * (-t).exp2()
    });
}

#[test]
fn an_initial_value_survives_huge_coefficients() {
    follows("y' + pi y = t^100; y(0) = 1", "y", &[0.25], |t| {
        (-PI * t).exp()
    });
    follows(
        "y' + pi y = t^30 e^(-(pi + 1e-15) t); y(0) = 1",
        "y",
        &[0.25],
        |t| (-PI * t).exp(),
    );
}

#[test]
fn steps_are_carried_in_both_directions() {
    let rise = |u: f64| 1.0 - (-u).exp();
    let pulse = |t| from(1.0, t, rise) - from(3.0, t, rise);
    follows("y' + y = H(t - 1) - H(t - 3); y(0) = 0", "y", TIMES, pulse);
    follows("y' + y = H(t - 1) - H(t - 3)", "y", TIMES, pulse);
    follows("y' + y = H(t - 1) - H(t - 3); y(2) = 0", "y", TIMES, |t| {
        pulse(t) - pulse(2.0) * (2.0 - t).exp()
    });
}

#[test]
fn a_step_may_be_resonant() {
    let response = |u: f64| (u * u.sin() * 1f64.cos() - (u.sin() - u * u.cos()) * 1f64.sin()) / 2.0;
    follows(
        "y'' + y = cos(t) H(t - 1); y(0) = 0; y'(0) = 0",
        "y",
        TIMES,
        |t| from(1.0, t, response),
    );
}

#[test]
fn impulses_act_after_a_condition_at_their_time() {
    follows("y'' + y = delta(t); y(0) = 1; y'(0) = 0", "y", TIMES, |t| {
        t.cos() + from(0.0, t, f64::sin)
    });
    follows(
        "y'' + y = delta'(t - 1); y(0) = 0; y'(0) = 0",
        "y",
        TIMES,
        |t| from(1.0, t, f64::cos),
    );
    follows("y' = t delta(2t - 6); y(0) = 0", "y", TIMES, |t| {
        from(3.0, t, |_| 1.5)
    });
}

#[test]
fn a_second_impulse_can_end_the_motion_exactly() {
    let solution = solve("y'' + y = delta(t) + delta(t - pi); y(0) = 0; y'(0) = 0");
    assert!(solution.pieces[2].unknowns[0].is_zero());
}

#[test]
fn an_impulse_in_the_solution_is_recorded() {
    let text = "y' + 2y = delta'(t - 1); y(0) = 0";
    follows(text, "y", TIMES, |t| {
        from(1.0, t, |u| -2.0 * (-2.0 * u).exp())
    });
    let (time, parts) = &solve(text).impulses[0];
    assert!(
        time.equals(&Num::ONE) && parts[0].degree() == 0 && parts[0].leading().equals(&Num::ONE)
    );
}

#[test]
fn a_dose_train_is_a_geometric_sum() {
    let level = |t: f64| {
        (-t.rem_euclid(2.0)).exp() * (1.0 - (-2.0 * ((t / 2.0).floor() + 1.0)).exp())
            / (1.0 - (-2f64).exp())
    };
    follows(
        "y' + y = repeat(delta(t), 2); y(0) = 0",
        "y",
        &[-4.5, 0.0, 0.5, 2.0, 7.0, 2e6 + 0.5],
        level,
    );
}

#[test]
fn a_repeat_may_be_resonant() {
    let times = [-7.5, 0.5, 9.0, 1e6];
    follows(
        "y'' + y = repeat(delta(t), 2pi); y(0) = 0; y'(0) = 0",
        "y",
        &times,
        |t| ((t / (2.0 * PI)).floor() + 1.0) * t.sin(),
    );
    follows("y' = repeat(1 - H(t - 1), 4); y(0) = 0", "y", &times, |t| {
        (t / 4.0).floor() + t.rem_euclid(4.0).min(1.0)
    });
}

#[test]
fn a_gated_repeat_equals_its_steps_written_out() {
    let written = "H(t - 0.5) - H(t - 1) + H(t - 2) - H(t - 3) + H(t - 4) - H(t - 4.25)";
    let gated = "repeat(1 - H(t - 1), 2) (H(t - 0.5) - H(t - 4.25))";
    for operator in ["y'' + y' + 3y", "y''", "y'' + pi^2 y", "y'' - 4y"] {
        precisely(|| {
            let [a, b] = [written, gated]
                .map(|forcing| solve(&format!("{operator} = {forcing}; y(1.5) = 1; y'(1.5) = 0")));
            assert!(
                TIMES
                    .iter()
                    .map(|&t| Num::from_f64(t))
                    .all(|t| a.value(0, 0, &t).equals(&b.value(0, 0, &t)))
            );
            assert!(b.cycles.iter().all(|cycle| cycle.until.is_some()));
        });
    }
}

#[test]
fn many_switches_need_no_more_precision() {
    let kicks: Vec<String> = (1..=2000).map(|k| format!("delta(t - {k})")).collect();
    let text = format!("y'' + 2y = {}; y(0) = 0; y'(0) = 0", kicks.join(" + "));
    let w = 2f64.sqrt();
    precisely(|| {
        let found = solve(&text).value(0, 0, &Num::from(2001)).to_f64();
        assert!(
            (found - (1000.0 * w).sin() * (1000.5 * w).sin() / (w / 2.0).sin() / w).abs() < 1e-11
        );
        assert!(context::bits() < 512);
    });
}

#[test]
fn a_steep_repeat_is_right_before_the_start() {
    let equation = "y' + 1000y = repeat(1000 - 1000 H(t - 0.5), 1)";
    precisely(|| {
        assert!(
            solve(&format!("{equation}; y(0) = 0"))
                .value(0, 0, &Num::ratio(-49, 100))
                .is_zero()
        )
    });
    follows(&format!("{equation}; y(0.4) = 1"), "y", &[0.001], |_| 1.0);
}

#[test]
fn a_huge_mode_may_swamp_a_switch() {
    follows(
        "y' + 10000 y = H(t + 5) - H(t - 3); y(0) = 0",
        "y",
        &[0.0001, 2.0],
        |t| -(-1e4 * t).exp_m1() / 1e4,
    );
    follows(
        "y'' - 1e8 y = delta(t - 3) + H(t - 2); y(0) = 1; y'(0) = 0",
        "y",
        &[0.0001],
        |t| (1e4 * t).cosh(),
    );
}
