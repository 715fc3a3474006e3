//! What rustc says of good and bad uses of the macro. `TRYBUILD=overwrite` renews the messages.

#[test]
fn uses_of_the_macro() {
    let cases = trybuild::TestCases::new();
    cases.pass("tests/ui/pass/*.rs");
    cases.compile_fail("tests/ui/fail/*.rs");
}
