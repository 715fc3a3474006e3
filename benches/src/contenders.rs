//! Builds odec's code and its peers' as functions of one type, which fill an array of values.

use std::process::Command;

use crate::cases::{CASES, Float};
use crate::workshop::{Build, Library, Workshop, output};

/// A `_grid` takes its start and its step from the first two times.
#[derive(Clone, Copy)]
pub struct Contender<R>(unsafe extern "C" fn(*const R, *mut R, usize));

impl<R: Float> Contender<R> {
    /// `library` was made by this module for `R`.
    pub fn new(library: &Library, name: &str, work: &str) -> Self {
        // SAFETY: every function that this module exports has this type.
        Self(unsafe { library.function(&format!("{work}_{name}")) })
    }

    pub fn run(self, times: &[R], out: &mut [R]) {
        assert!(times.len() == out.len() && times.len() >= 2);
        // SAFETY: both slices have the length that is passed.
        unsafe { (self.0)(times.as_ptr(), out.as_mut_ptr(), out.len()) }
    }

    pub fn values(self, times: &[R]) -> Vec<R> {
        let mut out = vec![R::rounded(f64::NAN); times.len()];
        self.run(times, &mut out);
        out
    }
}

fn c_function(work: &str, name: &str, body: &str) -> String {
    format!("void {work}_{name}(const R *restrict t, R *restrict out, size_t n) {{ {body} }}\n")
}

/// One value is one call that cannot be inlined or vectorised, for odec and peers alike.
fn c_one(name: &str, function: &str) -> String {
    let call =
        format!("__attribute__((noipa)) static R call_{name}(R t) {{ return {function}(t); }}\n");
    call + &c_function(
        "one",
        name,
        &format!("for (size_t i = 0; i < n; i++) out[i] = call_{name}(t[i]);"),
    )
}

fn c_prelude<R: Float>() -> String {
    format!("#include <stddef.h>\ntypedef {} R;\n", R::C)
}

/// `one`, `many` and `grid` for the unknown `y` of each named spec.
pub fn odec_c<R: Float>(workshop: &Workshop, specs: &[(String, String)], build: Build) -> Library {
    let mut source = c_prelude::<R>();
    for (name, toml) in specs {
        source += &workshop.generate("c", name, toml);
        source += &c_one(name, &format!("{name}_y"));
        source += &c_function("many", name, &format!("{name}_y_many(t, out, n);"));
        source += &c_function(
            "grid",
            name,
            &format!("{name}_y_grid(t[0], t[1] - t[0], out, n);"),
        );
    }
    workshop.c(&source, build, &[])
}

pub fn odec_rust<R: Float>(
    workshop: &Workshop,
    specs: &[(String, String)],
    build: Build,
) -> Library {
    let mut source = format!("type R = {};\n", R::RUST);
    for (name, toml) in specs {
        source += &workshop.generate("rust", name, toml);
        source += &format!("#[inline(never)] fn call_{name}(t: R) -> R {{ {name}::y(t) }}\n");
        for (work, body) in [
            (
                "one",
                format!("for (y, t) in out.iter_mut().zip(t) {{ *y = call_{name}(*t) }}"),
            ),
            ("many", format!("{name}::y_many(t, out)")),
            ("grid", format!("{name}::y_grid(t[0], t[1] - t[0], out)")),
        ] {
            source += &format!(
                "#[unsafe(no_mangle)] unsafe extern \"C\" fn {work}_{name}(t: *const R, out: *mut R, n: usize) {{
                    let t = unsafe {{ std::slice::from_raw_parts(t, n) }};
                    let out = unsafe {{ std::slice::from_raw_parts_mut(out, n) }};
                    {body}
                }}\n"
            );
        }
    }
    workshop.rust(&source, build)
}

pub fn run_sympy(workshop: &Workshop, argument: &str) -> String {
    output(
        Command::new("python3")
            .arg(workshop.root.join("benches/peers/with_sympy.py"))
            .arg(argument),
    )
}

/// `one` for each case.
pub fn sympy<R: Float>(workshop: &Workshop) -> Library {
    let name = format!("sympy_{}.h", R::RUST);
    let code = std::fs::read_to_string(workshop.folder.join(&name))
        .unwrap_or_else(|_| run_sympy(workshop, R::RUST));
    workshop.write(&name, &code);
    let calls = CASES.map(|case| c_one(case.name, &format!("sympy_{}", case.name)));
    workshop.c(
        &(c_prelude::<R>() + &code + &calls.concat()),
        Build::Native,
        &[],
    )
}

/// `one`, `many` and `grid` for each case.
pub fn by_hand<R: Float>(workshop: &Workshop, flags: &[&str]) -> Library {
    let mut source = c_prelude::<R>() + &workshop.read("benches/peers/by_hand.h");
    for name in CASES.map(|case| case.name) {
        source += &c_one(name, &format!("hand_{name}"));
        source += &c_function(
            "many",
            name,
            &format!("for (size_t i = 0; i < n; i++) out[i] = hand_{name}(t[i]);"),
        );
        let grid = format!(
            "R t0 = t[0], dt = t[1] - t0; for (int i = 0; i < (int)n; i++) out[i] = hand_{name}(t0 + (R)i * dt);"
        );
        source += &c_function("grid", name, &grid);
    }
    workshop.c(&source, Build::Native, flags)
}
