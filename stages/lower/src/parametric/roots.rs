//! Takes a monic polynomial at run time; gives its roots in double-word arithmetic.
//!
//! Close roots are ill-conditioned one by one. What a solution needs, and gets here, is that all
//! of them together are the exact roots of a polynomial within a few `ε²` of the given one.

use odec_ir::{Expr, Failure, Returns};

use super::elementary::sqrt;
use super::notation::{Complex, Complexes, Index, Pair, Pairs, Real};

/// Laguerre's method gains a fixed share of a bit in each step towards a multiple root.
const STEPS: f64 = 400.0;

/// `mean ± sqrt(discriminant)`. The smaller of two real roots comes from their product.
pub fn quadratic<'w>([mean, discriminant, product]: [Pair<'w>; 3]) -> [Complex<'w>; 2] {
    let w = mean.high.w;
    let centre = || Complex {
        re: mean.copy(),
        im: w.pair(0.0).copy(),
    };
    let (first, second) = (centre(), centre());
    w.when(discriminant.high.less(0.0), || {
        first.im.set(sqrt(-discriminant));
        second.im.set(-first.im);
    });
    w.when(discriminant.high.exceeds(0.0), || {
        let root = sqrt(discriminant);
        w.branch(
            mean.high.less(0.0),
            || first.re.set(mean - root),
            || first.re.set(mean + root),
        );
        second.re.set(product / first.re);
    });
    [first, second]
}

/// Of `degree + 1` ascending coefficients. Each root is found from zero, and so the small ones
/// tend to come first, and is then divided out.
pub fn polynomial(coefficients: Pairs, degree: usize) -> Complexes {
    let w = coefficients.0.w;
    let doc = "The roots of a monic polynomial, by Laguerre's method and deflation.";
    let helper = w.helper(&format!("roots_of_degree_{degree}"), doc, &|| {
        w.function().returns = Returns::Status;
        let roots = Complexes {
            parts: Pairs(w.output("roots")),
            real: false,
        };
        let (given, c) = (
            Pairs(w.input("coefficients")),
            w.complexes(degree + 1, false),
        );
        w.each(degree + 1, |k| c.set(k, given.at(k).into()));
        w.each(degree, |found| {
            let n = w.counter(w.index(degree) - found);
            let root = laguerre(c, n);
            roots.set(found, root);
            deflate(c, n, root, degree);
        });
    });
    let roots = w.complexes(degree, false);
    w.call(helper, &[roots.parts.into(), coefficients.into()]);
    roots
}

fn complex_sqrt(z: Complex) -> Complex {
    let w = z.re.high.w;
    let root = w.complex_variable();
    let size = w.pair(z.size());
    w.when(size.high.exceeds(0.0), || {
        let unit = z.map(|part| part / size);
        let length = sqrt(unit.re * unit.re + unit.im * unit.im) * size;
        // The sign of the whole does not matter.
        let from = |large: Pair, small: Pair, sum: Pair| {
            large.set(sqrt(sum.scaled(0.5)));
            small.set(z.im.scaled(0.5) / large);
        };
        w.branch(
            z.re.high.less(0.0),
            || from(root.im, root.re, length - z.re),
            || from(root.re, root.im, length + z.re),
        );
    });
    root
}

fn modulus(z: Complex) -> Real {
    let w = z.re.high.w;
    let size = z.size().max(w.format.smallest_normal());
    let (re, im) = (z.re.high / size, z.im.high / size);
    sqrt(w.pair(re * re + im * im)).high * size
}

