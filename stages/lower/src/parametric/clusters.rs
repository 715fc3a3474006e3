//! Takes rates and numerators at run time; fills the tables from which a closed form is evaluated.
//!
//! The inverse transform of `N(s)/Π (s - λ)` is the divided difference of `N(s) e^(st)` over the
//! rates `λ`. Any partition of the rates splits it into one part for each cluster, and the part of
//! a cluster is `e^(centre t)` times a series. At each time the clusters are the largest of the
//! single-linkage tree whose series still converge quickly. So modes that would cancel are summed
//! as one, whether their rates are equal or merely close, and modes that are apart stay apart.

use std::f64::consts::{FRAC_1_PI, LOG2_E};

use odec_base::lists::Collect;
use odec_ir::{Expr, Failure, Returns, Table};
use odec_plan::parametric::Shape;

use super::notation::{Complex, Complexes, Index, Pair, Pairs, Real, Reals, Writer};

/// One row of the table of terms: first a row for each rate, then one for each cluster.
#[derive(Clone, Copy)]
pub struct Term<'w> {
    /// It counts for `from <= |t| < until`.
    pub from: Real<'w>,
    pub until: Real<'w>,
    /// Its series is in `scale t`.
    pub scale: Real<'w>,
    /// The centre: in octaves and half turns, or as it is if the shape is double.
    pub centre: Complex<'w>,
}

impl<'w> Term<'w> {
    const WIDTH: usize = 7;

    pub fn at(table: Reals<'w>, shape: Shape, slot: Index<'w>) -> Self {
        let row = table.from(slot * Self::WIDTH);
        let (parts, real) = (Pairs(row.from(3)), shape.real);
        let centre = Complexes { parts, real }.at(0);
        Self {
            from: row.at(0),
            until: row.at(1),
            scale: row.at(2),
            centre,
        }
    }

    pub fn storage(shape: Shape) -> usize {
        (2 * shape.size - 1) * Self::WIDTH
    }
}

/// Where the coefficients of cluster `j`, from 1, start among those of an output.
pub fn series_start(shape: Shape, j: Index) -> Index {
    ((j - 1) * shape.series_length() + shape.size) * shape.width()
}

/// Fills `terms`, and `Shape::storage` floats of `coefficients` for each of `count` numerators, which
/// come from this many `pieces`.
pub fn prepare(
    shape: Shape,
    [terms, coefficients]: [Reals; 2],
    rates: Complexes,
    numerators: Pairs,
    [count, pieces]: [usize; 2],
) {
    let w = terms.w;
    let kind = match shape {
        Shape { real: true, .. } => "real",
        Shape { mirrored: true, .. } => "conjugate",
        _ => "complex",
    };
    let doc = "Groups rates into clusters, and expands each numerator over each cluster.";
    let helper = w.helper(
        &format!("cluster_{}_{kind}_rates", shape.size),
        doc,
        &|| {
            w.function().returns = Returns::Status;
            let (terms, coefficients) = (w.output("terms"), w.output("coefficients"));
            let rates = Complexes {
                parts: Pairs(w.input("rates")),
                real: shape.real,
            };
            let (numerators, count) = (Pairs(w.input("numerators")), w.index_parameter("count"));
            let pieces = w.index_parameter("pieces");
            let tree = Tree::new(w, shape, rates, terms);
            let n = shape.size;
            let expand = |slot, j, level, start: Index, length| {
                tree.with_cluster(slot, j, level, |cluster| {
                    w.each(count, |k| {
                        let out = coefficients.from(k * shape.storage() + start);
                        cluster.expand(numerators.from(k * n), out, length, pieces);
                    });
                });
            };
            w.each(n, |j| expand(j, j, w.real(-1.0), j * shape.width(), 1));
            w.each_from(1, n, |j| {
                expand(
                    j + (n - 1),
                    j,
                    tree.levels.at(j),
                    series_start(shape, j),
                    shape.series_length(),
                );
            });
        },
    );
    let arguments = [
        terms.into(),
        coefficients.into(),
        rates.parts.into(),
        numerators.into(),
        count.into(),
        pieces.into(),
    ];
    w.call(helper, &arguments);
}

/// The single-linkage tree. Cluster `j` holds the rates linked to rate `j` within `levels[j]`.
struct Tree<'w> {
    w: &'w Writer,
    shape: Shape,
    rates: Complexes<'w>,
    terms: Reals<'w>,
    /// The longest step on the best path from one rate to another.
    links: Reals<'w>,
    levels: Reals<'w>,
}

