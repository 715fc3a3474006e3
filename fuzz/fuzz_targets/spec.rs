//! Any bytes, as a spec file, through to C or Rust.

#![no_main]

use ode_compiler::unsupported::{RUNTIME, Source, Spec, Target, generate};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let target = if bytes.len().is_multiple_of(2) {
        Target::C { command: None }
    } else {
        Target::Rust {
            runtime: RUNTIME.into(),
            command: None,
        }
    };
    let mut source = Source::new(Spec::unnamed());
    let generated = source
        .read_toml(bytes)
        .and_then(|()| generate(&source.spec, &target));
    for diagnostic in generated.map_or_else(|error| vec![error], |code| code.warnings) {
        assert!(!source.describe(&diagnostic).is_empty());
    }
});
