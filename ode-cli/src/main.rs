//! The `odec` command. Takes arguments; runs one subcommand and gives its exit status.

mod failure;
mod generate;
mod input;
mod output;
mod terminal;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use ode_compiler::unsupported::RUNTIME;

use failure::{Failure, Outcome};
use generate::Language;

/// Solves linear differential equations and compiles the solutions to C and Rust.
#[derive(Parser)]
#[command(
    name = "odec",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  odec solve \"y'' + 4y = sin(t); y(0) = 1; y'(0) = 0\"

Exit status: 0 done, 1 the spec or data was refused, 2 wrong usage."
)]
enum Command {
    /// Write a self-contained C99 header
    #[command(after_help = "Examples:
  odec c spring.toml -o spring.h
  odec c \"y' + 2y = 1; y(0) = 0\" --name lag --float f32
  odec c specs/*.toml -o include/ --check")]
    C(generate::Options),
    /// Write a Rust module
    #[command(after_help = "Example:
  odec rust spring.toml -o src/spring.rs")]
    Rust {
        /// Where the code finds odec's runtime
        #[arg(long, value_name = "PATH", default_value = RUNTIME, value_parser = generate::rust_path)]
        runtime: String,
        #[command(flatten)]
        options: generate::Options,
    },
    /// Print a script that completes odec's commands and flags in a shell
    #[command(after_help = "Example:
  odec completions bash > ~/.local/share/bash-completion/completions/odec")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::C(options) => generate::run(Language::C, &options),
            Self::Rust { runtime, options } => generate::run(Language::Rust(&runtime), &options),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "odec", &mut script);
                output::print(None, &String::from_utf8_lossy(&script))
            }
        }
    }
}

/// An equation may start with a minus sign; a space before it keeps it from being read as a flag.
fn shield_equation(argument: OsString) -> OsString {
    match argument
        .to_str()
        .and_then(|text| Some((text, text.strip_prefix('-')?)))
    {
        Some((text, rest)) if rest.contains('=') && !rest.starts_with(['-', 'o']) => {
            format!(" {text}").into()
        }
        _ => argument,
    }
}

fn main() -> ExitCode {
    let command = Command::parse_from(std::env::args_os().map(shield_equation));
    command
        .run()
        .as_ref()
        .map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
