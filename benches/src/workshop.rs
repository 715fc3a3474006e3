//! Takes specs and source text; gives generated code and loaded libraries.
//!
//! Every contender is a shared library with C functions, so all are timed by the same loop.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Build {
    /// For this processor.
    Native,
    /// With no flag that names a processor.
    Default,
}

pub struct Workshop {
    /// The repository.
    pub root: PathBuf,
    /// Where files are made, and kept for the next run.
    pub folder: PathBuf,
    /// A release build of the command, unless `ODEC_BENCH_COMMAND` names another.
    pub odec: PathBuf,
}

/// It stays loaded to the end, so its functions can be copied freely.
pub struct Library(&'static libloading::Library);

impl Library {
    fn open(path: &Path) -> Self {
        // SAFETY: the libraries are built here, and have no initialisers with conditions.
        let library = unsafe { libloading::Library::new(path) }.expect("the library loads");
        Self(Box::leak(Box::new(library)))
    }

    /// # Safety
    ///
    /// `F` is the type of the function.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> F {
        // SAFETY: the caller promises the type.
        *unsafe { self.0.get::<F>(name.as_bytes()) }.unwrap_or_else(|error| panic!("{error}"))
    }
}

/// What the command prints. Panics if it fails.
pub fn output(command: &mut Command) -> String {
    let done = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        done.status.success(),
        "{command:?}\n{}",
        String::from_utf8_lossy(&done.stderr)
    );
    String::from_utf8_lossy(&done.stdout).into_owned()
}

fn digest(key: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// `cargo` in a package, unaffected by the settings of the one that runs the benchmark.
pub fn cargo(package: &Path) -> Command {
    let mut command = Command::new("cargo");
    command
        .current_dir(package)
        .env_remove("CARGO_TARGET_DIR")
        .env_remove("RUSTFLAGS");
    command
}

impl Workshop {
    pub fn new() -> Self {
        let benches = Path::new(env!("CARGO_MANIFEST_DIR"));
        let root = benches.parent().expect("inside the repository").to_owned();
        let build = || {
            output(cargo(&root).args(["build", "--release", "-p", "ode-cli"]));
            root.join("target/release/odec")
        };
        let odec = std::env::var_os("ODEC_BENCH_COMMAND").map_or_else(build, PathBuf::from);
        Self {
            root,
            folder: benches.join("target/workshop"),
            odec,
        }
    }

    pub fn write(&self, name: &str, content: &str) -> PathBuf {
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().expect("inside the folder"))
            .expect("a folder can be made");
        fs::write(&path, content).expect("a file can be written");
        path
    }

    /// The text of a file in the repository.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.root.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The command that prints a spec in `language`: "c" or "rust".
    pub fn odec(&self, language: &str, name: &str, toml: &str) -> Command {
        let mut command = Command::new(&self.odec);
        command.arg(language).arg(self.write(
            &format!(
                "specs/{}/{name}.toml",
                digest((language, toml, std::thread::current().id()))
            ),
            toml,
        ));
        command
    }

    pub fn generate(&self, language: &str, name: &str, toml: &str) -> String {
        output(&mut self.odec(language, name, toml))
    }

    /// Compiles with `gcc -O3` and then `flags`.
    pub fn c(&self, source: &str, build: Build, flags: &[&str]) -> Library {
        let name = digest((source, build, flags));
        let library = self.folder.join(format!("{name}.so"));
        if !library.exists() {
            let object = library.with_extension("o");
            output(
                Command::new("gcc")
                    .args([
                        "-O3",
                        "-c",
                        "-fPIC",
                        "-fno-plt",
                        "-fno-semantic-interposition",
                    ])
                    .args((build == Build::Native).then_some("-march=native"))
                    .args(flags)
                    .arg(self.write(&format!("{name}.c"), source))
                    .arg("-o")
                    .arg(&object),
            );
            // Linked apart, or -Ofast would add code that flushes subnormals for every contender.
            output(
                Command::new("gcc")
                    .arg("-shared")
                    .arg(object)
                    .arg("-o")
                    .arg(&library)
                    .arg("-lm"),
            );
        }
        Library::open(&library)
    }

    /// Compiles the root of a crate in which generated modules find `odec::runtime`.
    pub fn rust(&self, source: &str, build: Build) -> Library {
        let runtime = self.root.join("ode-runtime");
        let extra =
            format!("ode-runtime = {{ path = {runtime:?} }}\n[lib]\ncrate-type = [\"cdylib\"]");
        let prelude = "extern crate self as odec;\npub use ode_runtime as runtime;\n";
        let name = format!("contender_{}", digest((source, build)));
        let package = self.folder.join(&name);
        if !package.exists() {
            self.package(&name, &extra, &format!("{prelude}{source}"));
        }
        Self::cargo_library(&package, &name, build)
    }

    /// Writes a library package; `dependencies` ends its manifest.
    pub fn package(&self, name: &str, dependencies: &str, source: &str) -> PathBuf {
        let head = format!("[workspace]\n[package]\nname = \"{name}\"\nedition = \"2024\"\n");
        self.write(
            &format!("{name}/Cargo.toml"),
            &format!("{head}[dependencies]\n{dependencies}\n"),
        );
        self.write(&format!("{name}/Cargo.lock"), &self.read("Cargo.lock"));
        self.write(&format!("{name}/src/lib.rs"), source);
        self.folder.join(name)
    }

    pub fn cargo_library(package: &Path, name: &str, build: Build) -> Library {
        let target = package.join(format!("target/{build:?}"));
        let flags = if build == Build::Native {
            "-Ctarget-cpu=native"
        } else {
            ""
        };
        output(
            cargo(package)
                .args(["build", "--release", "-p", name, "--target-dir"])
                .arg(&target)
                .env("RUSTFLAGS", flags),
        );
        Library::open(
            &target
                .join("release")
                .join(libloading::library_filename(name)),
        )
    }
}
