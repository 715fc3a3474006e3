//! The defining properties of the three series, against integrals and slopes worked by hand.

use ode_runtime::series::{Order, Piece, from_function, from_samples};

const ORDERS: [Order; 3] = [Order::Zero, Order::First, Order::Second];
const TIMES: [f64; 6] = [0.0, 0.2, 0.25, 0.7, 1.1, 1.15];

fn integral(piece: &Piece<f64>) -> f64 {
    let ([a, b, c], h) = (piece.coefficients, piece.length);
    h * (a + h * (b / 2.0 + h * c / 3.0))
}

#[track_caller]
fn assert_near(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} != {expected}");
}

#[test]
fn a_function_keeps_its_integral_and_slopes() {
    let f = |t: f64| (4.0 * t).sin();
    for order in ORDERS {
        let pieces: Vec<_> = from_function(order, f, TIMES).collect();
        assert_eq!(pieces.len(), TIMES.len() - 1);
        for (piece, ends) in pieces.iter().zip(TIMES.windows(2)) {
            let (a, b) = (ends[0], ends[1]);
            let exact = ((4.0 * a).cos() - (4.0 * b).cos()) / 4.0;
            assert_near(integral(piece), exact, 1e-15);
            let slopes = match order {
                Order::Zero => [0.0; 2],
                Order::First => [(f(b) - f(a)) / (b - a); 2],
                Order::Second => [a, b].map(|t| 4.0 * (4.0 * t).cos()),
            };
            let [_, slope, bend] = piece.coefficients;
            assert_near(slope, slopes[0], 1e-7);
            assert_near(slope + 2.0 * bend * (b - a), slopes[1], 1e-7);
        }
    }
}

#[test]
fn corners_jumps_and_fast_oscillation_are_integrated() {
    let over_unit = |f: fn(f64) -> f64| {
        let pieces = from_function(Order::Zero, f, [0.0, 1.0]);
        pieces.map(|piece| integral(&piece)).sum()
    };
    assert_near(over_unit(|t| (t - 0.3).abs()), 0.29, 1e-12);
    assert_near(over_unit(|t| f64::from(t < 0.3)), 0.3, 1e-12);
    assert_near(over_unit(f64::sqrt), 2.0 / 3.0, 1e-14);
    let fast = 200f64.sin() / 200.0;
    assert_near(over_unit(|t| (200.0 * t).cos()), fast, 1e-14);
}

#[test]
fn samples_of_a_parabola_give_it_back_at_second_order() {
    let f = |t: f64| 1.0 - 2.0 * t + 3.0 * t * t;
    let pieces: Vec<_> = from_samples(Order::Second, TIMES.map(|t| (t, f(t)))).collect();
    assert_eq!(pieces.len(), TIMES.len() - 1);
    for (piece, t) in pieces.iter().zip(TIMES) {
        for (got, expected) in piece.coefficients.iter().zip([f(t), 6.0 * t - 2.0, 3.0]) {
            assert_near(*got, expected, 1e-12);
        }
    }
}

#[test]
fn a_repeated_time_is_a_jump_that_no_slope_crosses() {
    let samples = [(0.0f32, 0.0), (1.0, 0.0), (1.0, 5.0), (3.0, 5.0)];
    for order in ORDERS {
        let pieces: Vec<_> = from_samples(order, samples).collect();
        assert_eq!(pieces[0].coefficients, [0.0; 3]);
        assert_eq!(pieces[1].length, 0.0);
        assert_eq!(pieces[2].coefficients, [5.0, 0.0, 0.0]);
    }
}

#[test]
fn few_samples() {
    for order in ORDERS {
        assert_eq!(from_samples::<f64>(order, []).count(), 0);
        assert_eq!(from_samples(order, [(0.0, 1.0)]).count(), 0);
        let pieces = from_samples(order, [(0.0, 1.0), (2.0, 4.0)]);
        assert_eq!(pieces.map(|p| integral(&p)).collect::<Vec<_>>(), [5.0]);
    }
}
