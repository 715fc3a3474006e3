//! One value of a spring with run-time parameters, beside the usual formula in three branches.

use crate::cases::{POINTS, distance, even_times, shuffled};
use crate::report::{self, at_most, figure};
use crate::timing::race;
use crate::workshop::{Build, Workshop};

const SPEC: &str = r#"
equations = "m x'' + c x' + k x = 0"
conditions = "x(0) = x0, x'(0) = v0"
parameters = ["m", "c", "k", "x0", "v0"]
"#;

/// Both sides do all they can in advance, and are called once for each value.
const SOURCE: &str = r"
#include <math.h>
typedef struct { int branch; double p, q, a, b; } usual;
static usual by_hand;
static spring_solution generated;

void prepare(double m, double c, double k, double x0, double v0) {
    double mean = -c / (2 * m), discriminant = mean * mean - k / m, root = sqrt(fabs(discriminant));
    double slope = v0 - mean * x0;
    if (discriminant < 0) by_hand = (usual){0, mean, root, x0, slope / root};
    else if (discriminant == 0) by_hand = (usual){1, mean, 0, x0, slope};
    else by_hand = (usual){2, mean + root, mean - root, (x0 + slope / root) / 2, (x0 - slope / root) / 2};
    spring_init(&generated, m, c, k, x0, v0);
}

__attribute__((noipa)) static double usual_x(const usual *s, double t) {
    if (s->branch == 0) return exp(s->p * t) * (s->a * cos(s->q * t) + s->b * sin(s->q * t));
    if (s->branch == 1) return exp(s->p * t) * (s->a + s->b * t);
    return s->a * exp(s->p * t) + s->b * exp(s->q * t);
}

__attribute__((noipa, flatten)) static double odec_x(const spring_solution *s, double t) { return spring_x(s, t); }

void run(size_t side, const double *t, double *out, size_t n) {
    if (side == 0) for (size_t i = 0; i < n; i++) out[i] = usual_x(&by_hand, t[i]);
    if (side == 1) for (size_t i = 0; i < n; i++) out[i] = odec_x(&generated, t[i]);
    if (side == 2) spring_x_many(&generated, t, out, n);
}
";

type Prepare = extern "C" fn(f64, f64, f64, f64, f64);
type Run = extern "C" fn(usize, *const f64, *mut f64, usize);

pub fn run(workshop: &Workshop) {
    let source = workshop.generate("c", "spring", SPEC) + SOURCE;
    let times = shuffled(&even_times::<f64>(10.0, POINTS));
    let mut rows = Vec::new();
    for (build, flags) in [(Build::Native, "native"), (Build::Default, "default")] {
        let library = workshop.c(&source, build, &["-fno-math-errno"]);
        // SAFETY: these are the signatures in `SOURCE`.
        let (prepare, run) = unsafe {
            (
                library.function::<Prepare>("prepare"),
                library.function::<Run>("run"),
            )
        };
        for (regime, damping) in [("underdamped", 0.5), ("critical", 4.0), ("overdamped", 5.0)] {
            prepare(1.0, damping, 4.0, 1.0, 2.0);
            let mut values = [(); 3].map(|()| vec![0.0; POINTS]);
            let seconds = race(3, |side| {
                run(side, times.as_ptr(), values[side].as_mut_ptr(), POINTS)
            });
            assert!(values.iter().all(|side| distance(side, &values[0]) < 1e-13));
            let [hand, one, many] = [0, 1, 2].map(|side| seconds[side] * 1e9 / POINTS as f64);
            rows.push(vec![
                format!("{regime}, {flags} build"),
                figure(hand),
                figure(one),
                at_most(one / hand, 1.25),
                figure(many),
            ]);
        }
    }
    let columns = [
        "",
        "Three branches, ns",
        "odec, ns",
        "Ratio (at most 1.25)",
        "`_many`, ns",
    ];
    report::table("A spring with run-time parameters", &columns, rows);
}
