use odec_base::limits::{DEGREE, NESTING, NUMBER_BITS, ORDER, SWITCHES, TERMS, TEXT_BYTES};

use super::refusal;

/// `text(limit)` is read, and `text(limit + 1)` is refused with a message that names the limit.
fn holds(limit: usize, name: &str, text: impl Fn(usize) -> String) {
    if let Some(error) = refusal(&text(limit)) {
        panic!("{error}");
    }
    let message = refusal(&text(limit + 1)).expect("past the limit").message;
    assert!(
        message.contains("limit") && message.contains(name),
        "{message}"
    );
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn text() {
    holds(TEXT_BYTES, "text", |n| {
        format!("y' = 1{}{}", "+1".repeat(n / 2 - 3), " ".repeat(n % 2))
    });
}

#[test]
fn nesting() {
    for (open, close) in [
        ("(", ")"),
        ("sin(", ")"),
        ("1^", ""),
        ("1^(", ")"),
        ("sin ", ""),
        ("1 + 2(", ")"),
    ] {
        holds(NESTING, "nesting", |n| {
            format!("y' = {}t{}", open.repeat(n), close.repeat(n))
        });
    }
}

#[test]
fn order() {
    holds(ORDER, "order", |n| format!("y{} = 1", "'".repeat(n)));
    holds(ORDER, "order", |n| format!("y^({n}) = 1"));
    holds(ORDER, "order", |n| format!("(D + 1)^{n} y = 1"));
    holds(ORDER, "order", |n| format!("d^{n}y/dt^{n} = 1"));
    holds(ORDER, "order", |n| {
        joined(n, ";", |k| format!("y{k}' = y1"))
    });
    holds(ORDER, "order", |n| format!(" | transfer: 1/(s + 1)^{n}"));
}

#[test]
fn conditions_may_outnumber_the_order() {
    let text = format!("y' = 0; {} = 0", joined(300, " = ", |k| format!("y({k})")));
    let count = super::with_problem(&text, |problem| problem.conditions.len());
    assert_eq!(count, 300);
}

#[test]
fn degree() {
    holds(DEGREE, "degree", |n| format!("y' = t^{n}"));
    holds(DEGREE, "degree", |n| format!("y' = (t e^t + 1)^{n}"));
    holds(DEGREE, "degree", |n| {
        format!("y' = {}", joined(n, " ", |k| format!("(t - {k})")))
    });
}

#[test]
fn terms() {
    holds(TERMS, "terms", |n| {
        format!("y' = {}", joined(n, "+", |k| format!("e^({k}t)")))
    });
    holds(TERMS, "terms", |n| {
        format!("y' = {}", joined(n, "+", |k| format!("sin({k}t)")))
    });
}

#[test]
fn switches() {
    holds(SWITCHES, "switching", |n| {
        format!("y' = {}", joined(n, "+", |k| format!("t H(t - {k})")))
    });
    holds(SWITCHES, "switching", |n| {
        format!(
            "y' = piecewise({}, 0)",
            joined(n, ",", |k| format!("{k} if t < {k}"))
        )
    });
    holds(SWITCHES, "switching", |n| {
        format!(
            "y' = repeat({}, 1e5)",
            joined(n, "+", |k| format!("delta(t - {k})"))
        )
    });
}

#[test]
fn numbers() {
    holds(NUMBER_BITS as usize, "bits", |n| {
        format!("y' = 2^{}", n - 1)
    });
    holds(NUMBER_BITS as usize, "bits", |n| {
        format!("y' = 1/2^40000/2^{}", n - 40_001)
    });
    holds(19_728, "bits", |n| format!("y' = 1e-{n}"));
    holds(19_728, "bits", |n| format!("y' = {}", "9".repeat(n)));
}

#[test]
fn far_past_a_limit() {
    for forcing in [
        "t^1000000",
        "t^(10^30)",
        "9^(9^(9^9))",
        "pi^(10^9)",
        "1.0001^(10^9)",
        "exp(10^20)",
        "e^(t + 10^20)",
        "1e99999999999",
        "sin(t)^(10^6)",
        "(sin(t) + sin(pi t) + sin(sqrt(2) t) + e^t + t)^60",
        "D^(10^30) t",
        "repeat(repeat(t, 1e-9), 1)",
        "D^60 tan(t^2)",
        "delta^(99999999999999999999)(t)",
    ] {
        let error = refusal(&format!("y' = {forcing}")).expect(forcing);
        assert!(
            error.message.contains("limit") && error.span.is_some(),
            "{error}"
        );
    }
}

#[test]
fn a_long_chain_of_constants_is_read() {
    let chain = joined(20_000, ",", |k| format!("c{} = c{k} + 1", k - 1));
    let value =
        |problem: &crate::Problem| problem.equations[0].forcing.as_constant().unwrap().to_i64();
    assert_eq!(
        super::with_problem(&format!("y' = c0 | constants: {chain}, c20000 = 0"), value),
        Some(20_000)
    );
}
