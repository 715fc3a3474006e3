//! Takes a number and the undeclared word after it, as in `1ms`; gives the plain number, if the
//! word looks like a unit.

const UNITS: &str = "s sec Hz F H V A W N J g m rad ohm Ohm Ω \u{2126}";

fn power_of_ten(prefix: char) -> Option<i32> {
    Some(match prefix {
        'p' => -12,
        'n' => -9,
        'u' | 'µ' | 'μ' => -6,
        'm' => -3,
        'k' => 3,
        'M' => 6,
        'G' => 9,
        _ => return None,
    })
}

/// `4.7k`, `4.7kΩ` and `4k7` all give `4.7e3`.
pub fn without_unit(number: &str, word: &str) -> Option<String> {
    let is_unit = |word: &str| UNITS.split(' ').any(|unit| unit == word);
    let is_digits = |text: &str| text.bytes().all(|b| b.is_ascii_digit());
    let mut letters = word.chars();
    let power = power_of_ten(letters.next()?).filter(|_| !number.contains(['e', 'E']));
    match (power, letters.as_str()) {
        (Some(power), rest) if rest.is_empty() || is_unit(rest) => {
            Some(format!("{number}e{power}"))
        }
        (Some(power), rest) if is_digits(number) && is_digits(rest) => {
            Some(format!("{number}.{rest}e{power}"))
        }
        _ => is_unit(word).then(|| number.to_owned()),
    }
}
