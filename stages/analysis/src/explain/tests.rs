use odec_syntax::spec::Spec;

use super::explain;

fn working(equations: &str, keys: &[(&str, &str)], latex: bool) -> String {
    let mut spec = Spec::from_equations(equations);
    for (key, value) in keys {
        spec.set_text(key, value).unwrap();
    }
    explain(&spec, &[], latex).unwrap()
}

/// The phrases must appear in this order; line ends count as spaces.
#[track_caller]
fn tells(equations: &str, keys: &[(&str, &str)], phrases: &[&str]) {
    let text = working(equations, keys, false).replace('\n', " ");
    phrases.iter().fold(text.as_str(), |rest, phrase| {
        rest.split_once(phrase)
            .unwrap_or_else(|| panic!("`{phrase}` is missing from: {text}"))
            .1
    });
}

#[test]
fn every_step_of_a_resonant_problem_is_shown() {
    let phrases = [
        "p(s) = (s + 1) (s - 3)^2",
        "root of multiplicity 2",
        "p(D + 3) = D^3 + 4D^2",
        "168 q7 = 1",
        "8 q2 + 6 q3 = 0",
        "c1 + 9 c2 + 6 c3 = 15/512",
        "c1 = 15/8192",
        "y(t) = ",
        "series",
    ];
    tells(
        "y''' - 5y'' + 3y' + 9y = t^5 e^(3t); y(0) = 0; y'(0) = 0; y''(0) = 0",
        &[],
        &phrases,
    );
}

#[test]
fn near_resonance_is_pointed_out() {
    tells("y'' + y = cos(1.0001t)", &[], &["Near resonance", "1.0e-4"]);
    tells(
        "y'' + 9.01y = repeat(H(t - pi), 2pi)",
        &[],
        &["Near resonance: harmonic 3"],
    );
    tells("y'' + 2y' + 1.000001y = 0", &[], &["2.0e-3 apart"]);
    assert!(!working("y'' + y = cos(2t) + cos(t)", &[], false).contains("Near"));
}

#[test]
fn every_kind_of_problem_has_a_working() {
    tells(
        "x' = y; y' = -x + delta(t - 1); x(0) = 1; x(2) = 0",
        &[],
        &["state x, y", "an impulse at t = 1", "c2 = "],
    );
    tells(
        "y'' + 4y = cos(3t); y(t + 2pi) = y(t)",
        &[],
        &["root 2i is resonant"],
    );
    tells(
        "y' + k y = 1; y(0) = 0",
        &[("parameters", "k")],
        &["p(s) = s + k", "Method"],
    );
    tells(
        "y''' + a y' + y = 0",
        &[("parameters", "a")],
        &["--set", "Method"],
    );
    tells(
        "y' + 2y = u",
        &[("inputs", "u"), ("dt", "0.1")],
        &["p(s) = s + 2", "DC gain"],
    );
    tells(
        "y' + 2t y = t; y(0) = 1",
        &[],
        &["integrating factor", "e^(t^2)"],
    );
    tells(
        "t^2 y'' - 2y = 0; y(1) = 1; y'(1) = 0",
        &[],
        &["Cauchy-Euler", "r^2 - r - 2"],
    );
    tells(
        "y'' = t y; y(0) = 1; y'(0) = 0",
        &[("domain", "-1, 1")],
        &["Taylor integration", "tabulated"],
    );
}

#[test]
fn symbols_avoid_the_names_in_the_problem() {
    tells(
        "q' + q = s; q(0) = 1",
        &[("variable", "s")],
        &["p(S) = S + 1", "Q1 = 1"],
    );
}

#[test]
fn an_integral_in_latex_names_its_variable() {
    let text = working("y' = 1; integral(t y, 0, 1) = 1", &[], true);
    assert!(text.contains(r"\int_{0}^{1} t y \, dt = 1"), "{text}");
}

#[test]
fn latex_is_escaped_and_balanced() {
    let text = working(
        "v_out' + v_out = u_in",
        &[("inputs", "u_in"), ("dt", "0.1")],
        true,
    );
    assert!(text.contains("from u\\_in to v\\_out"), "{text}");
    let text = working(
        "y'' + y = cos(1.001t) H(t - 1); y(0) = 0; y'(0) = 0",
        &[],
        true,
    );
    for (open, close) in [("{", "}"), ("\\begin", "\\end"), ("\\left", "\\right")] {
        assert_eq!(text.matches(open).count(), text.matches(close).count());
    }
    assert!(text.is_ascii() && text.matches('$').count().is_multiple_of(2));
}
