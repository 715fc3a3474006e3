//! Equations with varying coefficients, and tables, through the C compiler.

use support::{run_c, values};

#[test]
fn a_table_gives_the_error_function_and_nan_beyond_its_domain() {
    let spec = "equations = \"y' = 2 exp(-t^2)/sqrt(pi); y(0) = 0\"\ndomain = [-1, 4]";
    let y = values(spec, "y", &[-1.0, 1e-200, 0.5, 4.0, 4.000001, -1.000001]);
    let erf = [
        -0.842_700_792_949_714_9,
        1.128_379_167_095_512_6e-200,
        0.520_499_877_813_046_5,
        0.999_999_984_582_742_1,
    ];
    assert!(
        y.iter()
            .zip(erf)
            .all(|(y, erf)| (y / erf - 1.0).abs() < 4.0 * f64::EPSILON),
        "{y:?}"
    );
    assert!(y[4].is_nan() && y[5].is_nan());
}

#[test]
fn many_and_grid_agree_with_single_values_in_and_around_the_range() {
    let body = "double t[64], many[64], grid[64];
        for (int i = 0; i < 64; i++) t[i] = -1 + i / 8.0;
        m_y_many(t, many, 64);
        m_y_grid(-1, 0.125, grid, 64);
        for (int i = 0; i < 64; i++) { show(m_y(t[i])); show(many[i]); show(grid[i]); }";
    let bessel: fn(f64) -> f64 = |t| if t > 0.0 { t.sin() / t } else { f64::NAN };
    let damped: fn(f64) -> f64 = |t| {
        if (0.0..=6.0).contains(&t) {
            (-t).exp() * t.cos()
        } else {
            f64::NAN
        }
    };
    for (spec, truth) in [
        (
            "equations = \"t y'' + 2y' + t y = 0; y(pi) = 0; y'(pi) = -1/pi\"",
            bessel,
        ),
        (
            "equations = \"y'' + 2y' + 2y = 0; y(0) = 1; y'(0) = -1\"\ndomain = [0, 6]",
            damped,
        ),
    ] {
        for (k, y) in run_c("m", spec, body).into_iter().enumerate() {
            let expected = truth(-1.0 + (k / 3) as f64 / 8.0);
            assert!(
                (y - expected).abs() < 4e-15 || y.is_nan() && expected.is_nan(),
                "{spec}: {y} at {k}"
            );
        }
    }
}
