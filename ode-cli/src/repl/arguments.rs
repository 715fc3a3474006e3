//! Takes the rest of a line that starts with a command; gives that command's options.

use clap::{Args, FromArgMatches};

use crate::failure::{Failure, Outcome};

/// The command line that `rest` stands for. A value runs to the next flag, so it needs no quotes,
/// and one that follows no flag is the command's main one.
fn arguments(command: &str, rest: &str) -> Vec<String> {
    let mut arguments = Vec::new();
    let mut pairs = vec![(None, Vec::new())];
    for word in rest.split_whitespace() {
        match pairs.last_mut() {
            _ if word.starts_with("--") || word == "-o" => pairs.push((Some(word), Vec::new())),
            Some((flag, _)) if word.ends_with(".svg") && *flag != Some("-o") => {
                pairs.push((Some("-o"), vec![word]));
            }
            Some((_, value)) => value.push(word),
            None => {}
        }
    }
    for (flag, value) in pairs {
        let value = value.join(" ").replace('"', "");
        let main = match command {
            "solve" | "explain" => "--format",
            "eval" if !value.contains(':') => "--at",
            _ => "--range",
        };
        arguments.extend(
            flag.or((!value.is_empty()).then_some(main))
                .map(str::to_owned),
        );
        arguments.extend((!value.is_empty()).then_some(value));
    }
    arguments
}

pub fn parse<T: Args + FromArgMatches>(name: &str, rest: &str) -> Outcome<T> {
    let command = clap::Command::new("").override_usage(format!("{name} [OPTIONS]"));
    let matches =
        T::augment_args(command.no_binary_name(true)).try_get_matches_from(arguments(name, rest));
    matches
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|error| {
            // A closed stream is no reason to end the session.
            let _ = error.print();
            Failure::Reported
        })
}
