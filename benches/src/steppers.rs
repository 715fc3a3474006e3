//! An order-8 step beside a dense one, and how `odec sim` grows with its input.

use std::f64::consts::PI;
use std::fmt::Write as _;
use std::io::Write as _;
use std::process::Stdio;

use crate::report::{self, at_least, figure};
use crate::timing::{self, race};
use crate::workshop::{Build, Workshop};

const ORDER: usize = 8;
const DT: f64 = 0.001;
const SAMPLES: usize = 4096;

/// A low-pass filter as four pairs of poles, each a frequency in Hz and a damping ratio.
type Pairs = [(f64, f64); ORDER / 2];

fn butterworth(hertz: f64) -> Pairs {
    [1.0, 3.0, 5.0, 7.0].map(|k| (hertz, (k * PI / 16.0).cos()))
}

fn spec(pairs: &Pairs) -> String {
    let factor = |(hertz, damping): &(f64, f64)| {
        let w = 2.0 * PI * hertz;
        format!("/((s/{w})^2 + 2*{damping}*s/{w} + 1)")
    };
    format!(
        "transfer = \"1{}\"\ndt = {DT}\n",
        pairs.iter().map(factor).collect::<String>()
    )
}

/// `[A B]` under the zero hold, from the series of `exp` for the scaled companion form.
fn dense(pairs: &Pairs) -> Vec<Vec<f64>> {
    let unit = pairs[ORDER / 2 - 1].0;
    let mut characteristic = [0.0; ORDER + 1];
    characteristic[0] = 1.0;
    for (hertz, damping) in pairs {
        let (old, w) = (characteristic, hertz / unit);
        let below = |k: usize, by| k.checked_sub(by).map_or(0.0, |k| old[k]);
        characteristic =
            std::array::from_fn(|k| w * w * old[k] + 2.0 * damping * w * below(k, 1) + below(k, 2));
    }
    let slope = |k: usize, j: usize| match (k + 1 == ORDER, j == ORDER) {
        (true, true) => characteristic[0],
        (true, false) => -characteristic[j],
        (false, _) => f64::from(j == k + 1),
    };
    let row = |i: usize| {
        let mut term: Vec<f64> = (0..=ORDER).map(|j| f64::from(i == j)).collect();
        let mut sum = term.clone();
        for power in 1..40 {
            let scale = 2.0 * PI * unit * DT / f64::from(power);
            term = (0..=ORDER)
                .map(|j| (0..ORDER).map(|k| term[k] * slope(k, j) * scale).sum())
                .collect();
            sum.iter_mut()
                .zip(&term)
                .for_each(|(sum, term)| *sum += term);
        }
        sum
    };
    (0..ORDER).map(row).collect()
}

/// Each contender runs once with a call for every sample, as from an interrupt, and once inlined in
/// a loop.
fn source(header: &str, pairs: &Pairs) -> String {
    let mut source = format!(
        "{header}\ntypedef struct {{ double x[{ORDER}]; }} dense_stepper;
         static inline double dense_step(dense_stepper *s, double u) {{ const dense_stepper old = *s;\n"
    );
    for (i, row) in dense(pairs).iter().enumerate() {
        let terms: String = (0..ORDER)
            .map(|j| format!(" + {:e} * old.x[{j}]", row[j]))
            .collect();
        writeln!(source, "s->x[{i}] = {:e} * u{terms};", row[ORDER]).unwrap();
    }
    source += "return old.x[0]; }\n";
    for name in ["m", "dense"] {
        writeln!(source, "__attribute__((noipa)) double {name}_call({name}_stepper *s, double u) {{ return {name}_step(s, u); }}").unwrap();
        for step in ["call", "step"] {
            writeln!(
                source,
                "__attribute__((flatten)) void {name}_by_{step}(const double *u, double *y) {{ {name}_stepper s = {{0}};
                     for (int k = 0; k < {SAMPLES}; k++) y[k] = {name}_{step}(&s, u[k]); }}"
            )
            .unwrap();
        }
    }
    source
}