impl<'w> Tree<'w> {
    fn new(w: &'w Writer, shape: Shape, rates: Complexes<'w>, terms: Reals<'w>) -> Self {
        let n = shape.size;
        let (links, levels) = (w.reals(n * n), w.reals(n));
        let tree = Self {
            w,
            shape,
            rates,
            terms,
            links,
            levels,
        };
        if n == 1 {
            return tree;
        }
        tree.each_pair(&|i, j| tree.link(i, j).set((rates.at(i) - rates.at(j)).reach()));
        w.each(n, |k| {
            tree.each_pair(&|i, j| {
                let detour = tree.link(i, k).max(tree.link(k, j));
                tree.link(i, j).set(tree.link(i, j).min(detour));
            });
        });
        w.each_from(1, n, |j| {
            levels.set(j, f64::INFINITY);
            w.each(j, |i| levels.set(j, levels.at(j).min(tree.link(i, j))));
            tree.measure(j);
        });
        tree
    }

    fn each_pair(&self, body: &dyn Fn(Index<'w>, Index<'w>)) {
        let n = self.shape.size;
        self.w.each(n, |i| self.w.each(n, |j| body(i, j)));
    }

    fn link(&self, i: Index<'w>, j: Index<'w>) -> Real<'w> {
        self.links.at(i * self.shape.size + j)
    }

    fn holds(&self, j: Index<'w>, rate: Index<'w>) -> Expr {
        self.levels.at(j).at_least(self.link(j, rate))
    }

    fn cluster(&self, j: Index<'w>) -> Term<'w> {
        Term::at(self.terms, self.shape, j + (self.shape.size - 1))
    }

    /// Finds how long the series of cluster `j` serves, from the box around its rates.
    fn measure(&self, j: Index<'w>) {
        let w = self.w;
        let extent = self.rates.at(0).map(|_| w.pair(w.variable(0.0)));
        self.each_pair(&|i, k| {
            w.when(self.holds(j, i).and(self.holds(j, k)), || {
                let gap = self.rates.at(i) - self.rates.at(k);
                extent.re.high.set(extent.re.high.max(gap.re.high));
                if !gap.is_real() {
                    extent.im.high.set(extent.im.high.max(gap.im.high));
                }
            });
        });
        let until = self.cluster(j).until;
        until.set(w.real(2.0 * self.shape.reach()) / extent.reach());
        if self.shape.size == 2 && !self.shape.real {
            // A sine over its frequency loses nothing, however low the frequency.
            w.when(extent.im.high.exceeds(0.0), || until.set(0.0));
        }
    }

    /// Completes the term in `slot`, of the rates linked to rate `j` within `level`, and goes on
    /// with `body` if there is a time at which it counts. A negative level stands for `j` alone.
    fn with_cluster(
        &self,
        slot: Index<'w>,
        j: Index<'w>,
        level: Real<'w>,
        body: impl FnOnce(&Cluster<'w>),
    ) {
        let (w, shape, n) = (self.w, self.shape, self.shape.size);
        let (term, is_single) = (Term::at(self.terms, shape, slot), level.is(-1.0));
        if is_single {
            term.until.set(f64::INFINITY);
        }
        term.from.set(0.0);
        w.each_from(1, n, |k| {
            let mut is_above = self.holds(k, j);
            if !is_single {
                // Equal levels name one cluster twice; the first name takes it.
                let is_twin = self.levels.at(k).equals(level).and(k.less(j));
                is_above = is_above.and(self.levels.at(k).exceeds(level).or(is_twin));
            }
            w.when(is_above, || {
                term.from.set(term.from.max(self.cluster(k).until))
            });
        });
        let is_inside = |i: Index<'w>| {
            if is_single {
                i.equals(j)
            } else {
                self.holds(j, i)
            }
        };
        let cluster = self.gather(term, j, is_single, is_inside);
        let counts = term.from.less(term.until).and(cluster.weight.exceeds(0.0));
        w.branch(counts, || body(&cluster), || term.from.set(f64::INFINITY));
    }

    fn gather(
        &self,
        term: Term<'w>,
        j: Index<'w>,
        is_single: bool,
        is_inside: impl Fn(Index<'w>) -> Expr,
    ) -> Cluster<'w> {
        let (w, shape, n) = (self.w, self.shape, self.shape.size);
        let (rates, size, outside) = (w.complexes(n, shape.real), w.counter(0), w.counter(n));
        w.each(n, |i| {
            let inside = || {
                rates.set(size, self.rates.at(i));
                size.set(size + 1);
            };
            w.branch(is_inside(i), inside, || {
                outside.set(outside - 1);
                rates.set(outside, self.rates.at(i));
            });
        });
        let (centre, weight) = (self.rates.at(j).copy(), w.variable(1.0));
        let span = |part: fn(Complex<'w>) -> Pair<'w>| {
            let (least, most) = (part(centre).copy(), part(centre).copy());
            w.each(if is_single { w.index(0) } else { size }, |i| {
                let x = part(rates.at(i));
                w.when(x.less(least), || least.set(x));
                w.when(most.less(x), || most.set(x));
            });
            if !is_single {
                part(centre).set((least + most).scaled(0.5));
            }
            (least.high, most.high)
        };
        span(|rate| rate.re);
        if !shape.real {
            let (least, most) = span(|rate| rate.im);
            if shape.mirrored {
                w.when(least.exceeds(0.0), || weight.set(2.0));
                w.when(most.less(0.0), || weight.set(0.0));
            }
        }
        term.scale.set(1.0);
        if !is_single {
            // A floor under the scale keeps the coefficient of the power `size - 1` in range.
            let floor =
                |size: usize| (-0.6 * f64::from(w.format.bias()) / (size.max(2) - 1) as f64).exp2();
            let floors = w.module().table(
                "least_scales",
                Table::Reals((0..=n).map(floor).collect_vec()),
            );
            let scale = (w.real(shape.reach()) / term.until).max(w.view(floors).at(size));
            w.when(term.until.less(f64::INFINITY), || term.scale.set(scale));
        }
        term.centre.set(centre);
        if !shape.is_double() {
            term.centre.re.high.set(centre.re.high * LOG2_E);
            if !shape.real {
                term.centre.im.high.set(centre.im.high * FRAC_1_PI);
            }
        }
        Cluster {
            shape,
            term,
            rates,
            size,
            centre,
            weight,
        }
    }
}

struct Cluster<'w> {
    shape: Shape,
    term: Term<'w>,
    /// All rates, with the cluster's own `size` first.
    rates: Complexes<'w>,
    size: Index<'w>,
    centre: Complex<'w>,
    /// 2 if the cluster stands for its mirror image too, and 0 for that image.
    weight: Real<'w>,
}

