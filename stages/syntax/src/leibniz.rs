//! Takes tokens; gives them with `d^2y/dt^2` as `y''` and `d/dt` as one operator token.
//!
//! The search starts from a denominator, which is the easier part to recognise, and then looks
//! back for its numerator.

use odec_base::diagnostic::{Diagnostic, Result, Span};
use odec_base::lists::Collect;

use super::Statement;
use super::token::{Bracket, Kind, Token};

pub fn rewrite(tokens: &[Token], span: Span, declared: &dyn Fn(&str) -> bool) -> Result<Statement> {
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    let mut differentials = Vec::new();
    let mut next = 0;
    while let Some(token) = tokens.get(next) {
        next += 1;
        let below = (token.kind == Kind::Slash)
            .then(|| denominator(&tokens[next..], declared))
            .flatten();
        let found = below.and_then(|below| Some((numerator(&output, &below, declared)?, below)));
        let Some((above, below)) = found else {
            output.push(token.clone());
            continue;
        };
        next += below.length;
        let start = output[above.start].range.start;
        let range = start..tokens[next - 1].range.end;
        if above.order != below.order {
            return Err(
                Diagnostic::new("the orders above and below the line differ")
                    .at(&span.text.span(range))
                    .help("write it like `d^2y/dt^2`"),
            );
        }
        differentials.push((below.variable, span.text.span(range.clone())));
        output.truncate(above.start);
        // Without its brackets, `\frac{dy}{dt}(0)` reads as `y'(0)`.
        if output
            .last()
            .is_some_and(|token| token.kind == Kind::Open(Bracket::Implied))
            && tokens
                .get(next)
                .is_some_and(|token| token.kind == Kind::Close(Bracket::Implied))
        {
            output.pop();
            next += 1;
        }
        let kind = if above.operand.is_empty() {
            Kind::Differential(above.order)
        } else {
            Kind::Primes(above.order)
        };
        output.extend(above.coefficient.into_iter().chain(above.operand));
        output.push(Token { kind, range });
    }
    Ok(Statement {
        tokens: output,
        span,
        differentials,
    })
}

struct Denominator {
    variable: String,
    order: usize,
    /// Its number of tokens.
    length: usize,
}

/// `dt`, `d t`, `dt^2` or `dt2`, perhaps in brackets, at the start of `tokens`.
fn denominator(tokens: &[Token], declared: &dyn Fn(&str) -> bool) -> Option<Denominator> {
    let bracketed = matches!(tokens.first()?.kind, Kind::Open(_));
    let mut length = usize::from(bracketed);
    let word = tokens.get(length)?.word()?;
    // `drug/duration` is a quotient, but a sampling interval may well be called `dt`.
    let mut variable = word
        .strip_prefix('d')
        .filter(|_| word == "dt" || !declared(word))?;
    length += 1;
    if variable.is_empty() {
        variable = tokens.get(length)?.word()?;
        length += 1;
    }
    let letters = variable.trim_end_matches(|c: char| c.is_ascii_digit());
    let mut order = variable[letters.len()..].parse().unwrap_or(1);
    if let Some((power, taken)) = exponent(&tokens[length..]) {
        order = power;
        length += taken;
    }
    if bracketed {
        matches!(tokens.get(length)?.kind, Kind::Close(_)).then_some(())?;
        length += 1;
    }
    let variable = letters.to_owned();
    letters
        .starts_with(char::is_alphabetic)
        .then_some(Denominator {
            variable,
            order,
            length,
        })
}

/// The `n` of `^n` or `^{n}` at the start of `tokens`, and how many tokens that is.
fn exponent(tokens: &[Token]) -> Option<(usize, usize)> {
    let kind = |index: usize| tokens.get(index).map(|token| &token.kind);
    let (number, length) = match (kind(0)?, kind(1)?, kind(2), kind(3)) {
        (Kind::Caret | Kind::Stars, Kind::Number(n), ..) => (n, 2),
        (Kind::Caret | Kind::Stars, Kind::Open(_), Some(Kind::Number(n)), Some(Kind::Close(_))) => {
            (n, 4)
        }
        _ => return None,
    };
    (number.exponent == 0).then(|| (number.digits.parse().unwrap_or(usize::MAX), length))
}

struct Numerator {
    /// The index of its first token.
    start: usize,
    order: usize,
    /// Letters joined to the front, as in `mdv/dt`.
    coefficient: Option<Token>,
    operand: Vec<Token>,
}

/// The numerator that ends `tokens`, perhaps in brackets.
fn numerator(
    tokens: &[Token],
    below: &Denominator,
    declared: &dyn Fn(&str) -> bool,
) -> Option<Numerator> {
    let bracketed = || {
        let start = group_start(tokens)?;
        let inner = bare_numerator(&tokens[start + 1..tokens.len() - 1], below, declared)?;
        (inner.start == 0).then_some(Numerator { start, ..inner })
    };
    bare_numerator(tokens, below, declared).or_else(bracketed)
}

/// `d` with its order, then nothing, a name, a name with its argument, or a group.
fn bare_numerator(
    tokens: &[Token],
    below: &Denominator,
    declared: &dyn Fn(&str) -> bool,
) -> Option<Numerator> {
    let tail = group_start(tokens).unwrap_or(tokens.len());
    let ordinary = declared(&format!("d{}", below.variable));
    (tail.saturating_sub(6)..tail).find_map(|start| {
        let word = tokens[start].word()?;
        let at = word
            .find('d')
            .filter(|_| !declared(word) || word == "d" && !ordinary)?;
        let part = |text: &str| {
            let (kind, range) = (Kind::Word(text.into()), tokens[start].range.clone());
            (!text.is_empty()).then_some(Token { kind, range })
        };
        let name = word[at + 1..].trim_start_matches(|c: char| c.is_ascii_digit());
        let joined_order = word[at + 1..word.len() - name.len()].parse().unwrap_or(1);
        let (order, taken) = match exponent(&tokens[start + 1..]) {
            Some(found) if name.is_empty() => found,
            _ => (joined_order, 0),
        };
        let rest = &tokens[start + 1 + taken..];
        let words = usize::from(
            name.is_empty() && rest.first().is_some_and(|token| token.word().is_some()),
        );
        if start + 1 + taken + words < tail || at > 0 && ordinary {
            return None;
        }
        let operand = part(name)
            .into_iter()
            .chain(rest.iter().cloned())
            .collect_vec();
        Some(Numerator {
            start,
            order,
            coefficient: part(&word[..at]),
            operand,
        })
    })
}

/// The index of the bracket that the last token closes.
fn group_start(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate().rev() {
        match token.kind {
            Kind::Close(_) => depth += 1,
            _ if depth == 0 => break,
            Kind::Open(_) if depth == 1 => return Some(index),
            Kind::Open(_) => depth -= 1,
            _ => {}
        }
    }
    None
}
