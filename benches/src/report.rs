//! Prints Markdown.

use std::process::Command;

use crate::workshop::output;

pub fn machine() {
    let first_line = |program: &str| {
        let text = output(Command::new(program).arg("--version"));
        text.lines().next().unwrap_or_default().to_owned()
    };
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let line = info.lines().find(|line| line.starts_with(name));
        line.and_then(|line| line.split(": ").nth(1))
            .unwrap_or("unknown")
    };
    let vectors = ["avx512dq", "avx2"]
        .into_iter()
        .find(|set| field("flags").contains(set));
    println!(
        "Processor: {} (family {}, {}). {}; {}; {}.",
        field("model name"),
        field("cpu family"),
        vectors.unwrap_or("no AVX2"),
        first_line("gcc"),
        first_line("ldd"),
        first_line("rustc"),
    );
}

pub fn table(title: &str, columns: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    println!(
        "\n### {title}\n\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
    for row in rows {
        println!("| {} |", row.join(" | "));
    }
}

/// Three significant digits, or all the whole ones.
pub fn figure(x: f64) -> String {
    let decimals = (2.0 - x.abs().log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{x:.decimals$}")
}

fn judged(x: f64, is_met: bool) -> String {
    if is_met {
        figure(x)
    } else {
        format!("**{} missed**", figure(x))
    }
}

pub fn at_least(x: f64, target: f64) -> String {
    judged(x, x >= target)
}

pub fn at_most(x: f64, target: f64) -> String {
    judged(x, x <= target)
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|x| x.ln()).sum::<f64>() / values.len() as f64).exp()
}
