//! Any text, as equations, through to a C header.

#![no_main]

use ode_compiler::Spec;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Spec::new(text).to_c() {
        Ok(code) => assert!(code.as_str().contains("#endif")),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
