//! What the tests share. Takes the text of a spec file; gives its header, its refusal, or the
//! numbers that its C code prints. Every function panics, with the reason, where a step fails.

mod program;
mod scratch;

use std::path::{Path, PathBuf};

use ode_compiler::{Code, Error, Spec};

pub use self::program::{CProgram, STRICT_FLAGS, c_compiler};
pub use self::scratch::Scratch;

/// The root of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The text of `specs/NAME.toml`.
pub fn spec_file(name: &str) -> String {
    let path = root().join(format!("specs/{name}.toml"));
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn compile(name: &str, toml: &str) -> Result<Code, Error> {
    Spec::from_toml(toml)?.set("name", name)?.to_c()
}

fn accepted(name: &str, toml: &str) -> Code {
    compile(name, toml).unwrap_or_else(|error| panic!("refused:\n{toml}\n{error}"))
}

pub fn header(name: &str, toml: &str) -> String {
    accepted(name, toml).as_str().to_owned()
}

pub fn warnings(toml: &str) -> Vec<String> {
    accepted("m", toml).warnings().to_vec()
}

/// The message with which a spec is refused.
pub fn refusal(toml: &str) -> String {
    match compile("m", toml) {
        Ok(_) => panic!("accepted:\n{toml}"),
        Err(error) => error.to_string(),
    }
}

/// The numbers that `body`, the statements of `main`, passes to `show`.
pub fn run_c(name: &str, toml: &str, body: &str) -> Vec<f64> {
    CProgram::new(body).header(name, &header(name, toml)).run()
}

/// The generated function of `unknown` at each time. An f32 spec rounds the times first.
pub fn values(toml: &str, unknown: &str, times: &[f64]) -> Vec<f64> {
    let show = |&t: &f64| format!("show(m_{unknown}({}));\n", c_double(t));
    run_c("m", toml, &times.iter().map(show).collect::<String>())
}

/// A C expression for exactly `x`.
pub fn c_double(x: f64) -> String {
    match x {
        f64::INFINITY => "HUGE_VAL".to_owned(),
        f64::NEG_INFINITY => "-HUGE_VAL".to_owned(),
        _ if x.is_nan() => "(double)NAN".to_owned(),
        _ => format!("{x:e}"),
    }
}
