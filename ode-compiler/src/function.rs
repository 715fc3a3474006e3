//! Takes a spec; gives the generated function that stands for it where a macro must be a value.

use odec_base::diagnostic::{Diagnostic, Result};
use odec_ir::emit;
use odec_syntax::spec::Spec;

/// The Rust name of the unknown's function, or of `state` for a system.
pub fn sole_function(spec: &Spec) -> Result<String> {
    odec_problem::run(spec, &[], |problem| {
        if problem.is_stepper() || !problem.parameters.is_empty() {
            return Err(Diagnostic::new(
                "a spec with parameters or inputs is more than one function",
            )
            .help("give it a module: ode! { mod name { equations: \"...\", ... } }"));
        }
        Ok(match problem.unknowns.as_slice() {
            [unknown] => emit::rust_name(&unknown.name),
            _ => "state".to_owned(),
        })
    })
}
