//! `odec repl` on piped input.

use support::{CProgram, Scratch};

use crate::{Run, odec_in};

fn repl(lines: &str) -> Run {
    odec_in(&Scratch::new(), &["repl"], lines)
}

/// The rows that `eval` printed.
fn rows(printed: &str) -> Vec<&str> {
    printed
        .lines()
        .filter(|line| line.starts_with(|c: char| c.is_ascii_digit()))
        .collect()
}

#[test]
fn conditions_add_up_and_replace_each_other() {
    let lines = "y'' = 0\ny(0) = 1\ny'(0) = 2\neval 1\ny(0) = 5\neval 1\n\
                 y(0) = 0, y(2) = 1\neval 1\ny(3) = 3\ny(4) = 3\neval 0:1:2";
    assert_eq!(
        rows(&repl(lines).output()),
        ["1,3", "1,7", "1,0.5", "0,3", "1,3"]
    );
}

#[test]
fn constants_and_parameters_may_come_after_the_equation() {
    let lines = "y' = k c; y(0) = 0\r\nk = 2\r\nparameters c\r\nset c = 3\r\neval 1/2 --digits 3\r\nquit\r\nnonsense";
    assert_eq!(rows(&repl(lines).output()), ["0.5,3"]);
}

#[test]
fn a_system_may_take_several_lines() {
    let lines =
        "k = 2;\nx' = v; # position\n# and speed\nv' = k +\n 4;\nx(0) = 1,\nv(0) = 0;\neval 1";
    assert_eq!(rows(&repl(lines).output()), ["1,4,6"]);
    assert_eq!(repl("y' = 2;\ny(0) = 0;").output(), "y(t) = 2t\n");
    repl("y' = 2 +").fails(1, "ends too early");
}

#[test]
fn a_refused_line_does_not_end_the_session_but_sets_the_status() {
    let run = repl("eval 1\ny' = (\nplto\ny' = 2; y(0) = 0\neval 4");
    run.fails(1, "no equation yet");
    assert_eq!(rows(&run.stdout), ["4,8"]);
}

#[test]
fn it_saves_headers_and_plots() {
    let folder = Scratch::new();
    folder.write("ramp.toml", "equations = \"y' = 2; y(0) = 0\"");
    odec_in(
        &folder,
        &["repl"],
        "load ramp.toml\ny(0) = 1\nsave a.h\nplot 0:1 a.svg",
    )
    .output();
    let program = CProgram::new("show(ramp_y(3));").header("a", &folder.read("a.h"));
    assert_eq!(program.run(), [7.0]);
    assert!(folder.read("a.svg").starts_with("<svg"));
}
