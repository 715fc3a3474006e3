//! Takes a tree; gives its value as a [`Form`], refusing whatever is not linear.

use std::ops::Range;

use num_bigint::BigInt;
use odec_base::algebra::{Function, Num, Origin, Rational, context};
use odec_base::diagnostic::{Diagnostic, Result, Span, Text, quote};
use odec_base::limits;
use odec_base::lists::Collect;
use odec_syntax::{Builtin, Decimal, Node, Shape, Symbol};

use super::Expression;
use super::form::{Form, Subject, Time, too_high_an_order};
use super::scope::Scope;
use super::signal::too_high_a_degree;

/// Evaluates the trees of one text.
pub struct Reader<'a> {
    pub scope: &'a Scope,
    text: &'a Text,
}

impl Scope {
    pub fn reader<'a>(&'a self, text: &'a Text) -> Reader<'a> {
        Reader { scope: self, text }
    }
}

impl Reader<'_> {
    pub fn span(&self, range: &Range<usize>) -> Span {
        self.text.span(range.clone())
    }

    pub fn quote(&self, range: &Range<usize>) -> String {
        quote(self.span(range).as_str())
    }

    pub fn form(&self, node: &Node) -> Result<Form> {
        let span = self.span(&node.range);
        // Long numbers are refused from deep inside the arithmetic.
        let value = match node.shape {
            Shape::Sum(_) | Shape::Product(_) | Shape::Power(..) | Shape::Call { .. } => {
                context::locate(&span, || self.evaluate(node))
            }
            _ => self.evaluate(node),
        };
        value.map_err(|error| error.or_at(&span))
    }

    fn evaluate(&self, node: &Node) -> Result<Form> {
        let range = || node.range.clone();
        let known = match &node.shape {
            Shape::Number(decimal) => number(decimal)?.into(),
            Shape::Name(Symbol::Variable) => Expression::Variable,
            Shape::Name(Symbol::Value(index)) => self.scope.values[*index].clone().into(),
            Shape::Name(Symbol::Pi) => Num::pi().into(),
            Shape::Name(Symbol::E) => Num::ONE.exp().into(),
            Shape::Name(Symbol::Unknown(index)) => {
                return Ok(Form::of(Subject::Unknown(*index), 0, range()));
            }
            Shape::Name(Symbol::Input(index)) => {
                return Ok(Form::of(Subject::Input(*index), 0, range()));
            }
            Shape::Name(_) => return Ok(Form::of(Subject::Operand, 1, range())),
            Shape::Differential(order) => {
                return Form::of(Subject::Operand, 0, range()).derivative(*order);
            }
            Shape::Group(inner) => return self.form(inner),
            Shape::Negative(inner) => return Ok(self.form(inner)?.negated()),
            Shape::Sum(terms) => {
                return Ok(Form::sum(
                    terms.iter().map(|term| self.form(term)).collect_ok()?,
                ));
            }
            Shape::Product(factors) => return self.product(factors),
            Shape::Reciprocal(divisor) => {
                self.raise(self.function_of(divisor, "a divisor")?, -Num::ONE)?
            }
            Shape::Power(base, exponent) => return self.power(base, exponent),
            Shape::Derivative(inner, order) => return self.derivative(inner, order),
            Shape::At(signal, argument) => {
                let (mut form, moment) = (self.form(signal)?, self.moment(argument)?);
                for term in &mut form.terms {
                    (term.time, term.range) = (Time::At(moment.clone()), range());
                }
                return Ok(form);
            }
            Shape::Call {
                function,
                primes,
                arguments,
            } => match function {
                Builtin::Elementary(function) => self.call(
                    *function,
                    self.function_of(&arguments[0], "the argument of a function")?,
                )?,
                Builtin::Step | Builtin::Impulse => self.switch(
                    &arguments[0],
                    primes.saturating_add(usize::from(*function == Builtin::Impulse)),
                )?,
                Builtin::Repeat => self.repeat(&arguments[0], &arguments[1])?,
                _ => return self.integral(arguments, &node.range),
            },
            Shape::Piecewise(branches) => return self.piecewise(branches),
        };
        Ok(known.into())
    }

    /// The value of a node that may hold no unknown, because it stands in `role`.
    pub fn known(&self, node: &Node, role: &str) -> Result<Expression> {
        self.without_terms(self.form(node)?, role)
    }

    fn without_terms(&self, form: Form, role: &str) -> Result<Expression> {
        let Some(term) = form.terms.first() else {
            return Ok(form.known);
        };
        if term.subject == Subject::Operand {
            return Err(self.idle_operator(&term.range));
        }
        Err(Diagnostic::new(format!("this is not linear: `{}` is in {role}", self.quote(&term.range)))
            .at(&self.span(&term.range))
            .help("unknowns and inputs may only be differentiated, added, and multiplied by known functions"))
    }

    /// Like [`Self::known`], and an ordinary function: no impulse.
    fn function_of(&self, node: &Node, role: &str) -> Result<Expression> {
        without_impulse(self.known(node, role)?, role)
    }

    pub fn idle_operator(&self, range: &Range<usize>) -> Diagnostic {
        Diagnostic::new(format!(
            "the operator `{}` has nothing to act on",
            self.quote(range)
        ))
        .at(&self.span(range))
        .help("write it like `(D + 1) y`; to use `D` as a number, give it a value in `constants`")
    }

    pub fn constant(&self, node: &Node) -> Result<Num> {
        let form = self.form(node)?;
        let value = form.known.as_constant().filter(|_| form.terms.is_empty());
        value.ok_or_else(|| {
            Diagnostic::new("a constant is expected here")
                .at(&self.span(&node.range))
                .help(format!(
                    "it may use numbers, constants and parameters, but not `{}` or an unknown",
                    self.scope.variable
                ))
        })
    }

    pub fn real(&self, node: &Node) -> Result<Num> {
        Some(self.constant(node)?)
            .filter(Num::is_real)
            .ok_or_else(|| {
                Diagnostic::new("a real number is expected here")
                    .at(&self.span(&node.range))
                    .help("remove the imaginary part")
            })
    }

    /// Goes from right to left, since an operator acts on all that follows it.
    fn product(&self, factors: &[Node]) -> Result<Form> {
        let mut known: Vec<Expression> = Vec::new();
        let mut carrier: Option<Form> = None;
        // A varying factor follows the unknown, or a bracket ends where the operator might.
        let (mut trailing, mut doubtful) = (false, false);
        let is_varying =
            |known: &[Expression]| known.iter().any(|factor| factor.literal().is_none());
        let gather = |known: &mut Vec<Expression>, carrier: Option<Form>| {
            let factor = Expression::product(known.drain(..).rev());
            match carrier {
                Some(form) => form.scaled(factor),
                None => factor.into(),
            }
        };
        let mut more = false;
        for node in factors.iter().rev() {
            let form = self.form(node)?;
            if form.terms.is_empty() {
                let varying = form.known.literal().is_none();
                doubtful = varying && more && matches!(node.shape, Shape::Group(_));
                more |= varying;
                known.push(form.known);
                continue;
            }
            if form.is_operator()
                && form
                    .terms
                    .iter()
                    .all(|term| term.subject == Subject::Operand)
            {
                if trailing || doubtful {
                    return Err(Diagnostic::new("it is ambiguous how far this operator reaches")
                        .at(&self.span(&node.range))
                        .help("bracket what it acts on, as in `D(t y)`, or put other factors first, as in `t D y`"));
                }
                if carrier.is_some() || is_varying(&known) {
                    let operand = gather(&mut known, carrier.take());
                    carrier = Some(form.applied_to(operand)?);
                } else {
                    carrier = Some(form);
                }
            } else if let Some(other) = carrier.take().and_then(|right| {
                known.push(right.known);
                right.terms.into_iter().next()
            }) {
                if other.subject == Subject::Operand {
                    return Err(self.idle_operator(&other.range));
                }
                let (left, right) = (self.quote(&form.terms[0].range), self.quote(&other.range));
                return Err(Diagnostic::new(format!("this is not linear: it multiplies `{left}` by `{right}`"))
                    .help("only one factor of a product may hold an unknown or an input; declare the others in `constants` or `parameters`"));
            } else {
                trailing = is_varying(&known);
                carrier = Some(form);
            }
            (more, doubtful) = (true, false);
        }
        let product = gather(&mut known, carrier);
        if matches!(product.known, Expression::Product(_)) && product.known.has_impulse() {
            product.known.as_signal()?;
        }
        Ok(product)
    }

    /// The count in `y^(4)` or `D^2`.
    fn count(&self, node: &Node) -> Result<Option<usize>> {
        let value = self
            .form(node)?
            .known
            .as_constant()
            .filter(|value| value.is_real() && !value.is_negative());
        match value {
            Some(value) if value.is_parametric() || !value.floor().equals(&value) => Ok(None),
            Some(value) => match value.to_i64() {
                Some(count) if count <= limits::ORDER as i64 => Ok(Some(count as usize)),
                _ => Err(too_high_an_order()),
            },
            None => Ok(None),
        }
    }

    fn derivative(&self, inner: &Node, order: &Node) -> Result<Form> {
        let mut form = self.form(inner)?;
        if let (Some(_), [term]) = (inner.symbol(), form.terms.as_mut_slice()) {
            term.range.end = order.range.end;
        }
        if form.is_operator() {
            return Err(self.idle_operator(&form.terms[0].range));
        }
        self.known(order, "an exponent")?;
        form.derivative(self.count(order)?.ok_or_else(|| {
            Diagnostic::new(
                "this is not linear: a power of an unknown, or a derivative of no whole order",
            )
            .help("`y^(n)` is the derivative of order n, for a constant n = 0, 1, 2, ...")
        })?)
    }

    fn power(&self, base: &Node, exponent: &Node) -> Result<Form> {
        let raised_to = self.function_of(exponent, "an exponent")?;
        if base.symbol() == Some(Symbol::E) {
            return Ok(self.call(Function::Exp, raised_to)?.into());
        }
        let (form, constant) = (self.form(base)?, raised_to.as_constant());
        if constant.as_ref().is_some_and(|c| c.equals(&Num::ONE)) {
            return Ok(form);
        }
        if form.is_operator() {
            let count = self.count(exponent)?.ok_or_else(|| {
                Diagnostic::new("an operator takes only a whole power")
                    .help("write it like `(D + 1)^2 y`")
            })?;
            return (0..count).try_fold(
                Form::of(Subject::Operand, 0, base.range.clone()),
                |power, _| form.applied_to(power),
            );
        }
        let base = self.without_terms(form, "a power").map_err(|error| {
            error.help("a derivative is written `y''` or `y^(2)`; unknowns and inputs may not be raised to a power")
        })?;
        let base = without_impulse(base, "a power")?;
        let value = match constant {
            Some(exponent) => self.raise(base, exponent)?,
            None => {
                let logarithm = self.call(Function::Ln, base).map_err(|_| {
                    Diagnostic::new("a varying exponent needs a positive base")
                        .help("write an alternating sign as `cos(pi t)`")
                })?;
                Expression::call(Function::Exp, logarithm * raised_to)
            }
        };
        Ok(value.into())
    }

    fn raise(&self, base: Expression, exponent: Num) -> Result<Expression> {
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
                    .scope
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

    fn call(&self, function: Function, argument: Expression) -> Result<Expression> {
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
            let (requirements, meaning) =
                (&self.scope.requirements, "roots and logarithms are real");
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
        if !value.is_real() && !self.scope.complex {
            return Err(Diagnostic::new("this number is not real")
                .help("for a complex equation, name the imaginary unit: `imaginary = \"j\"`"));
        }
        Ok(value.into())
    }
}

fn without_impulse(f: Expression, role: &str) -> Result<Expression> {
    if f.has_impulse() {
        return Err(Diagnostic::new(format!("an impulse has no meaning in {role}"))
            .help("an impulse may only be added, differentiated, and multiplied by a continuous function"));
    }
    Ok(f)
}

fn number(decimal: &Decimal) -> Result<Num> {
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