impl<'w> Cluster<'w> {
    /// Writes the first `length` coefficients of the series. Coefficient `m` is the divided
    /// difference of `N(s) (s - centre)^m / (m! scale^m Π (s - λ))`, with `λ` outside the cluster.
    fn expand(&self, numerator: Pairs<'w>, out: Reals<'w>, length: usize, pieces: Index<'w>) {
        let (w, n) = (out.w, self.shape.size);
        // The differences over the first 1, 2, ... rates, of the product so far.
        let differences = w.complexes(n, self.shape.real);
        let zero = Complex::from(w.pair(0.0));
        // Leibniz's rule for a factor `s - root`, or with `divide` for its reciprocal.
        let step = |root: Complex<'w>, incoming: Complex<'w>, divide: bool| {
            let before = self.centre.copy();
            before.set(incoming);
            w.each(self.size, |k| {
                let (old, gap) = (differences.at(k).copy(), self.rates.at(k) - root);
                differences.set(
                    k,
                    if divide {
                        (old - before) / gap
                    } else {
                        old * gap + before
                    },
                );
                before.set(if divide { differences.at(k) } else { old });
            });
        };
        w.each(n, |k| {
            step(zero, numerator.at(w.index(n - 1) - k).into(), false)
        });
        w.each_from(self.size, n, |i| step(self.rates.at(i), zero, true));
        let total = w.variable(0.0);
        w.each(length, |m| {
            let coefficient = differences
                .at(self.size - 1)
                .map(|part| part.scaled(self.weight));
            self.store(out.from(m * self.shape.width()), coefficient);
            total.set(total + coefficient.size());
            if length > 1 {
                step(self.centre, zero, false);
                let factor = w.pair(1.0) / (w.pair(self.term.scale) * w.pair((m + 1).real()));
                w.each(self.size, |k| {
                    differences.set(k, differences.at(k).map(|part| part * factor))
                });
            }
        });
        // An overflow is no fault in a piece that overflows, or in a term that begins only when it does.
        let given = w.variable(0.0);
        w.each(n, |k| given.set(given + numerator.at(k).high.abs()));
        let is_early = self.term.from.less(w.format.largest().powf(0.5 / n as f64));
        w.when(
            is_early.and(
                pieces
                    .equals(1)
                    .or(given.less(w.format.largest().powf(0.9))),
            ),
            || {
                w.require(total.less(f64::INFINITY), Failure::OutOfRange);
            },
        );
    }

    fn store(&self, out: Reals<'w>, value: Complex<'w>) {
        if self.shape.is_double() {
            return Complexes {
                parts: Pairs(out),
                real: self.shape.real,
            }
            .set(0, value);
        }
        out.set(0, value.re.high);
        if !self.shape.real {
            out.set(1, value.im.high);
        }
    }
}
