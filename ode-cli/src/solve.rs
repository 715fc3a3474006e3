//! `odec solve`. Takes a model; writes its formulas under one or more sets of conditions.

use std::path::PathBuf;

use clap::{ValueEnum, value_parser};
use odec_analysis::{Answer, Style};
use serde_json::{Value, json};

use crate::failure::Outcome;
use crate::input::Model;
use crate::output;

#[derive(clap::Args, Default)]
#[group(id = "solve")]
pub struct Options {
    /// How to write the formulas
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Round constants to 6 significant digits
    #[arg(long)]
    decimal: bool,
    /// Round constants to this many significant digits
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1000))]
    digits: Option<u16>,
    /// A set of conditions in place of the spec's; repeat it to solve several
    #[arg(long, value_name = "CONDITIONS", allow_hyphen_values = true)]
    given: Vec<String>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Latex,
    Json,
    Sympy,
}

pub fn run(model: &Model, options: &Options) -> Outcome {
    output::print(options.output.as_deref(), &text(model, options)?)
}

pub fn text(model: &Model, options: &Options) -> Outcome<String> {
    let digits = options
        .digits
        .map(usize::from)
        .or(options.decimal.then_some(6));
    let (style, comment) = match options.format {
        Format::Text | Format::Json => (Style::Text, '#'),
        Format::Latex => (Style::Latex, '%'),
        Format::Sympy => (Style::Sympy, '#'),
    };
    let solve = |(_, model): &(_, Model)| {
        model.compute(|spec, fixed| Answer::new(spec, fixed, style, digits))
    };
    let answers = model
        .under_each(&options.given)?
        .iter()
        .map(solve)
        .collect::<Outcome<Vec<_>>>()?;
    if let Format::Json = options.format {
        let solutions: Vec<_> = answers.iter().map(as_json).collect();
        return Ok(format!(
            "{:#}\n",
            json!({ "name": model.source.spec.name, "solutions": solutions })
        ));
    }
    let paragraph = |answer: &Answer| {
        let remark = |text: &str| format!("{comment} {text}\n");
        let heading = (!options.given.is_empty()).then(|| remark(&answer.conditions.join(", ")));
        let lines = answer.lines.iter().map(|line| format!("{line}\n"));
        let notes = answer
            .notes
            .iter()
            .flat_map(|note| note.lines())
            .map(remark);
        heading
            .into_iter()
            .chain(lines)
            .chain(notes)
            .collect::<String>()
    };
    Ok(answers.iter().map(paragraph).collect::<Vec<_>>().join("\n"))
}

fn as_json(answer: &Answer) -> Value {
    let formulas = answer.formulas.iter().map(|(name, [text, latex, sympy])| {
        json!({ "name": name, "text": text, "latex": latex, "sympy": sympy })
    });
    json!({
        "variable": answer.variable,
        "conditions": answer.conditions,
        "formulas": formulas.collect::<Vec<_>>(),
        "notes": answer.notes,
    })
}
