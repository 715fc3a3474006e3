//! Takes a name or a number; gives its spelling.

use odec_base::algebra::{Ball, Float, context};
use odec_syntax::{greek_letter, greek_spelling};

/// `omega0` as `\omega_{0}`.
pub fn latex_name(name: &str) -> String {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    match name.split_once('_').unwrap_or((stem, &name[stem.len()..])) {
        (base, index) if !base.is_empty() && !index.is_empty() => {
            format!("{}_{{{}}}", latex_word(base), latex_word(index))
        }
        _ => latex_word(name),
    }
}

fn latex_word(word: &str) -> String {
    let character = |c: char| match greek_spelling(c) {
        Some("omicron") => "o".into(),
        Some(command) => format!("\\{command} "),
        None if c == '_' => "\\_".into(),
        None if c.is_ascii() => c.to_string(),
        None => format!("\\text{{{c}}}"),
    };
    if let Some(letter) = greek_letter(word) {
        return character(letter).trim_end().into();
    }
    let spelled: String = word.chars().map(character).collect();
    let is_short = word.chars().count() == 1 || word.bytes().all(|b| b.is_ascii_digit());
    if is_short {
        spelled.trim_end().into()
    } else {
        format!("\\mathit{{{spelled}}}")
    }
}

/// Longer names, and these short ones, may mean something else to SymPy or to Python.
const TAKEN_IN_SYMPY: &str = "E I N O Q S E1 as if in is or id re im pi oo ln ff rf li jn yn fu";

pub fn sympy_name(name: &str) -> String {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let is_short =
        stem.len() == 1 || name.len() == 2 && name.bytes().all(|b| b.is_ascii_lowercase());
    if is_short && !TAKEN_IN_SYMPY.split(' ').any(|taken| taken == name) {
        name.into()
    } else {
        format!("Symbol('{name}')")
    }
}

/// Python's keywords, and what a printed formula may call.
const NOT_ASSIGNABLE: &str = "False None True and as assert async await break class continue def \
    del elif else except finally for from global if import in is lambda nonlocal not or pass raise \
    return try while with yield E I pi exp log sqrt sin cos tan sinh cosh tanh atan Rational Symbol \
    Mod Piecewise Heaviside DiracDelta";

/// A name to the left of `=`, where it must not break that line or a later one.
pub fn sympy_variable(name: &str) -> String {
    let is_taken = NOT_ASSIGNABLE.split(' ').any(|taken| taken == name);
    format!("{name}{}", if is_taken { "_" } else { "" })
}

/// `x` rounded to this many significant digits, without trailing zeros: `0.25` or `-1.5e-30`.
pub fn decimal(x: &Float, digits: usize) -> String {
    if x.is_zero() {
        return "0".into();
    }
    let digits = digits.max(1);
    let figures = |exponent: i64| {
        let shift = digits as i64 - 1 - exponent;
        context::at_bits(4 * digits as u64 + 192, || {
            let scale = Ball::from(10).powi(shift.unsigned_abs()).re().clone();
            let scaled = if shift < 0 {
                &x.abs() / &scale
            } else {
                &x.abs() * &scale
            };
            scaled.to_integer().to_string()
        })
    };
    // An estimate from below, so that the first exponent that gives few enough figures is right.
    let estimate = x.exponent() as f64 * std::f64::consts::LOG10_2;
    let mut exponent = (estimate - 1e-15 * estimate.abs()).floor() as i64;
    let mut rounded = figures(exponent);
    while rounded.len() > digits {
        exponent += (rounded.len() - digits - 1).max(1) as i64;
        rounded = figures(exponent);
    }
    let (sign, figures) = (
        if x.is_negative() { "-" } else { "" },
        rounded.trim_end_matches('0'),
    );
    let with_point = |at: usize| match figures.split_at_checked(at) {
        Some((whole, fraction)) if !fraction.is_empty() => format!("{sign}{whole}.{fraction}"),
        _ => format!("{sign}{figures:0<at$}"),
    };
    match exponent {
        -4..0 => format!(
            "{sign}0.{}{figures}",
            "0".repeat(exponent.unsigned_abs() as usize - 1)
        ),
        0.. if exponent < digits.max(6) as i64 => with_point(exponent as usize + 1),
        _ => format!("{}e{exponent}", with_point(1)),
    }
}
