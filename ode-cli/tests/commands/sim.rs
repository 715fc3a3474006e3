//! `odec sim`: its values against closed forms, and tables as people save them.

use support::Scratch;

use crate::{Run, odec_in};

const LAG: &str = "y' + y = u";
const CLEAN: &str = "t,u\n0,1.5\n0.25,1250.25\n0.5,-3\n1,0.125\n";

fn sim(equation: &str, table: impl AsRef<[u8]>, flags: &str) -> Run {
    let folder = Scratch::new();
    folder.write("in.csv", table);
    let mut arguments = vec!["sim", equation, "--input", "in.csv"];
    if !flags.contains("--inputs") {
        arguments.extend(["--inputs", "u"]);
    }
    arguments.extend(flags.split_whitespace());
    odec_in(&folder, &arguments, "")
}

fn table(times: &[f64], input: impl Fn(f64) -> f64) -> String {
    let rows = times.iter().map(|&t| format!("{t},{:e}\n", input(t)));
    format!("t,u\n{}", rows.collect::<String>())
}

#[track_caller]
fn assert_follows(run: Run, count: usize, exact: impl Fn(f64) -> f64) {
    let output = run.output();
    assert_eq!(output.lines().count(), count + 1);
    for line in output.lines().skip(1) {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let expected = exact(cells[0]);
        assert!((cells[1] - expected).abs() < 1e-13, "{line} != {expected}");
    }
}

const TIMES: [f64; 7] = [0.0, 0.1, 0.15, 0.7, 0.71, 2.0, 5.5];

#[test]
fn each_order_is_exact_for_its_polynomials() {
    let decay = |t: f64| (-t).exp();
    assert_follows(sim(LAG, table(&TIMES, |_| 2.0), "--order 0"), 7, |t| {
        2.0 - 2.0 * decay(t)
    });
    assert_follows(sim(LAG, table(&TIMES, |t| t), ""), 7, |t| {
        t - 1.0 + decay(t)
    });
    let square = |t: f64| t * t - 2.0 * t + 2.0 - 2.0 * decay(t);
    assert_follows(sim(LAG, table(&TIMES, |t| t * t), "--order 2"), 7, square);
}

#[test]
fn order_zero_keeps_the_integral_and_hold_keeps_the_sample() {
    let ramp = "t,u\n0,1\n2,3\n";
    assert_eq!(
        sim("y' = u", ramp, "--order 0").output(),
        "t,y\n0.0,0.0\n2.0,4.0\n"
    );
    assert_eq!(
        sim("y' = u", ramp, "--order hold").output(),
        "t,y\n0.0,0.0\n2.0,2.0\n"
    );
}

#[test]
fn delays_feedthrough_forcing_and_parameters() {
    let late = |t: f64| (t - 0.4).max(0.0);
    let ramp = table(&TIMES, |t| t);
    assert_follows(sim("y' + y = u(t - 0.4)", &ramp, ""), 7, |t| {
        late(t) - 1.0 + (-late(t)).exp()
    });
    assert_follows(sim("y' = u'(t - 0.4) + u", &ramp, ""), 7, |t| {
        late(t) + t * t / 2.0
    });
    let kicked = |t: f64| 1.0 + 1.5 * t * t + late(t) + f64::from(t >= 0.7);
    let equation = "y' = k u + H(t - 0.4) + delta(t - 0.7); y(0) = 1";
    assert_follows(sim(equation, &ramp, "--parameters k --set k=3"), 7, kicked);
    sim(equation, &ramp, "--parameters k").fails(1, "--set");
}

#[test]
fn a_model_at_rest_starts_at_the_first_row_and_conditions_at_zero() {
    let clock = "t,u\n1700000000.000001,1\n1700000000.000004,1\n";
    assert!(sim("y' = u", clock, "").output().ends_with(",3e-6\n"));
    let late = sim("y' + y = u; y(0) = 1", "t,u\n2,0\n3,0\n", "");
    assert!(late.stderr.contains("count as zero"));
    assert_follows(late, 2, |t| (-t).exp());
    sim("y' + y = u; y(0) = 1", "t,u\n-1,0\n3,0\n", "").fails(1, "line 2");
    sim("y' = u + repeat(t, 0.001)", clock, "").fails(1, "limit");
}

#[test]
fn columns_are_matched_by_name() {
    let table = "b,note,T,t\n1,x,10,0\n1,\"y,\nz\",10,2\n";
    assert!(
        sim("y' = T - b", table, "--inputs T,b")
            .output()
            .ends_with("2.0,18.0\n")
    );
}

