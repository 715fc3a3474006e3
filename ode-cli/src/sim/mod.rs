//! `odec sim`. Takes a model and a table of input samples; writes the outputs at the table's times,
//! row by row.

mod table;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Write};
use std::path::PathBuf;

use ode_compiler::unsupported::Spec;
use ode_runtime::series::{self, Piece, Sampler};
use odec_analysis::{Run, Simulation};
use table::{Dialect, Mark, Reader, Row};

use crate::failure::{Failure, Outcome};
use crate::terminal;

#[derive(clap::Args)]
pub struct Options {
    /// The samples: a column for the time and one for each input; - for standard input
    #[arg(long, value_name = "FILE.csv")]
    pub input: PathBuf,
    /// What the input does between samples
    #[arg(long, value_enum, default_value = "1")]
    order: Order,
    /// The heading, or the number from 1, of the column that holds an input or the time
    #[arg(long, value_name = "NAME=COLUMN", value_parser = pair)]
    column: Vec<(String, String)>,
    /// The decimal mark, where the file does not show it
    #[arg(long, value_name = "point|comma", value_parser = mark)]
    decimal: Option<Mark>,
    /// The factor from the file's times to the model's, such as 0.001 from ms to s
    #[arg(long, value_name = "FACTOR", value_parser = positive)]
    time_scale: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Order {
    /// The mean of the two samples
    #[value(name = "0")]
    Zero,
    /// A line from one sample to the next
    #[value(name = "1")]
    First,
    /// A parabola, with slopes from the neighbouring samples
    #[value(name = "2")]
    Second,
    /// The earlier sample, as in a stepper with the zero hold
    Hold,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, column) = text.split_once('=').ok_or("write it as in u=CH1 or u=2")?;
    Ok((name.trim().into(), column.trim().into()))
}

fn mark(text: &str) -> Result<Mark, &'static str> {
    match text {
        "point" | "." => Ok(Mark::Point),
        "comma" | "," => Ok(Mark::Comma),
        _ => Err("write point or comma"),
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let factor = text
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite() && *x > 0.0);
    factor.ok_or("write a number above zero")
}

pub fn run(
    spec: &Spec,
    fixed: &[(String, String)],
    options: &Options,
    out: &mut dyn Write,
) -> Outcome {
    let simulation = Simulation::new(spec, fixed)?;
    let time = std::slice::from_ref(&simulation.variable);
    let names = [time, &simulation.inputs].concat();
    if let Some((name, _)) = options
        .column
        .iter()
        .find(|(name, _)| !names.contains(name))
    {
        return Err(Failure::Usage(format!(
            "--column names `{name}`, which is none of {}",
            names.join(", ")
        )));
    }
    let dialect = Dialect {
        columns: options.column.clone(),
        decimal: options.decimal,
        time_scale: options.time_scale,
    };
    let in_file = |error| options.refusal(error);
    let mut reader = Reader::open(options.open()?, &names, &dialect).map_err(in_file)?;
    reader
        .assumptions()
        .iter()
        .for_each(|note| terminal::warning(note));

    let Some(first) = reader.next_row().map_err(in_file)? else {
        return Ok(());
    };
    let mut run = simulation.start();
    if simulation.is_anchored {
        reach(&mut run, &first, &simulation.variable).map_err(in_file)?;
    }
    writeln!(out, "{}", [time, &simulation.outputs].concat().join(","))?;
    let mut stream = Stream::new(run, options, out, first)?;
    while let Some(row) = reader.next_row().map_err(in_file)? {
        stream.push(row)?;
    }
    stream.finish()
}

impl Options {
    fn is_piped(&self) -> bool {
        self.input.as_os_str() == "-"
    }

    fn open(&self) -> Outcome<Box<dyn Read>> {
        if self.is_piped() {
            return Ok(Box::new(std::io::stdin().lock()));
        }
        let cannot_read =
            |error| Failure::refused(format!("cannot read {}: {error}", self.input.display()));
        Ok(Box::new(File::open(&self.input).map_err(cannot_read)?))
    }

