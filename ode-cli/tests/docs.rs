//! Runs the examples of the README and of each page in `docs/`.
//!
//! A page runs from top to bottom in a folder that holds a copy of `specs/`. Its fences are:
//!
//! - `console`: each `$ command` must print the lines under it. A line `...` stands for any
//!   lines, and a line that ends in `...` for any line that starts the same.
//! - `toml`: a spec, which must compile, or else part of a Cargo manifest.
//! - `c`: compiled strictly, and run if it has `main`.
//! - `make` and `csv NAME`: saved for later commands, as is a block that opens with a comment
//!   holding a file's name.
//! - `rust`: a doctest of the crate `odec`.
//! - `sh` and `text`: commands that build the project, and what is no example.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ode_compiler::Spec;
use support::{STRICT_FLAGS, Scratch, c_compiler, root};

struct Block {
    line: usize,
    fence: String,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut lines = page.lines().enumerate();
    while let Some((index, line)) = lines.next() {
        if let Some((indent, fence)) = line.split_once("```").filter(|(s, _)| s.trim().is_empty()) {
            let body = lines
                .by_ref()
                .map(|(_, line)| line)
                .take_while(|l| l.trim() != "```");
            blocks.push(Block {
                line: index + 1,
                fence: fence.to_owned(),
                text: body
                    .map(|l| format!("{}\n", l.strip_prefix(indent).unwrap_or(l)))
                    .collect(),
            });
        }
    }
    blocks
}

fn matches(pattern: &[&str], lines: &[&str]) -> bool {
    match (pattern, lines) {
        (["...", rest @ ..], _) => (0..=lines.len()).any(|skip| matches(rest, &lines[skip..])),
        ([expected, rest @ ..], [line, others @ ..]) => {
            let is_start = expected
                .strip_suffix("...")
                .is_some_and(|start| line.starts_with(start));
            (is_start || expected == line) && matches(rest, others)
        }
        _ => pattern.is_empty() && lines.is_empty(),
    }
}

fn trimmed_lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

fn run_session(scratch: &Scratch, text: &str) -> Result<(), String> {
    let folder = Path::new(env!("CARGO_BIN_EXE_odec")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    for entry in format!("\n{}", text.replace("\\\n", ""))
        .split("\n$ ")
        .skip(1)
    {
        let (command, expected) = entry.split_once('\n').unwrap_or((entry, ""));
        let output = Command::new("sh")
            .args(["-c", &format!("exec 2>&1\n{command}")])
            .current_dir(scratch.path())
            .env("PATH", &path)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        let status_fits = output.status.success() || printed.contains("error");
        if !status_fits || !matches(&trimmed_lines(expected), &trimmed_lines(&printed)) {
            return Err(format!("$ {command}\n{printed}({})", output.status));
        }
    }
    Ok(())
}

fn run_c(scratch: &Scratch, text: &str) -> Result<(), String> {
    let is_program = text.contains("int main(");
    scratch.write("example.c", text);
    let mut compile = c_compiler();
    compile
        .args(STRICT_FLAGS)
        .args(["-std=c99", "example.c", "-o", "example"]);
    compile.arg(if is_program { "-lm" } else { "-c" });
    let run = is_program.then(|| Command::new(scratch.path().join("example")));
    for mut command in [compile].into_iter().chain(run) {
        let output = command.current_dir(scratch.path()).output().unwrap();
        if !output.status.success() {
            return Err(format!(
                "{}{}",
                String::from_utf8_lossy(&output.stderr),
                output.status
            ));
        }
    }
    Ok(())
}

fn run_block(
    scratch: &Scratch,
    page: &str,
    Block { fence, text, .. }: &Block,
) -> Result<(), String> {
    let first: Vec<_> = text.lines().next().unwrap_or_default().split(' ').collect();
    if let ["#" | "//", name] = first[..]
        && name.contains('.')
    {
        scratch.write(name, text);
    }
    let save = |name| {
        scratch.write(name, text);
        Ok(())
    };
    match fence.split([' ', ',']).collect::<Vec<_>>()[..] {
        ["console"] => run_session(scratch, text),
        ["toml"] if text.contains("dependencies]") => Ok(()),
        ["toml"] => Spec::from_toml(text)
            .and_then(|s| s.to_c())
            .map(drop)
            .map_err(|e| e.to_string()),
        ["c"] => run_c(scratch, text),
        ["make"] => save("Makefile"),
        ["csv", name] => save(name),
        ["rust", ..] => {
            let library = fs::read_to_string(root().join("src/lib.rs")).unwrap();
            let is_doctest = library.contains(&format!("\"../{page}\""));
            is_doctest
                .then_some(())
                .ok_or("src/lib.rs does not list this page".into())
        }
        ["sh" | "text"] => Ok(()),
        _ => Err(format!("no test runs a fence `{fence}`")),
    }
}

fn files(folder: &str) -> impl Iterator<Item = String> {
    let name = move |path: PathBuf| format!("{folder}/{}", path.file_name().unwrap().display());
    fs::read_dir(root().join(folder))
        .unwrap()
        .map(move |entry| name(entry.unwrap().path()))
}

fn faults(page: &str) -> Vec<String> {
    let scratch = Scratch::new();
    for spec in files("specs") {
        scratch.write(&spec, fs::read(root().join(&spec)).unwrap());
    }
    let fault = |block: &Block| {
        let reason = run_block(&scratch, page, block).err()?;
        Some(format!("{page}:{}\n{reason}", block.line))
    };
    blocks(&fs::read_to_string(root().join(page)).unwrap())
        .iter()
        .filter_map(fault)
        .collect()
}

/// `PAGE=docs/cli.md` runs one page.
#[test]
fn every_example_does_what_its_page_says() {
    let pages: Vec<_> = match std::env::var("PAGE") {
        Ok(page) => vec![page],
        Err(_) => files("docs")
            .filter(|f| f.ends_with(".md"))
            .chain(["README.md".into()])
            .collect(),
    };
    let faults: Vec<_> = std::thread::scope(|scope| {
        let runs: Vec<_> = pages
            .iter()
            .map(|page| scope.spawn(|| faults(page)))
            .collect();
        runs.into_iter()
            .flat_map(|run| run.join().unwrap())
            .collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_wrong_example_is_noticed() {
    let scratch = Scratch::new();
    assert!(run_session(&scratch, "$ printf 'ab\\nc\\nd\\n'\na...\n...\n").is_ok());
    assert!(run_session(&scratch, "$ echo a\nb\n").is_err());
    assert!(run_session(&scratch, "$ false\n").is_err());
}
