//! `odec eval`. Takes a model and times; writes the solution's values as CSV.

use std::path::PathBuf;

use clap::value_parser;
use odec_analysis::{Evaluation, Times};

use crate::failure::Outcome;
use crate::input::Model;
use crate::output;

/// Rows are computed in batches of about this many digits, so that memory and the compiler's
/// budget do not bound their number.
const BATCH_DIGITS: usize = 1 << 15;

#[derive(clap::Args)]
#[group(id = "eval")]
#[command(group = clap::ArgGroup::new("times").required(true))]
pub struct Options {
    /// Times, which may be expressions such as pi/2
    #[arg(
        long,
        value_name = "T,...",
        group = "times",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    at: Vec<String>,
    /// Evenly spaced times with both ends, 101 unless COUNT is given
    #[arg(long, value_name = "FROM:TO:COUNT", group = "times", value_parser = range, allow_hyphen_values = true)]
    range: Option<([String; 2], usize)>,
    /// Significant digits, all correct [default: as many as an f64 holds]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=10_000))]
    digits: Option<u16>,
    /// Also print each derivative below the order
    #[arg(long)]
    derivatives: bool,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub fn range(text: &str) -> Result<([String; 2], usize), &'static str> {
    match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        ["", ..] | [_, "", ..] => Err("an end is missing; write FROM:TO, as in 0:4"),
        [from, to] => Ok(([from.into(), to.into()], 101)),
        [from, to, count] => match count.parse::<u32>() {
            Ok(count) if count > 1 || count == 1 && from == to => {
                Ok(([from.into(), to.into()], count as usize))
            }
            _ => Err("the third part is the number of points, 2 or more, as in 0:4:101"),
        },
        _ => Err("write FROM:TO or FROM:TO:COUNT, as in 0:4:101"),
    }
}

pub fn run(model: &Model, options: &Options) -> Outcome {
    let evaluation = Evaluation {
        times: match options.range.clone() {
            Some((ends, count)) => Times::Even(ends, count),
            None => Times::List(options.at.clone()),
        },
        digits: options.digits.map(usize::from),
        derivatives: options.derivatives,
    };
    let count = evaluation.times.count();
    let batch = BATCH_DIGITS / evaluation.digits.unwrap_or(0).max(16);
    output::stream("evaluating", options.output.as_deref(), |out| {
        for first in (0..count).step_by(batch) {
            let rows = first..count.min(first + batch);
            let table = model.compute(|spec, fixed| evaluation.table(spec, fixed, rows))?;
            // Names and numbers hold no comma, double quote or line break.
            for row in (first == 0)
                .then_some(&table.heading)
                .into_iter()
                .chain(&table.rows)
            {
                writeln!(out, "{}", row.join(","))?;
            }
            out.flush()?;
        }
        Ok(())
    })
}