#[test]
fn every_dialect_gives_the_result_of_the_clean_file() {
    let expected = sim(LAG, CLEAN, "").output();
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let headed = |header: &str| CLEAN.replace("t,u", header);
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n ,\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        format!(
            "\"{}\"",
            CLEAN.trim().replace(',', "\", \"").replace('\n', "\"\n\"")
        ),
        CLEAN.replace("1250.25", "\"1,250.25\"").replace('-', "−"),
        european.replace("1250", "1.250"),
        format!("sep=;\n{european}"),
        headed(""),
        headed("Bench run 7\n\n"),
        headed("# t,u"),
        headed("Model,MSO 5\" rack\nPoints,4\nInterval,0.25\n\nTime (s),U [V]"),
        headed("TIME,u\n(s),(V)"),
    ];
    let mut files: Vec<Vec<u8>> = texts.map(String::into_bytes).into();
    files.push(utf16(
        format!("\u{feff}{}", CLEAN.replace(',', "\t")),
        u16::to_le_bytes,
    ));
    files.push(utf16(CLEAN.into(), u16::to_be_bytes));
    files.push([b"Pr\xfcfung bei 20 \xb0C\n", european.as_bytes()].concat());
    for file in files {
        let run = sim(LAG, &file, "");
        assert_eq!(
            run.stdout,
            expected,
            "{}{}",
            String::from_utf8_lossy(&file),
            run.stderr
        );
    }
}

#[test]
fn flags_settle_what_a_file_leaves_open() {
    let expected = sim(LAG, "t,u\n0,1\n2,1.25\n", "").output();
    let cases = [
        ("t;u\n0;1\n2;1,250\n", "ambiguous", "--decimal comma"),
        (
            "Time (ms),u\n0,1\n2000,1.25\n",
            "--time-scale",
            "--time-scale 0.001",
        ),
        (
            "TIME,CH1\n0,1\n2,1.25\n",
            "no column is named `u`",
            "--column u=CH1",
        ),
        (
            "x-axis,1\nsecond,Volt\n0,1\n2,1.25\n",
            "no column is named `u`",
            "--column u=2",
        ),
        (
            "t,u,u\n0,9,1\n2,9,1.25\n",
            "columns 2 and 3",
            "--column u=3",
        ),
        (
            "Length,2,,0,1,\nSource,CH1,,2,1.25,\n",
            "no header",
            "--column t=4 --column u=5",
        ),
        (
            "X,CH1,Start,Increment\nSequence,Volt,0,2\n0,1\n1,1.25\n",
            "no column is named `t`",
            "--column t=X --column u=CH1 --time-scale 2",
        ),
    ];
    for (table, complaint, flags) in cases {
        sim(LAG, table, "").fails(1, complaint);
        assert_eq!(sim(LAG, table, flags).output(), expected, "{table}");
    }
}

#[test]
fn a_bad_row_is_named_by_its_line() {
    let cases = [
        ("t,u\n0,1\n\n1,\n", "line 4: the cell for `u` is missing"),
        ("t,u\r0,1\r1\r", "line 3: the cell for `u` is missing"),
        ("t,u\n,1\n1,2\n", "line 2: the cell for `t` is missing"),
        ("0,\n1,2\n2,3\n", "line 1: the cell for `u` is missing"),
        ("t,u,other\n0,1,2\n1,5\n", "line 3: a cell is missing"),
        ("t,u\n0,1\n2,1\n1.5,1\n", "line 4: the time goes backwards"),
        ("t,u\n0,NaN\n1,2\n", "line 2: `NaN` for `u`"),
        ("t,u\nn/a,n/a\n1,2\n", "line 2: `n/a` for `t`"),
        ("t,u\n0,1\n#DIV/0!,2\n", "line 3: `#DIV/0!`"),
        ("t,u\n0,1e999\n", "line 2: `1e999`"),
        ("t,u\n0,1\n0,5,1,5\n", "line 3: the row has 4 cells"),
        (
            "t;u\n0.5;1\n1;2,5\n",
            "line 3: `2,5` for `u` does not use the same decimal mark",
        ),
        ("t,u\n0,1\n1,\"2\n2,3\n", "line 3: a quote opens"),
        ("t,u\n", "no rows"),
        ("", "no rows"),
        ("PK\x03\x04", "workbook"),
    ];
    for (table, complaint) in cases {
        sim(LAG, table, "").fails(1, complaint);
    }
}
