//! Takes the text of a cell; gives its number, under either convention for the decimal mark.

use super::Mark;

/// A finite number, with its decimal digits where they fit.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub value: f64,
    /// `digits × 10^exponent`.
    exact: Option<(i128, i32)>,
}

impl Number {
    /// The difference, rounded once: a clock that reads 1.7e9 keeps its microseconds.
    pub fn since(self, earlier: Self) -> f64 {
        let exact = || {
            let (a, b) = (self.exact?, earlier.exact?);
            let exponent = a.1.min(b.1);
            let align = |(digits, own): (i128, i32)| {
                digits.checked_mul(10i128.checked_pow(own.abs_diff(exponent))?)
            };
            let digits = align(a)?.checked_sub(align(b)?)?;
            format!("{digits}e{exponent}").parse().ok()
        };
        exact().unwrap_or(self.value - earlier.value)
    }
}

/// What a cell can mean.
pub enum Reading {
    Invalid,
    /// The same under both conventions, as `12` is.
    Plain(Number),
    /// Valid with this decimal mark only, as `0,5` is.
    Only(Mark, Number),
    /// As `1.250` is: the mark that it holds is either decimal or groups thousands.
    Either {
        mark: Mark,
        fraction: Number,
        thousands: Number,
    },
}

pub fn is_number(cell: &str) -> bool {
    !matches!(read(cell), Reading::Invalid)
}

pub fn read(cell: &str) -> Reading {
    let either = |mark, fraction, thousands| Reading::Either {
        mark,
        fraction,
        thousands,
    };
    match (parse(cell, Mark::Point), parse(cell, Mark::Comma)) {
        (None, None) => Reading::Invalid,
        (Some(point), None) => Reading::Only(Mark::Point, point),
        (None, Some(comma)) => Reading::Only(Mark::Comma, comma),
        (Some(point), Some(comma)) if cell.contains('.') => either(Mark::Point, point, comma),
        (Some(point), Some(comma)) if cell.contains(',') => either(Mark::Comma, comma, point),
        (Some(number), Some(_)) => Reading::Plain(number),
    }
}

fn parse(cell: &str, mark: Mark) -> Option<Number> {
    let (decimal, thousands) = match mark {
        Mark::Point => ('.', ','),
        Mark::Comma => (',', '.'),
    };
    let (sign, unsigned) = match cell.strip_prefix(['-', '−', '–']) {
        Some(rest) => ("-", rest),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    let scientific = unsigned.split_once(['e', 'E']);
    let (mantissa, exponent) = match scientific {
        Some((mantissa, exponent)) => (mantissa, exponent.replace('−', "-").parse::<i16>().ok()?),
        None => (unsigned, 0),
    };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let mut groups = whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’']);
    let leading = groups.next()?;
    let may_group =
        matches!(leading.len(), 1..=3) && !leading.starts_with('0') && scientific.is_none();
    let mut digits = format!("{sign}{leading}");
    for group in groups {
        if !may_group || group.len() != 3 {
            return None;
        }
        digits.push_str(group);
    }
    digits.push_str(fraction);
    if !digits[sign.len()..].bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let exponent = i32::from(exponent) - i32::try_from(fraction.len()).ok()?;
    let value: f64 = format!("{digits}e{exponent}").parse().ok()?;
    let exact = digits.parse().ok().map(|digits| (digits, exponent));
    value.is_finite().then_some(Number { value, exact })
}

/// What the file has shown so far of its decimal mark.
pub struct Convention {
    mark: Option<Mark>,
    /// For each column, whether its own cells bear the mark out. Only then is `1,250` a thousand
    /// and more, because a file can join columns from different sources.
    confirmed: Vec<bool>,
    /// Where nothing says otherwise, a point is a decimal point.
    presume_point: bool,
}

impl Convention {
    pub fn new(given: Option<Mark>, columns: usize, presume_point: bool) -> Self {
        Self {
            mark: given,
            confirmed: vec![given.is_some(); columns],
            presume_point,
        }
    }

    /// Learns from a cell that will be read later.
    pub fn observe(&mut self, column: usize, cell: &str) {
        if let Reading::Only(mark, _) = read(cell) {
            self.confirmed[column] |= *self.mark.get_or_insert(mark) == mark;
        }
    }

    /// The number, or the end of a sentence that says what is wrong with the cell.
    pub fn number(&mut self, column: usize, cell: &str) -> Result<Number, &'static str> {
        match read(cell) {
            Reading::Invalid => Err("is not a finite number"),
            Reading::Plain(number) => Ok(number),
            Reading::Only(mark, number) => {
                if *self.mark.get_or_insert(mark) != mark {
                    return Err("does not use the same decimal mark as the rest of the file");
                }
                self.confirmed[column] = true;
                Ok(number)
            }
            Reading::Either {
                mark,
                fraction,
                thousands,
            } => {
                if self.presume_point && mark == Mark::Point {
                    self.mark.get_or_insert(mark);
                }
                match self.mark {
                    Some(decimal) if decimal == mark => Ok(fraction),
                    Some(_) if self.confirmed[column] => Ok(thousands),
                    _ => Err(
                        "is ambiguous: its mark may be decimal or may group thousands; \
                              add `--decimal point` or `--decimal comma`",
                    ),
                }
            }
        }
    }
}
