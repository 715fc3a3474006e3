//! How compile time, code size and evaluation time grow with the number of switching times.

use crate::cases::{POINTS, distance, even_times, shuffled};
use crate::contenders::{self, Contender};
use crate::report::{self, at_most, figure};
use crate::timing::{self, race};
use crate::workshop::{Build, Workshop};

const COUNTS: [usize; 2] = [100, 1000];

/// Unevenly spaced times in hundredths, and the jump of the forcing at each.
fn steps(count: usize) -> impl Iterator<Item = (usize, i32)> {
    (1..=count).map(|k| (100 * k + k * k % 41, if k % 2 == 1 { 1 } else { -1 }))
}

fn spec(count: usize) -> String {
    let forcing: String = steps(count)
        .map(|(time, jump)| format!(" {jump:+} H(t - {time}/100)"))
        .collect();
    format!("equations = \"y'' + 2y' + 5y = 0{forcing}\"\nconditions = \"y(0) = 0, y'(0) = 0\"\n")
}

/// The sum of all earlier step responses.
fn exact(count: usize, t: f64) -> f64 {
    let response = |u: f64| (1.0 - (-u).exp() * ((2.0 * u).cos() + (2.0 * u).sin() / 2.0)) / 5.0;
    let terms = steps(count)
        .map(|(time, jump)| f64::from(jump) * response((t - time as f64 / 100.0).max(0.0)));
    terms.sum()
}

pub fn run(workshop: &Workshop) {
    let measured = COUNTS.map(|count| {
        let (name, toml) = (format!("switches_{count}"), spec(count));
        let compile = timing::command(3, &mut workshop.odec("c", &name, &toml));
        let size = workshop.generate("c", &name, &toml).len() as f64;
        let library = contenders::odec_c::<f64>(workshop, &[(name.clone(), toml)], Build::Native);
        let one = Contender::<f64>::new(&library, &name, "one");
        let sorted = even_times::<f64>(count as f64 + 2.0, POINTS);
        let orders = [shuffled(&sorted), sorted];
        let reference: Vec<f64> = orders[0].iter().map(|&t| exact(count, t)).collect();
        assert!(distance(&one.values(&orders[0]), &reference) < 1e-11);
        let mut out = reference;
        let seconds = race(2, |k| one.run(&orders[k], &mut out));
        let nanoseconds = |k: usize| seconds[k] * 1e9 / POINTS as f64;
        [compile, size / 1e3, nanoseconds(1), nanoseconds(0)]
    });
    let [few, many] = COUNTS.map(|count| count as f64);
    let (linear, logarithmic) = (many / few, many.ln() / few.ln());
    let quantities = [
        ("`odec c`, seconds", linear),
        ("header, kB", linear),
        ("one value, sorted, ns", logarithmic),
        ("one value, shuffled, ns", logarithmic),
    ];
    let rows = quantities
        .into_iter()
        .enumerate()
        .map(|(k, (title, target))| {
            let [few, many] = measured.map(|values| values[k]);
            vec![
                title.into(),
                figure(few),
                figure(many),
                at_most(many / few, target),
                figure(target),
            ]
        });
    report::table(
        "Switching times",
        &["", "100", "1,000", "Growth", "At most"],
        rows,
    );
}
