//! Why a command stopped, and the exit status that says so.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use ode_compiler::unsupported::{Diagnostic, Source};

use crate::terminal;

#[derive(Debug)]
pub enum Failure {
    /// The compiler refused a spec whose file is not yet named in the message.
    Spec(Box<Diagnostic>),
    /// A spec or data was refused, or a file could not be read or written.
    Refused(String),
    Usage(String),
    /// The reasons have been printed.
    Reported,
    /// Whoever reads the output has seen enough.
    ClosedPipe,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn refused(message: impl Into<String>) -> Self {
        Self::Refused(message.into())
    }

    pub fn cannot_write(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Refused(format!("cannot write {}: {error}", path.display())),
        }
    }

    /// Adds the file and line to a refusal of `source`.
    pub fn within(self, source: &Source) -> Self {
        match self {
            Self::Spec(diagnostic) => Self::Refused(source.describe(&diagnostic)),
            other => other,
        }
    }

    pub fn report(&self) -> ExitCode {
        match self {
            Self::Spec(diagnostic) => terminal::error(&diagnostic.to_string()),
            Self::Refused(message) | Self::Usage(message) => terminal::error(message),
            Self::Reported | Self::ClosedPipe => {}
        }
        ExitCode::from(match self {
            Self::ClosedPipe => 0,
            Self::Usage(_) => 2,
            _ => 1,
        })
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Spec(Box::new(diagnostic))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Refused(error.to_string()),
        }
    }
}
