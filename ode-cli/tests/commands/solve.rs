//! `odec solve`: formats, rounding, and several sets of conditions.

use crate::{LAG, odec};

#[test]
fn each_set_of_conditions_replaces_those_of_the_spec() {
    let printed = odec(&[
        "solve",
        "y' = 2; y(0) = 9",
        "--given",
        "y(0) = 0",
        "--given",
        "y(1) = 2",
    ]);
    assert_eq!(
        printed.output(),
        "# y(0) = 0\ny(t) = 2t\n\n# y(1) = 2\ny(t) = 2t\n"
    );
}

#[test]
fn json_holds_every_other_format() {
    let json = odec(&["solve", LAG, "--format", "json"]).output();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let solution = &json["solutions"][0];
    assert_eq!(solution["conditions"][0], "y(0) = 0");
    for format in ["text", "latex", "sympy"] {
        let line = odec(&["solve", LAG, "--format", format]).output();
        assert_eq!(
            solution["formulas"][0][format],
            line.trim().split_once(" = ").unwrap().1
        );
    }
}

#[test]
fn constants_are_exact_unless_rounding_is_asked_for() {
    let spec = "y' = 0; y(0) = sqrt(15)/4";
    assert_eq!(odec(&["solve", spec]).output(), "y(t) = sqrt(15)/4\n");
    assert!(
        odec(&["solve", "--decimal", spec])
            .output()
            .starts_with("y(t) = 0.968246\n")
    );
    assert!(
        odec(&["solve", spec, "--decimal", "--digits", "3"])
            .output()
            .starts_with("y(t) = 0.968\n")
    );
}

#[test]
fn a_model_with_inputs_gives_its_free_response() {
    let printed = odec(&["solve", "y'' + y = u; y(0) = 1", "--inputs", "u"]).output();
    assert!(printed.starts_with("y(t) = cos(t)\n# "), "{printed}");
}

#[test]
fn the_text_reads_back_with_its_remarks() {
    let printed = odec(&["solve", "t y' + y = 0", "--given", "y(1) = 2"]).output();
    assert_eq!(printed.matches('#').count(), 2, "{printed}");
    let values = odec(&["eval", &printed, "--at", "4"]).output();
    assert_eq!(values, "t,y\n4,0.5\n");
}