fn steps(workshop: &Workshop) {
    let models = [
        ("Butterworth, 50 Hz", butterworth(50.0)),
        (
            "four resonances, 3 to 80 Hz",
            [(3.0, 0.05), (11.0, 0.03), (35.0, 0.02), (80.0, 0.02)],
        ),
        ("Butterworth, 0.1 Hz", butterworth(0.1)),
    ];
    let input: Vec<f64> = (0..SAMPLES)
        .map(|k| 1.0 + (k * k % 101) as f64 / 101.0)
        .collect();
    let mut rows = Vec::new();
    for (title, pairs) in models {
        let source = source(&workshop.generate("c", "m", &spec(&pairs)), &pairs);
        for (build, label) in [(Build::Native, "native"), (Build::Default, "default")] {
            let library = workshop.c(&source, build, &[]);
            // SAFETY: `source` defines each of them with this type.
            let runs =
                ["m_by_call", "dense_by_call", "m_by_step", "dense_by_step"].map(|name| unsafe {
                    library.function::<extern "C" fn(*const f64, *mut f64)>(name)
                });
            let mut outputs = [(); 4].map(|()| vec![0.0; SAMPLES]);
            let seconds = race(4, |k| runs[k](input.as_ptr(), outputs[k].as_mut_ptr()));
            let peak = outputs[1].iter().fold(0.0, |peak, y| y.abs().max(peak));
            for output in &outputs {
                assert!(
                    output
                        .iter()
                        .zip(&outputs[1])
                        .all(|(a, b)| (a - b).abs() < 1e-9 * peak)
                );
            }
            let cells = seconds.chunks(2).flat_map(|pair| {
                [
                    figure(pair[0] * 1e9 / SAMPLES as f64),
                    at_least(pair[1] / pair[0], 1.5),
                ]
            });
            rows.push(
                [title.into(), label.into()]
                    .into_iter()
                    .chain(cells)
                    .collect(),
            );
        }
    }
    let columns = [
        "Model at 1 kHz",
        "Build",
        "Called, ns",
        "Speed-up",
        "Inlined, ns",
        "Speed-up",
    ];
    report::table(
        "An order-8 f64 step against an unrolled dense one (target 1.5)",
        &columns,
        rows,
    );
}

/// The seconds and the peak kilobytes of memory for so many uneven rows.
fn simulate(workshop: &Workshop, rows: usize) -> [f64; 2] {
    let mut table = String::from("t,u\n");
    for k in 0..rows {
        writeln!(table, "{}e-4,{}", 10 * k + k * k % 7, k % 13).unwrap();
    }
    let command = || {
        let mut command = workshop.odec("sim", "sim", "transfer = \"10/(s^2 + 2s + 10)\"");
        command
            .stdout(Stdio::null())
            .args(["--order", "2", "--input"]);
        command
    };
    let seconds = timing::command(3, command().arg(workshop.write("sim.csv", &table)));

    // The kernel's record of the peak is there only while the process lives, so its input stays open.
    let mut child = command()
        .arg("-")
        .stdin(Stdio::piped())
        .spawn()
        .expect("odec starts");
    let mut pipe = child.stdin.take().expect("it was asked for");
    pipe.write_all(table.as_bytes())
        .expect("odec reads its input");
    let status =
        std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
    drop(pipe);
    assert!(child.wait().expect("odec ends").success());
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim()
            .strip_suffix(" kB")?
            .parse()
            .ok()
    });
    [seconds, peak.unwrap_or(f64::NAN)]
}

pub fn run(workshop: &Workshop) {
    steps(workshop);
    let [few, many] = [50_000, 500_000].map(|rows| simulate(workshop, rows));
    let rows = ["seconds", "peak memory, kB"].into_iter().enumerate();
    let rows = rows.map(|(k, title)| {
        vec![
            title.into(),
            figure(few[k]),
            figure(many[k]),
            figure(many[k] / few[k]),
        ]
    });
    report::table(
        "`odec sim`",
        &["", "50,000 rows", "500,000 rows", "Growth"],
        rows,
    );
}
