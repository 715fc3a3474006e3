use super::*;

#[test]
fn eigenvalues_may_be_defective_or_repeated() {
    let jordan = "x' = -x + y; y' = -y + z; z' = -z; x(0) = 0; y(0) = 0; z(0) = 2";
    follows(jordan, "x", TIMES, |t| t * t * (-t).exp());
    follows("x' = -x; y' = -y; x(0) = 1; y(1) = 1", "y", TIMES, |t| {
        (1.0 - t).exp()
    });
}

#[test]
fn derivatives_may_be_coupled() {
    let text = "x' + y' = -x; x' - y' = -3x; x(0) = 1; y(0) = 0";
    follows(text, "y", TIMES, |t| (1.0 - (-2.0 * t).exp()) / 2.0);
}

#[test]
fn a_constraint_lowers_the_order() {
    let system = "x' = u; y' = 2 - u; x = 3y + sin(t)";
    for conditions in [
        "x(0) = 3",
        "y(0) = 1",
        "x(0) = 3; y(0) = 1",
        "y(0) = 1; u(0) = 7/4; x(0) = 3",
    ] {
        follows(&format!("{system}; {conditions}"), "u", TIMES, |t| {
            1.5 + t.cos() / 4.0
        });
        follows(&format!("{system}; {conditions}"), "y", TIMES, |t| {
            1.0 + t / 2.0 - t.sin() / 4.0
        });
    }
    refuses(
        &format!("{system}; x(0) = 1; y(0) = 1"),
        &["no solution", "`y(0) = 1`", "`x = 3y + sin(t)`"],
    );
}

#[test]
fn a_differentiated_step_is_an_impulse() {
    follows("v' - u' + v = 0; u = H(t); v(0) = 0", "v", TIMES, |t| {
        from(0.0, t, |u| (-u).exp())
    });
    follows(
        "v' + v = i; i = H(t); v(0) = 0; i(0) = 1",
        "v",
        TIMES,
        |t| from(0.0, t, |u| 1.0 - (-u).exp()),
    );
}

#[test]
fn a_singular_system_names_its_equation() {
    refuses(
        "x' + y' = 1; 2x' + 2y' = t",
        &["singular", "`2x' + 2y' = t`"],
    );
    refuses(
        "x' + y = 0; z' = x; x'' + y' = 0",
        &["singular", "`x'' + y' = 0`"],
    );
}

#[test]
fn the_particular_solution_has_no_homogeneous_term() {
    let text = "x' = -x + e^(-2t); y' = x - 2y";
    follows(text, "y", TIMES, |t| -t * (-2.0 * t).exp());
    assert_eq!(solve(text).basis.unwrap().len(), 2);
}

#[test]
fn a_chain_of_masses_keeps_its_normal_mode() {
    let x = |k: usize| {
        if (1..=10).contains(&k) {
            format!("x{k}")
        } else {
            "0".into()
        }
    };
    let mass = |k: usize| {
        format!(
            "x{k}'' = {} - 2x{k} + {}; x{k}(0) = sin({k} pi 3/11); x{k}'(0) = 0",
            x(k - 1),
            x(k + 1)
        )
    };
    let angle = std::f64::consts::PI * 3.0 / 11.0;
    let text = (1..=10).map(mass).collect::<Vec<_>>().join("; ");
    follows(&text, "x4", TIMES, |t| {
        (4.0 * angle).sin() * (2.0 * (angle / 2.0).sin() * t).cos()
    });
}
