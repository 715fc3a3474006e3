//! `odec explain`. Takes a model; writes the working of its solution.

use std::path::PathBuf;

use odec_analysis::explain;

use crate::failure::Outcome;
use crate::input::Model;
use crate::output;

#[derive(clap::Args)]
#[group(id = "explain")]
pub struct Options {
    /// How to write the mathematics
    #[arg(long, default_value = "text", value_parser = ["text", "latex"])]
    format: String,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub fn run(model: &Model, options: &Options) -> Outcome {
    let working = model.compute(|spec, fixed| explain(spec, fixed, options.format == "latex"))?;
    output::print(
        options.output.as_deref(),
        &format!("{}\n", working.trim_end()),
    )
}
