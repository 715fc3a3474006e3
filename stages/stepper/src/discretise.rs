//! Takes a continuous model and its sampling; gives the difference equation in modal coordinates.

use odec_base::algebra::{ExpPoly, Function, Matrix, Num, Polynomial, dot};
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::limits;
use odec_base::lists::Collect;
use odec_problem::{Problem, Sampling};
use odec_syntax::spec::Hold;

use super::convolution::{exp, exponential, integral, response};
use super::model::{Channel, Model, Reading};
use super::modes::Modes;
use super::vectors::{plus, scaled};

/// How one step moves the state.
#[derive(Clone, Debug)]
pub enum Method {
    /// `e^(A dt)`.
    Exact { dt: Num },
    /// `(1 + A half) / (1 - A half)`, where `half` is `dt/2` unless it is prewarped.
    Bilinear { dt: Num, half: Num },
    /// No step, but `A` itself. The interval is a typical one, by which to judge a realisation.
    Continuous { typical: Num },
}

/// How a channel's samples act, once the state `w = x - Σ stored u` has taken up all but the
/// oldest of them: `w` moves by `drive` times the sample that is `lag` steps old.
#[derive(Clone, Debug)]
pub struct Taps {
    pub drive: Vec<Num>,
    pub lag: usize,
    pub samples: Vec<(usize, Share)>,
    pub start: Option<Start>,
}

/// What a number adds to the model's state, and to the value of the delayed input.
#[derive(Clone, Debug)]
pub struct Share {
    pub state: Vec<Num>,
    pub value: Num,
}

impl Share {
    pub fn weight(&self, reading: &Reading, channel: usize) -> Num {
        dot(&reading.state, &self.state) + reading.drives[channel].coefficient(0) * &self.value
    }
}

/// The first hold ramps up to every sample but the first, which is a jump. This takes that ramp
/// back, in the step where the first sample is `lag` steps old.
#[derive(Clone, Debug)]
pub struct Start {
    pub lag: usize,
    pub during: Share,
    pub after: Vec<Num>,
}

impl Method {
    pub fn new(sampling: &Sampling, model: &Model) -> Result<Self> {
        let dt = sampling.dt.clone();
        if sampling.hold != Hold::Tustin {
            return Ok(Self::Exact { dt });
        }
        let mut half = &dt * Num::ratio(1, 2);
        if let Some(frequency) = sampling.prewarp.as_ref().filter(|w| !w.is_zero()) {
            let is_below = (frequency.abs() * &dt).compare(&Num::pi()).is_lt();
            let tangent = (frequency * &half)
                .apply(Function::Tan)
                .filter(|_| is_below);
            half = tangent.ok_or_else(|| {
                Diagnostic::new("`prewarp` must be below the Nyquist frequency, pi/dt")
                    .help("give it in radians per unit of time, as in `2 pi 50`")
            })? / frequency;
        }
        if model
            .modes
            .list
            .iter()
            .any(|mode| (&mode.pole * &half).equals(&Num::ONE))
        {
            let message = "Tustin's method sends the pole at 2/dt to infinity";
            return Err(Diagnostic::new(message).help("use another `dt`, or `hold = \"zero\"`"));
        }
        // An enclosure keeps the fractions of a high order from growing.
        Ok(Self::Bilinear {
            dt,
            half: half.ball().into_owned().into(),
        })
    }

    pub fn interval(&self) -> &Num {
        match self {
            Self::Exact { dt } | Self::Bilinear { dt, .. } => dt,
            Self::Continuous { typical } => typical,
        }
    }

    pub fn is_discrete(&self) -> bool {
        !matches!(self, Self::Continuous { .. })
    }

    /// Known forcing is generated exactly, whatever the model's method.
    pub fn for_sources(&self) -> Self {
        match self {
            Self::Bilinear { dt, .. } => Self::Exact { dt: dt.clone() },
            other => other.clone(),
        }
    }

    /// The eigenvalue of [`Self::operator`] that a pole becomes.
    pub fn image(&self, pole: &Num) -> Num {
        match self {
            Self::Exact { dt } => exp(&(pole * dt)),
            Self::Bilinear { half, .. } => (Num::ONE + pole * half) / (Num::ONE - pole * half),
            Self::Continuous { .. } => pole.clone(),
        }
    }

    pub fn operator(&self, modes: &Modes) -> Matrix {
        match self {
            Self::Exact { dt } => exponential(modes, dt),
            Self::Bilinear { half, .. } => {
                resolvent(modes, half).scaled(&Num::from(2)) - Matrix::identity(modes.dimension())
            }
            Self::Continuous { .. } => modes.matrix(),
        }
    }

    /// What `f`, acting along `direction` for the last `length` of a step, adds to the state.
    /// Without steps, what it adds to the state's slope.
    pub fn forced(&self, modes: &Modes, direction: &[Num], f: &ExpPoly, length: &Num) -> Vec<Num> {
        match self {
            Self::Exact { .. } => response(modes, direction, f, length),
            Self::Bilinear { dt, half } => {
                let area = integral(f, length) * Num::from(2) * half / dt;
                scaled(&area, &self.kicked(modes, direction, length))
            }
            Self::Continuous { .. } => scaled(&f.at(&Num::ZERO).re(), direction),
        }
    }

    /// What a jump of the state, `length` before the end of a step, has become by then.
    pub fn kicked(&self, modes: &Modes, jump: &[Num], length: &Num) -> Vec<Num> {
        match self {
            _ if jump.iter().all(Num::is_zero) => jump.to_vec(),
            Self::Bilinear { half, .. } => resolvent(modes, half).times_vector(jump),
            _ => exponential(modes, length).times_vector(jump),
        }
    }
}