/// A point at which the polynomial of degree `n` is zero to within its rounding error.
fn laguerre<'w>(c: Complexes<'w>, n: Index<'w>) -> Complex<'w> {
    let (w, epsilon) = (c.parts.0.w, c.parts.0.w.format.epsilon());
    let zero = || w.complex_variable();
    let (z, best, step) = (zero(), zero(), zero());
    let (least, count) = (w.variable(f64::INFINITY), w.variable(0.0));
    let (halvings, is_open) = (w.variable(0.0), w.variable(1.0));
    let bound = root_bound(c, n);
    w.repeat_while(is_open.exceeds(0.0), || {
        z.set(best + step);
        // The value, the slope and half the curvature, and the size of the terms of the value.
        let (p, slope, bend) = (zero(), zero(), zero());
        let (terms, radius) = (w.variable(0.0), z.reach());
        w.each(n + 1, |k| {
            bend.set(bend * z + slope);
            slope.set(slope * z + p);
            p.set(p * z + c.at(n - k));
            terms.set(terms * radius + c.at(n - k).size());
        });
        count.set(count + 1.0);
        w.require(count.less(STEPS), Failure::OutOfRange);
        // Accepting a poorer root as the steps go by ends a search that rounding would stall.
        let noise = (terms * epsilon + w.format.smallest_normal()) * (count * 0.25 + 2.0) * epsilon;
        let size = modulus(p);
        w.when(noise.less(f64::INFINITY).and(noise.at_least(size)), || {
            is_open.set(0.0)
        });
        // A step is halved until it lowers the value or, on a plateau, at least does not raise it.
        let is_level = halvings
            .exceeds(3.0)
            .and(size.less(least * (1.0 + 4.0 * epsilon)));
        let is_accepted = size.less(least * (1.0 - 4.0 * epsilon)).or(is_level);
        let go_on = || {
            least.set(size);
            best.set(z);
            halvings.set(0.0);
            step.set(-laguerre_step([p, slope, bend], w.pair(n.real()), bound));
        };
        w.branch(is_accepted.and(is_open.exceeds(0.0)), go_on, || {
            step.set(step.map(|part| part.scaled(0.5)));
            halvings.set(halvings + 1.0);
        });
    });
    z
}

/// No root is more than four times this far from zero.
fn root_bound<'w>(c: Complexes<'w>, n: Index<'w>) -> Real<'w> {
    let w = c.parts.0.w;
    let bound = w.variable(0.0);
    w.each(n, |k| {
        let root = w.calculate([c.at(k).size(), (n - k).real()], &|b, [size, degree]| {
            let octaves = b.exponent(size);
            let share = b.div(octaves, degree);
            b.exp2(share)
        });
        bound.set(bound.max(root));
    });
    bound
}

/// `n p / (p' ± sqrt((n - 1) ((n - 1) p'² - n p p'')))`, no longer than a few times `bound`.
fn laguerre_step<'w>(
    [p, slope, bend]: [Complex<'w>; 3],
    degree: Pair<'w>,
    bound: Real<'w>,
) -> Complex<'w> {
    let w = degree.high.w;
    let times = |z: Complex<'w>, factor: Pair<'w>| z.map(|part| part * factor);
    // A common factor keeps the squares in range.
    let root_of = |z: Complex<'w>| sqrt(w.pair(z.size())).high;
    let scale = w.pair((slope.size() + root_of(p) * root_of(bend)).max(w.format.smallest_normal()));
    let scaled = |z: Complex<'w>| z.map(|part| part / scale);
    let (p, slope, bend) = (scaled(p), scaled(slope), scaled(bend));
    let fewer = degree - w.pair(1.0);
    let root = complex_sqrt(times(
        times(slope * slope, fewer) - times(p * bend, degree + degree),
        fewer,
    ));
    let (divisor, agreement) = (
        (slope + root).copy(),
        slope.re.high * root.re.high + slope.im.high * root.im.high,
    );
    w.when(agreement.less(0.0), || divisor.set(slope - root));
    let step = (times(p, degree) / divisor).copy();
    let shorten = || {
        let factor = w.pair((bound * 8.0 / step.size()).min(1.0));
        step.set(times(step, factor));
    };
    // Where the polynomial is flat, the formula knows no direction.
    w.branch(step.size().less(f64::INFINITY), shorten, || {
        step.set(Complex {
            re: w.pair(bound * 0.6),
            im: w.pair(bound * 0.8),
        })
    });
    step
}

/// Divides by `s - root`. Synthetic division is stable from the top down to the largest term at
/// the root, and from the bottom up to it, whatever the size of the root.
fn deflate<'w>(c: Complexes<'w>, n: Index<'w>, root: Complex<'w>, degree: usize) {
    let w = c.parts.0.w;
    let (split, largest, radius) = (w.counter(0), c.at(0).size().copy(), root.reach());
    w.when(radius.exceeds(0.0), || {
        w.each_from(1, n + 1, |k| {
            largest.set(largest / radius);
            w.when(largest.less(c.at(k).size()), || {
                largest.set(c.at(k).size());
                split.set(k);
            });
        });
    });
    // The leading coefficient stays exactly 1.
    split.set(Expr::from(split).min(n - 1));
    let quotient = w.complexes(degree + 1, false);
    w.each_from(split, n, |j| {
        let k = n - 1 + split - j;
        quotient.set(k, c.at(k + 1) + quotient.at(k + 1) * root);
    });
    let below = w.complex_variable();
    w.each(split, |k| {
        below.set((below - c.at(k)) / root);
        quotient.set(k, below);
    });
    c.parts.copy_from(quotient.parts, 2 * (degree + 1));
}
