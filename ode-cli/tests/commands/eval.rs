//! `odec eval`. The long expected values are mpmath's, from SymPy's closed forms.

use crate::{LAG, odec};

fn values(arguments: &[&str]) -> Vec<String> {
    let table = odec(&[&["eval"], arguments].concat()).output();
    table
        .lines()
        .skip(1)
        .map(|row| row.split_once(',').unwrap().1.to_owned())
        .collect()
}

#[test]
fn every_digit_is_right_where_the_formula_cancels() {
    let spec = "y''' - 5y'' + 3y' + 9y = t^5 e^(3t); y(0) = 0; y'(0) = 0; y''(0) = 0";
    assert_eq!(
        values(&[spec, "--at", "0,0.0004,1e-100", "--digits", "40"]),
        [
            "0",
            "1.952471054674174675462564732603937791823e-30",
            "2.976190476190476190476190476190476190476e-803"
        ]
    );
}

#[test]
fn times_are_exact_and_values_may_pass_the_range_of_a_float() {
    let sine = "y'' + y = 0; y(0) = 0; y'(0) = 1";
    assert_eq!(values(&[sine, "--at", "pi,pi/6,-pi/2"]), ["0", "0.5", "-1"]);
    assert_eq!(
        values(&[sine, "--at", "1e30", "--digits", "20"]),
        ["-0.09011690191213805803"]
    );
    assert_eq!(
        values(&["y' = y; y(0) = 1", "--at", "1e6", "--digits", "12"]),
        ["3.0332153968e434294"]
    );
}

#[test]
fn a_range_has_both_ends_and_a_column_for_each_unknown() {
    let spec = "x'' = 2; z' = x'; x(0) = 0; x'(0) = 0; z(0) = 1";
    let table = odec(&["eval", spec, "--range", "-0.1:0.3:3", "--derivatives"]).output();
    assert_eq!(
        table,
        "t,x,x',z\n-0.1,0.01,-0.2,1.01\n0.1,0.01,0.2,1.01\n0.3,0.09,0.6,1.09\n"
    );
    let long = values(&["y' = 1; y(0) = 0", "--range", "1:5000:5000"]);
    assert!(long.into_iter().eq((1..=5000).map(|k| k.to_string())));
}

#[test]
fn parameters_need_values_and_inputs_need_sim() {
    let spec = ["y' = k; y(0) = 0", "--parameters", "k", "--at", "2"];
    assert_eq!(values(&[&spec[..], &["--set", "k=1/4"]].concat()), ["0.5"]);
    assert_eq!(
        values(&["y' = k; y(0) = 0", "--at", "2", "--set", "k=3"]),
        ["6"]
    );
    odec(&[&["eval"], &spec[..]].concat()).fails(1, "--set k=");
    odec(&["eval", "y' = u", "--inputs", "u", "--at", "1"]).fails(1, "odec sim");
    odec(&["eval", LAG, "--at", "one"]).fails(1, "one");
}

#[test]
fn an_equation_with_no_closed_form_has_all_its_digits_too() {
    let spec = "y' = exp(-t^2); y(0) = 0";
    let printed = values(&[spec, "--domain", "0,2", "--at", "1", "--digits", "100"]);
    assert_eq!(
        printed,
        [
            "0.7468241328124270253994674361318530053544996868126063290276544989586053275617728314978484298229019197"
        ]
    );
}
