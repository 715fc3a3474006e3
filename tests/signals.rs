//! The specs with switches, systems and boundary conditions, through generated C. The expected
//! values were computed with mpmath at 60 digits, by the method named in each test.

use support::{spec_file, values};

fn agrees(spec: &str, unknown: &str, points: &[(f64, f64)]) {
    let times: Vec<f64> = points.iter().map(|&(t, _)| t).collect();
    for (found, (t, expected)) in values(&spec_file(spec), unknown, &times)
        .into_iter()
        .zip(points)
    {
        assert!(
            (found / expected - 1.0).abs() < 2e-14,
            "{spec}: {unknown}({t}) is {found}, not {expected}"
        );
    }
}

#[test]
fn the_rlc_circuit_follows_its_matrix_exponential() {
    agrees(
        "rlc_circuit",
        "v",
        &[
            (1e-06, 2.7263628309463414e-05),
            (0.001, 13.961148443176377),
            (0.0052, 11.396465546186874),
            (0.012, -0.07664864125552252),
        ],
    );
    agrees(
        "rlc_circuit",
        "vr",
        &[
            (1e-06, 0.011993992913137165),
            (0.001, 3.078938424707147),
            (0.0052, -2.529788457488892),
            (0.012, -0.16668744374721314),
        ],
    );
}

#[test]
fn the_pwm_ripple_follows_its_charge_and_discharge_curves() {
    agrees(
        "pwm_ripple",
        "v",
        &[
            (0.0, 0.7923852735875295),
            (1e-05, 0.8451751920711592),
            (3e-05, 0.8268314965243586),
            (-1e-05, 0.8094251673775905),
            (0.00011, 0.8451751920711592),
        ],
    );
}

#[test]
fn the_decay_chain_follows_its_matrix_exponential() {
    agrees(
        "decay_chain",
        "bi",
        &[
            (0.001, 1.2056080665629486e-16),
            (1.0, 1.1239236836522843e-07),
            (240.0, 0.003529796918879368),
            (20000.0, 0.00029510529500736054),
        ],
    );
}

#[test]
fn the_loaded_beam_follows_macaulays_method() {
    agrees(
        "loaded_beam",
        "w",
        &[
            (0.001, 1.1298710776748972e-09),
            (2.0, 0.0024838330393885948),
            (3.5, 0.0035996461180922987),
            (5.0, 0.002104782113462669),
        ],
    );
}

#[test]
fn the_dosing_schedule_is_the_sum_of_its_doses() {
    agrees(
        "dosing_schedule",
        "blood",
        &[
            (0.001, 0.5496658545089205),
            (2.0, 381.5164152618002),
            (100.0, 288.32433307106874),
            (161.0, 319.60459073871084),
            (400.0, 4.212140276193836e-10),
        ],
    );
}