/// `1 / (1 - A half)`.
fn resolvent(modes: &Modes, half: &Num) -> Matrix {
    modes.function(&|pole, count| {
        let value = (Num::ONE - pole * half).recip();
        (0..count)
            .map(|k| &value * (half * &value).powi(k as i64))
            .collect_vec()
    })
}

/// The taps of every channel. `transition` is the method's operator.
pub fn taps(
    problem: &Problem,
    hold: Hold,
    model: &Model,
    method: &Method,
    transition: &Matrix,
) -> Result<Vec<Taps>> {
    let each = model
        .channels
        .iter()
        .zip(&model.directions)
        .map(|(channel, direction)| {
            let (whole, fraction) = split_delay(problem, hold, channel, method.interval())?;
            let holding = Holding {
                modes: &model.modes,
                method,
                transition,
                direction,
                whole,
                fraction,
            };
            Ok(match hold {
                Hold::Zero => holding.zero(),
                Hold::First => holding.first(),
                Hold::Tustin => holding.trapezoid(),
            })
        });
    each.collect_ok()
}

pub fn split_delay(
    problem: &Problem,
    hold: Hold,
    channel: &Channel,
    dt: &Num,
) -> Result<(usize, Num)> {
    let samples = &channel.delay / dt;
    let (input, count) = (&problem.inputs[channel.input], samples.to_f64());
    let whole = samples.floor();
    let fraction = samples - &whole;
    let Some(whole) = whole
        .to_i64()
        .and_then(|n| usize::try_from(n).ok())
        .filter(|&n| n <= limits::DELAY_SAMPLES)
    else {
        let message = format!(
            "the delay of `{input}` is {count} samples, outside the limit of 0 to {}",
            limits::DELAY_SAMPLES
        );
        return Err(Diagnostic::new(message)
            .help("use a larger `dt`, or delay the input before the stepper"));
    };
    if hold == Hold::Tustin && !fraction.is_zero() {
        let message = format!(
            "Tustin's method needs a delay of whole samples, and that of `{input}` is {count}"
        );
        return Err(
            Diagnostic::new(message).help("use `hold = \"first\"`, under which any delay is exact")
        );
    }
    Ok((whole, fraction))
}

/// A delay of `whole + fraction` steps parts each step in two: the early part still sees the
/// interval before the sample that is `whole` steps old, and the late part the one after it.
struct Holding<'a> {
    modes: &'a Modes,
    method: &'a Method,
    transition: &'a Matrix,
    direction: &'a [Num],
    whole: usize,
    fraction: Num,
}

impl Holding<'_> {
    /// The effect of the line `start + slope s/dt` over this part of a step.
    fn line(&self, start: Num, slope: i64, part: &Num) -> Vec<Num> {
        let dt = self.method.interval();
        let line = ExpPoly::term(
            Num::ZERO,
            Polynomial::new(vec![start, Num::from(slope) / dt]),
        );
        self.method
            .forced(self.modes, self.direction, &line, &(part * dt))
    }

    fn late(&self, start: i64, slope: i64) -> Vec<Num> {
        self.line(start.into(), slope, &(Num::ONE - &self.fraction))
    }

    fn early(&self, start: Num, slope: i64) -> Vec<Num> {
        let rest = (Num::ONE - &self.fraction) * self.method.interval();
        self.method
            .kicked(self.modes, &self.line(start, slope, &self.fraction), &rest)
    }

    /// One step on, with `effect` added.
    fn carry(&self, stored: &[Num], effect: &[Num]) -> Vec<Num> {
        plus(&self.transition.times_vector(stored), &Num::ONE, effect)
    }

    /// `stored` has the share of the state of the samples from `whole` steps old on, and `values`
    /// their weights in the delayed input; `last` is the effect of the oldest over a step.
    fn finish(&self, stored: Vec<Vec<Num>>, values: [Num; 2], last: &[Num]) -> Taps {
        let lag = self.whole + stored.len() - 1;
        let drive = self.carry(&stored[stored.len() - 1], last);
        let shares = stored
            .into_iter()
            .zip(values)
            .map(|(state, value)| Share { state, value });
        Taps {
            drive,
            lag,
            samples: (self.whole..).zip(shares).collect_vec(),
            start: None,
        }
    }

    fn zero(&self) -> Taps {
        let (none, late) = (vec![Num::ZERO; self.direction.len()], self.late(1, 0));
        if self.fraction.is_zero() {
            return self.finish(vec![none], [Num::ONE, Num::ZERO], &late);
        }
        self.finish(
            vec![none, late],
            [Num::ZERO, Num::ONE],
            &self.early(Num::ONE, 0),
        )
    }

    fn first(&self) -> Taps {
        let risen = Num::ONE - &self.fraction;
        let rising = self.late(0, 1);
        let ramp = self.carry(&rising, &self.early(risen.clone(), 1));
        let during = Share {
            state: scaled(&-Num::ONE, &rising),
            value: if self.fraction.is_zero() {
                Num::ZERO
            } else {
                -&risen
            },
        };
        let (values, falling) = ([risen, self.fraction.clone()], self.late(1, -1));
        let taps = if self.fraction.is_zero() {
            self.finish(vec![rising], values, &falling)
        } else {
            let stored = vec![rising, plus(&ramp, &Num::ONE, &falling)];
            self.finish(stored, values, &self.early(self.fraction.clone(), -1))
        };
        let start = Start {
            lag: self.whole,
            during,
            after: scaled(&-Num::ONE, &ramp),
        };
        Taps {
            start: Some(start),
            ..taps
        }
    }

    fn trapezoid(&self) -> Taps {
        let half = self.line(Num::ratio(1, 2), 0, &Num::ONE);
        self.finish(vec![half.clone()], [Num::ONE, Num::ZERO], &half)
    }
}
