//! Takes decimals, powers and calls of elementary functions; gives their values, refusing those
//! that are undefined, not real or too long.

use num_bigint::BigInt;
use odec_base::algebra::{Function, Num, Origin, Rational, context};
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::limits;
use odec_syntax::Decimal;

use super::Expression;
use super::scope::Scope;
use super::signal::too_high_a_degree;

impl Scope {
    pub fn raise(&self, base: Expression, exponent: Num) -> Result<Expression> {
        let is_whole = !exponent.is_parametric() && exponent.floor().equals(&exponent);
        // A divisor is expanded to see whether it is zero; other bases are taken as written.
        let constant = if exponent.is_negative() {
            base.as_constant()
        } else {
            base.literal().cloned()
        };
        let Some(base) = constant else {
            let too_high = is_whole
                && exponent
                    .abs()
                    .compare(&(limits::DEGREE as i64).into())
                    .is_gt();
            if too_high
                && (exponent.to_i64().is_none()
                    || base
                        .as_exp_poly()
                        .is_some_and(|f| f.as_polynomial().is_some()))
            {
                return Err(too_high_a_degree());
            }
            return Ok(base.power(exponent));
        };
        if base.is_zero() {
            if exponent.is_zero()
                || self
                    .requirements
                    .positive(&exponent, "a power of zero has a positive exponent")
            {
                return Ok(Num::from(i64::from(exponent.is_zero())).into());
            }
            return Err(
                Diagnostic::new("division by zero").help("check the values in this divisor")
            );
        }
        let length = match base.as_rational() {
            Some(q) if is_whole => q.bits().saturating_sub(1) as f64,
            _ if base.is_parametric() => 0.0,
            _ => match base.size().to_f64() {
                size if size.is_normal() => size.log2().abs(),
                _ => (base.size().exponent() as f64).abs(),
            },
        };
        if length > 0.0 && length * exponent.size().to_f64() > limits::NUMBER_BITS as f64 {
            return Err(too_long());
        }
        if is_whole {
            return Ok(base.pow(&exponent).into());
        }
        let origin = Origin::Power(base.clone(), exponent.clone());
        self.on_positive_axis(&base, false, origin, |base| Some(base.pow(&exponent)))
    }

    pub fn call(&self, function: Function, argument: Expression) -> Result<Expression> {
        let Some(value) = argument.literal() else {
            return Ok(Expression::call(function, argument));
        };
        match function {
            Function::Sqrt | Function::Ln => {
                let origin = Origin::Call(function, value.clone());
                return self.on_positive_axis(value, function == Function::Ln, origin, |value| {
                    value.apply(function)
                });
            }
            Function::Exp | Function::Sinh | Function::Cosh | Function::Tanh => {
                check_exponent(value)?
            }
            _ => check_exponent(&value.im())?,
        }
        Ok(value.apply(function).ok_or_else(no_value)?.into())
    }

    /// A root or a logarithm, which is real only for a positive argument.
    fn on_positive_axis(
        &self,
        x: &Num,
        strict: bool,
        origin: Origin,
        f: impl Fn(&Num) -> Option<Num>,
    ) -> Result<Expression> {
        if x.is_parametric() && x.is_real() {
            let (requirements, meaning) = (&self.requirements, "roots and logarithms are real");
            if strict {
                requirements.positive(x, meaning)
            } else {
                requirements.non_negative(x, meaning)
            };
            if x.is_negative() {
                // The probes of the parameters break this requirement, so they cannot stand for
                // the result, which gets an unrelated probe.
                let probe = f(&(-x * Num::ONE.exp().apply(Function::Atan).ok_or_else(no_value)?))
                    .ok_or_else(no_value)?;
                return Ok(Num::enclosed(probe.ball().into_owned(), origin).into());
            }
        }
        let value = f(x).ok_or_else(no_value)?;
        if !value.is_real() && !self.complex {
            return Err(Diagnostic::new("this number is not real")
                .help("for a complex equation, name the imaginary unit: `imaginary = \"j\"`"));
        }
        Ok(value.into())
    }
}

pub fn number(decimal: &Decimal) -> Result<Num> {
    if decimal.exponent == 0
        && let Ok(small) = decimal.digits.parse::<i64>()
    {
        return Ok(small.into());
    }
    let padded = decimal.digits.trim_start_matches('0');
    let digits = padded.trim_end_matches('0');
    let exponent = i64::from(decimal.exponent) + (padded.len() - digits.len()) as i64;
    // Each digit and each power of ten adds more than a bit, whatever cancels.
    let length = (digits.len() as u64).max(exponent.unsigned_abs());
    if !digits.is_empty() && length > limits::NUMBER_BITS {
        return Err(too_long());
    }
    let Some(mantissa) = BigInt::parse_bytes(digits.as_bytes(), 10) else {
        return Ok(Num::ZERO);
    };
    context::spend(length * length / 200);
    let scale = BigInt::from(10).pow(exponent.unsigned_abs() as u32);
    let value = if exponent < 0 {
        Rational::new(mantissa, scale)
    } else {
        (mantissa * scale).into()
    };
    if value.bits() > limits::NUMBER_BITS {
        Err(too_long())
    } else {
        Ok(value.into())
    }
}

/// Refuses an `x` for which `e^x` would be too long a number.
fn check_exponent(x: &Num) -> Result<()> {
    let bits = x.to_f64().abs() * std::f64::consts::LOG2_E;
    if bits > limits::NUMBER_BITS as f64 && !x.is_parametric() {
        Err(too_long())
    } else {
        Ok(())
    }
}

fn too_long() -> Diagnostic {
    Diagnostic::new(format!(
        "this passes the limit of {} bits on a number",
        limits::NUMBER_BITS
    ))
    .help("use a smaller number or power")
}

fn no_value() -> Diagnostic {
    Diagnostic::new("this has no finite value: it is a pole, or the logarithm of zero")
        .help("check the argument")
}
