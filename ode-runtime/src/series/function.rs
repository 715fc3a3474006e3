//! Takes a function and the ends of intervals; gives its series.

use super::{Order, Piece, Real};

/// The lower half of the eight-point Gauss-Legendre rule on `[0, 1]`: nodes and weights.
const GAUSS: [(f64, f64); 4] = [
    (0.019855071751231884, 0.05061426814518813),
    (0.10166676129318664, 0.11119051722668724),
    (0.2372337950418355, 0.15685332293894363),
    (0.4082826787521751, 0.181341891689181),
];

/// The slope at 0 of the polynomial through 0, the Gauss nodes and 1, as weights of the
/// differences from the value at 0.
const SLOPE: [f64; 9] = [
    81.22395658311984,
    -10.852921392258196,
    3.924517823683161,
    -2.1220250012949995,
    1.4641890997558744,
    -1.2205945294505351,
    1.2282539718877534,
    -1.6453765554429014,
    1.0,
];

/// Bisections for one integral: enough to isolate a few jumps to full precision.
const BISECTIONS: u32 = 256;
const DEPTH: u32 = 50;

/// The series of `f` between consecutive `times`, which need not be evenly spaced.
///
/// Integrals come from adaptive quadrature, and slopes from values within the interval alone, so
/// `f` may have a corner at any of the times.
pub fn from_function<R: Real>(
    order: Order,
    mut f: impl FnMut(R) -> R,
    times: impl IntoIterator<Item = R>,
) -> impl Iterator<Item = Piece<R>> {
    let mut previous = None;
    times.into_iter().filter_map(move |end| {
        let start = previous.replace(end)?;
        Some(piece(order, &mut f, start, end))
    })
}

fn piece<R: Real>(order: Order, f: &mut impl FnMut(R) -> R, start: R, end: R) -> Piece<R> {
    let length = end - start;
    if length == R::of(0.0) {
        return Piece::constant(length, f(start));
    }
    let values = at_nodes(f, start, end);
    let size = gauss(values.map(|value| value.magnitude()));
    let tolerance = R::of(8.0) * R::EPSILON * size;
    let mut quadrature = Quadrature {
        f,
        bisections: BISECTIONS,
    };
    let mean = quadrature.mean([start, end], gauss(values), tolerance, DEPTH);
    match order {
        Order::Zero => Piece::constant(length, mean),
        Order::First => Piece::fit(length, mean, [(f(end) - f(start)) / length; 2]),
        Order::Second => {
            let (first, last) = (f(start), f(end));
            let forwards = slope(first, values.into_iter().chain([last]));
            let backwards = slope(last, values.into_iter().rev().chain([first]));
            Piece::fit(length, mean, [forwards / length, backwards / (start - end)])
        }
    }
}

fn slope<R: Real>(origin: R, values: impl Iterator<Item = R>) -> R {
    let terms = values.zip(SLOPE).map(|(v, w)| R::of(w) * (v - origin));
    terms.fold(R::of(0.0), |sum, term| sum + term)
}

fn at_nodes<R: Real>(f: &mut impl FnMut(R) -> R, start: R, end: R) -> [R; 8] {
    core::array::from_fn(|k| match GAUSS.get(k) {
        Some(&(node, _)) => f(start + (end - start) * R::of(node)),
        None => f(end - (end - start) * R::of(GAUSS[7 - k].0)),
    })
}

fn gauss<R: Real>(values: [R; 8]) -> R {
    let terms = (0..4).map(|k| R::of(GAUSS[k].1) * (values[k] + values[7 - k]));
    terms.fold(R::of(0.0), |sum, term| sum + term)
}

struct Quadrature<'a, F> {
    f: &'a mut F,
    bisections: u32,
}

impl<F> Quadrature<'_, F> {
    /// Improves `estimate` by halving the interval until the halves agree with it.
    fn mean<R: Real>(&mut self, [start, end]: [R; 2], estimate: R, tolerance: R, depth: u32) -> R
    where
        F: FnMut(R) -> R,
    {
        let half = R::of(0.5);
        let middle = half * (start + end);
        let left = gauss(at_nodes(self.f, start, middle));
        let right = gauss(at_nodes(self.f, middle, end));
        let refined = half * (left + right);
        if (refined - estimate).magnitude() > tolerance && depth > 0 && self.bisections > 0 {
            self.bisections -= 1;
            let tolerance = tolerance + tolerance;
            let left = self.mean([start, middle], left, tolerance, depth - 1);
            let right = self.mean([middle, end], right, tolerance, depth - 1);
            return half * (left + right);
        }
        refined
    }
}
