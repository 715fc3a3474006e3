//! Takes a command's result; puts it on standard output, or in a file once it is complete.

use std::io::{BufWriter, Write, stdout};
use std::path::Path;

use ode_compiler::unsupported::AtomicFile;

use crate::failure::{Failure, Outcome};

/// A file is replaced only if `write` succeeds.
pub fn stream(
    path: Option<&Path>,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Outcome,
) -> Outcome {
    let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
        let mut out = BufWriter::new(stdout());
        write(&mut out)?;
        return Ok(out.flush()?);
    };
    let mut file = AtomicFile::create(path).map_err(|error| Failure::cannot_write(path, error))?;
    write(&mut file)?;
    file.commit()
        .map_err(|error| Failure::cannot_write(path, error))
}

pub fn print(path: Option<&Path>, text: &str) -> Outcome {
    stream(path, |out| Ok(out.write_all(text.as_bytes())?))
}

/// Refuses to replace a file that the command reads.
pub fn protect(input: Option<&Path>, output: Option<&Path>) -> Outcome {
    let file = |path: Option<&Path>| path.filter(|path| path.is_file())?.canonicalize().ok();
    match (file(input), output) {
        (Some(input), Some(path)) if Some(&input) == file(output).as_ref() => Err(Failure::Usage(
            format!("{} is an input; give -o another file", path.display()),
        )),
        _ => Ok(()),
    }
}
