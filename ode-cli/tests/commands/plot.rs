//! `odec plot`, judged by the lines in its SVG and the dots in its text.

use crate::{LAG, odec};

/// The points of each curve, with heights scaled to run from 0 to 1.
fn curves(arguments: &[&str]) -> Vec<Vec<(f64, f64)>> {
    let svg = odec(&[&["plot", "-o", "-"], arguments].concat()).output();
    let outlines = svg
        .split(" d=\"M")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap());
    let curve = |outline: &str| {
        let numbers: Vec<f64> = outline
            .split([' ', 'L'])
            .map(|x| x.parse().unwrap())
            .collect();
        let heights = || numbers.iter().skip(1).step_by(2).copied();
        let (top, bottom) = (heights().fold(1e9, f64::min), heights().fold(0.0, f64::max));
        numbers
            .chunks(2)
            .map(|p| (p[0], (bottom - p[1]) / (bottom - top)))
            .collect()
    };
    outlines
        .filter(|outline| !outline.contains('h'))
        .map(curve)
        .collect()
}

#[test]
fn a_step_in_the_forcing_is_vertical() {
    let forcing = &curves(&["y' + y = H(t - pi); y(0) = 0", "--range", "0:10"])[1];
    assert!(
        forcing
            .iter()
            .all(|&(_, height)| height == 0.0 || height == 1.0)
    );
    assert!(
        forcing
            .windows(2)
            .all(|pair| pair[0].1 == pair[1].1 || pair[0].0 == pair[1].0)
    );
}

#[test]
fn a_fast_oscillation_and_narrow_pulses_fill_their_bands() {
    let sine = &curves(&["y' = cos(2 pi 7200 t); y(0) = 0", "--range", "0:1"])[0];
    let pulses = &curves(&[
        "y' + y = repeat(1 - H(t - 1e-8), 1e-4); y(0) = 0",
        "--range",
        "0:1",
    ])[1];
    for curve in [sine, pulses] {
        for left in (100..780).step_by(4).map(f64::from) {
            let heights = || {
                curve
                    .iter()
                    .filter(|p| (left..left + 4.0).contains(&p.0))
                    .map(|p| p.1)
            };
            assert!(
                heights().any(|y| y > 0.95) && heights().any(|y| y < 0.05),
                "at {left}"
            );
        }
    }
}

#[test]
fn a_bode_plot_shows_the_whole_of_a_narrow_peak() {
    // The peak is 1/(2ζ) = 100 dB, and the gain is -40 dB where the plot ends.
    let gain = &curves(&[
        "--transfer",
        "1/(s^2 + 1e-5 s + 1)",
        "--bode",
        "--range",
        "0.0123:sqrt(101)",
    ])[0];
    assert!((gain[0].1 - 40.0 / 140.0).abs() < 0.01, "{:?}", gain[0]);
}

#[test]
fn a_step_response_is_a_staircase_at_a_visible_dt() {
    let response = &curves(&["--transfer", "1/(s + 1)", "--dt", "1", "--range", "0:2.5"])[0];
    let first = (1.0 - (-1_f64).exp()) / (1.0 - (-2_f64).exp());
    let is_level = |height: f64| {
        [0.0, first, 1.0]
            .iter()
            .any(|level| (height - level).abs() < 1e-3)
    };
    assert!(
        response.iter().all(|point| is_level(point.1)),
        "{response:?}"
    );
}

#[test]
fn text_is_escaped_in_svg() {
    let svg = odec(&["plot", "y' = piecewise(1 if t < 1, 0); y(0) = 0", "-o", "-"]).output();
    assert!(svg.contains("t &lt; 1") && !svg.contains("t < 1"));
}

#[test]
fn a_pipe_gets_a_plain_plot_of_80_columns() {
    let text = odec(&["plot", LAG, "--range", "0:4"]).output();
    assert!(text.contains("── y") && text.contains("── forcing") && !text.contains('\x1b'));
    assert!(
        text.lines().all(|line| line.chars().count() <= 80),
        "{text}"
    );
    assert!(text.chars().filter(|c| ('⠁'..='⣿').contains(c)).count() > 100);
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    odec(&["plot", LAG, "--range", "1:1"]).fails(2, "range");
    odec(&["plot", LAG, "-o", "plot.png"]).fails(2, ".svg");
    odec(&["plot", LAG, "--bode"]).fails(1, "inputs");
}