    fn refusal(&self, error: table::Error) -> Failure {
        match self.is_piped() {
            true => Failure::refused(format!("standard input: {error}")),
            false => Failure::refused(format!("{}: {error}", self.input.display())),
        }
    }
}

/// Takes a model that starts at time zero to the first row.
fn reach(run: &mut Run, first: &Row, variable: &str) -> table::Result<()> {
    let start = format!("the conditions and known forcing start at {variable} = 0");
    if first.time < 0.0 {
        let message = format!(
            "the file begins at {:?}, but {start}; remove the earlier rows",
            first.time
        );
        return Err(table::Error::at(first.line, message));
    }
    if first.time > 0.0 {
        terminal::warning(&format!(
            "{start}; the inputs count as zero until the first row, at {:?}",
            first.time
        ));
        run.advance(first.time, &vec![[0.0; 3]; first.inputs.len()]);
    }
    Ok(())
}

struct Stream<'a> {
    run: Run<'a>,
    options: &'a Options,
    out: &'a mut dyn Write,
    samplers: Vec<Sampler<f64>>,
    /// The inputs of the row that was last written.
    held: Vec<f64>,
    /// Rows whose interval has no polynomial yet.
    waiting: VecDeque<Row>,
}

impl<'a> Stream<'a> {
    fn new(
        run: Run<'a>,
        options: &'a Options,
        out: &'a mut dyn Write,
        first: Row,
    ) -> Outcome<Self> {
        let order = match options.order {
            Order::Zero | Order::Hold => series::Order::Zero,
            Order::First => series::Order::First,
            Order::Second => series::Order::Second,
        };
        let samplers = first
            .inputs
            .iter()
            .map(|&value| Sampler::new(order, value))
            .collect();
        let mut stream = Self {
            run,
            options,
            out,
            samplers,
            held: Vec::new(),
            waiting: VecDeque::new(),
        };
        stream.write(first)?;
        Ok(stream)
    }

    fn push(&mut self, row: Row) -> Outcome {
        let samples = self.samplers.iter_mut().zip(&row.inputs);
        let pieces: Vec<_> = samples
            .map(|(sampler, &value)| sampler.push(row.interval, value))
            .collect();
        self.waiting.push_back(row);
        self.advance(pieces)
    }

    fn finish(mut self) -> Outcome {
        let pieces = self.samplers.drain(..).map(Sampler::finish).collect();
        self.advance(pieces)
    }

    /// Goes on to the oldest waiting row, if every input has its piece.
    fn advance(&mut self, pieces: Vec<Option<Piece<f64>>>) -> Outcome {
        let parabola = |(piece, &held): (Option<Piece<f64>>, &f64)| match self.options.order {
            Order::Hold => piece.map(|_| [held, 0.0, 0.0]),
            _ => piece.map(|piece| piece.coefficients),
        };
        let parabolas: Option<Vec<_>> = pieces.into_iter().zip(&self.held).map(parabola).collect();
        if let Some(parabolas) = parabolas
            && let Some(row) = self.waiting.pop_front()
        {
            self.run.advance(row.interval, &parabolas);
            self.write(row)?;
        }
        Ok(())
    }

    fn write(&mut self, row: Row) -> Outcome {
        let Some(outputs) = self.run.outputs(&row.inputs) else {
            let message = "the response overflows by this time, or a `repeat` passes the limit of \
                           2^24 periods between two rows";
            return Err(self.options.refusal(table::Error::at(row.line, message)));
        };
        write!(self.out, "{:?}", row.time)?;
        outputs
            .iter()
            .try_for_each(|y| write!(self.out, ",{y:?}"))?;
        self.held = row.inputs;
        Ok(writeln!(self.out)?)
    }
}
