//! 1,000 values on an even grid, against numerical integration to 1e-10.

use crate::cases::{CASES, distance, even_times};
use crate::contenders::{self, Contender};
use crate::report::{self, at_least, figure, geometric_mean};
use crate::timing::race;
use crate::workshop::{Build, Workshop};

type Integrate = unsafe extern "C" fn(usize, usize, f64, *const f64, *mut f64, usize);

const METHODS: [&str; 3] = ["ode_solvers Dop853", "ode_solvers Dopri5", "diffsol Tsit45"];
const ACCURACY: f64 = 1e-10;

pub fn run(workshop: &Workshop) {
    let solvers = Workshop::cargo_library(&workshop.root.join("benches"), "solvers", Build::Native);
    // SAFETY: this is the function's type.
    let integrate: Integrate = unsafe { solvers.function("integrate") };
    let specs = CASES.map(|case| (case.name.to_owned(), case.spec(workshop, "f64")));
    let odec = contenders::odec_rust::<f64>(workshop, &specs, Build::Native);
    let exact = contenders::sympy::<f64>(workshop);
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for (position, case) in CASES.iter().enumerate() {
        let times = even_times::<f64>(case.end, 1000);
        let reference = Contender::new(&exact, case.name, "one").values(&times);
        let grid = Contender::<f64>::new(&odec, case.name, "grid");
        assert!(distance(&grid.values(&times), &reference) <= ACCURACY);
        let solve = |method, tolerance, out: &mut [f64]| {
            // SAFETY: `out` is a copy of `times`.
            unsafe {
                integrate(
                    position,
                    method,
                    tolerance,
                    times.as_ptr(),
                    out.as_mut_ptr(),
                    out.len(),
                )
            }
        };
        let mut out = times.clone();
        // Each method gets the loosest tolerance at which it is accurate enough.
        let tolerances: [Option<f64>; 3] = std::array::from_fn(|method| {
            (12..32)
                .map(|k| 0.1f64.powf(f64::from(k) / 2.0))
                .find(|&tolerance| {
                    out.fill(f64::NAN);
                    solve(method, tolerance, &mut out);
                    distance(&out, &reference) <= ACCURACY
                })
        });
        let seconds = race(METHODS.len() + 1, |k| match tolerances.get(k) {
            Some(Some(tolerance)) => solve(k, *tolerance, &mut out),
            Some(None) => {}
            None => grid.run(&times, &mut out),
        });
        let peers = tolerances
            .iter()
            .zip(&seconds)
            .map(|(tolerance, seconds)| tolerance.map(|_| *seconds));
        let fastest = peers
            .clone()
            .flatten()
            .reduce(f64::min)
            .expect("one method is accurate enough");
        let own = seconds[METHODS.len()];
        ratios.push(fastest / own);
        let mut row = vec![case.name.to_owned()];
        row.extend(
            peers.map(|seconds| seconds.map_or("not accurate enough".into(), |s| figure(s * 1e6))),
        );
        row.extend([figure(own * 1e6), figure(fastest / own)]);
        rows.push(row);
    }
    let mut last = vec![String::new(); METHODS.len() + 3];
    last[0] = "geometric mean; target 50".into();
    last[METHODS.len() + 2] = at_least(geometric_mean(&ratios), 50.0);
    rows.push(last);
    let columns = [&["Spec"][..], &METHODS, &["`_grid`", "Times as fast"]].concat();
    report::table("Microseconds for 1,000 values to 1e-10", &columns, rows);
}
