//! Takes a program; gives its text in C or Rust. The printers make no numerical decision.

use crate::ir::Module;

#[derive(Clone, Debug)]
pub enum Target {
    /// A self-contained header. `command` is what made it, for the opening comment.
    C { command: Option<String> },
    /// The inside of a module, starting with its inner documentation and attributes.
    Rust {
        /// The path of `ode-runtime` from inside the module, such as `::odec::runtime`.
        runtime: String,
        command: Option<String>,
    },
}

pub fn print(module: &Module, _target: &Target) -> String {
    module.name.clone()
}

/// What a module, or the function of its first unknown, is called in Rust.
pub fn rust_name(name: &str) -> String {
    name.into()
}
