//! `odec repl`. Takes lines from a terminal or a pipe; hands each to a session.

mod arguments;
mod session;

use std::io::{BufRead, IsTerminal, stdin};
use std::path::PathBuf;

use ode_compiler::unsupported::Source;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::failure::{Failure, Outcome};
use crate::input::Model;
use crate::{output, terminal};
use session::Session;

pub use session::HELP;

pub fn run(source: Source) -> Outcome {
    let mut session = Session::new(Model {
        source,
        fixed: Vec::new(),
    });
    if stdin().is_terminal() {
        return converse(&mut session);
    }
    for line in stdin().lock().split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        if session
            .take(line.trim_start_matches('\u{feff}'))?
            .is_break()
        {
            break;
        }
    }
    session.finish()
}

fn converse(session: &mut Session) -> Outcome {
    let no_terminal = |error| Failure::refused(format!("cannot use the terminal: {error}"));
    let mut editor = DefaultEditor::new().map_err(no_terminal)?;
    let history = history_file();
    if let Some(path) = &history {
        // There is none on the first run.
        let _ = editor.load_history(path);
    }
    output::print(None, "Type an equation, `help`, or `quit`.\n")?;
    loop {
        let line = match editor.readline(session.prompt()) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => {
                session.interrupt();
                continue;
            }
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(no_terminal(error)),
        };
        // Saved before the line runs, so that interrupting it loses nothing.
        editor.add_history_entry(&line).map_err(no_terminal)?;
        if let Some(Err(error)) = history.as_ref().map(|path| editor.append_history(path)) {
            terminal::warning(&format!("cannot save the history: {error}"));
        }
        for line in line.lines() {
            if session.take(line)?.is_break() {
                return Ok(());
            }
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let home = || Some(std::env::home_dir()?.join(".local/state"));
    let folder = state.map(PathBuf::from).or_else(home)?.join("odec");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}
