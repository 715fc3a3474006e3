//! Takes a state space and its forcing; gives one system `z' = M z` without forcing.
//!
//! `z` is the state followed by generators: for each term `q(t) e^(γt)` of a channel, the numbers
//! `q^(j)(t) e^(γt)`, split into real and imaginary parts. Amplitudes thus lie in `z`, not in `M`,
//! and a step or an impulse is a jump of `z`.

use odec_base::algebra::{ExpPoly, Matrix, Num, Polynomial, Term};
use odec_base::lists::Collect;
use odec_problem::Signal;
use odec_solve::Output;

/// The generators of one rate in one channel.
struct Mode {
    channel: usize,
    rate: Num,
    /// One more than the highest power of `t`.
    length: usize,
    /// The place of the first in `z`.
    start: usize,
}

impl Mode {
    fn width(&self) -> usize {
        if self.rate.is_real() { 1 } else { 2 }
    }
}

/// A jump of the state at a time.
#[derive(Clone)]
pub struct Switch {
    pub time: Num,
    pub jump: Vec<Num>,
}

pub struct Generator<'a> {
    pub matrix: Matrix,
    b: &'a Matrix,
    signals: &'a [Signal],
    modes: Vec<Mode>,
}

/// One term of each conjugate pair.
fn upper_terms(function: &ExpPoly) -> impl Iterator<Item = &Term> {
    function
        .terms()
        .iter()
        .filter(|term| !term.rate.im().is_negative())
}

impl<'a> Generator<'a> {
    /// For `x' = a x + b f`, with a signal for each column of `b`. Repeats are left out.
    pub fn new(a: &Matrix, b: &'a Matrix, signals: &'a [Signal]) -> Self {
        let mut modes: Vec<Mode> = Vec::new();
        for (channel, signal) in signals.iter().enumerate() {
            for term in signal.functions().flat_map(upper_terms) {
                let length = term.polynomial.degree() + 1;
                match modes
                    .iter_mut()
                    .find(|mode| mode.channel == channel && mode.rate.equals(&term.rate))
                {
                    Some(mode) => mode.length = mode.length.max(length),
                    None => modes.push(Mode {
                        channel,
                        rate: term.rate.clone(),
                        length,
                        start: 0,
                    }),
                }
            }
        }
        let order = a.rows();
        let mut size = order;
        for mode in &mut modes {
            mode.start = size;
            size += mode.length * mode.width();
        }
        super::check_size(size);
        let entry = |i, j| {
            if i < order && j < order {
                a[(i, j)].clone()
            } else {
                Num::ZERO
            }
        };
        let mut matrix = Matrix::from_fn(size, size, entry);
        for mode in &modes {
            (0..order).for_each(|i| matrix[(i, mode.start)] = b[(i, mode.channel)].clone());
            let (width, end) = (mode.width(), mode.start + mode.length * mode.width());
            for i in mode.start..end {
                matrix[(i, i)] = mode.rate.re();
                if i + width < end {
                    matrix[(i, i + width)] = Num::ONE;
                }
            }
            for i in (mode.start..end).step_by(2).filter(|_| width == 2) {
                (matrix[(i, i + 1)], matrix[(i + 1, i)]) = (-mode.rate.im(), mode.rate.im());
            }
        }
        Self {
            matrix,
            b,
            signals,
            modes,
        }
    }

    fn size(&self) -> usize {
        self.matrix.rows()
    }

    /// Adds the generators of `function` at the time `t`.
    fn add_function(&self, state: &mut [Num], channel: usize, function: &ExpPoly, t: &Num) {
        for Term { rate, polynomial } in upper_terms(function) {
            let is_own = |mode: &&Mode| mode.channel == channel && mode.rate.equals(rate);
            let mode = self
                .modes
                .iter()
                .find(is_own)
                .expect("every term has a mode");
            let factor = (rate * t).exp() * Num::from(mode.width() as i64);
            let mut polynomial = polynomial.clone();
            for place in (mode.start..).step_by(mode.width()).take(mode.length) {
                let value = polynomial.at(t) * &factor;
                state[place] += value.re();
                if mode.width() == 2 {
                    state[place + 1] += value.im();
                }
                polynomial = polynomial.derivative();
            }
        }
    }

    /// The state at `t` with `x` zero and no switch made.
    pub fn smooth_state(&self, t: &Num) -> Vec<Num> {
        let mut state = vec![Num::ZERO; self.size()];
        for (channel, signal) in self.signals.iter().enumerate() {
            self.add_function(&mut state, channel, &signal.smooth, t);
        }
        state
    }

    /// Each time once, in no particular order.
    pub fn switches(&self) -> Vec<Switch> {
        let mut switches: Vec<Switch> = Vec::new();
        let place = |switches: &mut Vec<Switch>, time: &Num| {
            switches
                .binary_search_by(|switch| switch.time.compare(time))
                .unwrap_or_else(|place| {
                    switches.insert(
                        place,
                        Switch {
                            time: time.clone(),
                            jump: vec![Num::ZERO; self.size()],
                        },
                    );
                    place
                })
        };
        for (channel, signal) in self.signals.iter().enumerate() {
            for (time, function) in &signal.steps {
                let k = place(&mut switches, time);
                self.add_function(&mut switches[k].jump, channel, function, time);
            }
            for (time, operator) in &signal.impulses {
                // The derivative of order j of an impulse moves x by a^j b.
                let (k, order) = (place(&mut switches, time), self.b.rows());
                let entry = |i| {
                    if i < order {
                        self.b[(i, channel)].clone()
                    } else {
                        Num::ZERO
                    }
                };
                let mut column: Vec<Num> = (0..self.size()).map(entry).collect_vec();
                for weight in operator.coefficients() {
                    switches[k]
                        .jump
                        .iter_mut()
                        .zip(&column)
                        .for_each(|(sum, x)| *sum += weight * x);
                    column = self.matrix.times_vector(&column);
                }
            }
        }
        switches
    }

    /// The row that takes `z` to an output, less any impulse in it.
    pub fn row(&self, output: &Output) -> Vec<Num> {
        let mut row = output.c.clone();
        row.resize(self.size(), Num::ZERO);
        for mode in &self.modes {
            // p(D) (q e^(γt)) = e^(γt) p(γ + D) q
            let shifted: Polynomial = output.d[mode.channel].shifted(&mode.rate);
            for j in 0..mode.length {
                let (weight, place) = (shifted.coefficient(j), mode.start + j * mode.width());
                row[place] = weight.re();
                if mode.width() == 2 {
                    row[place + 1] = -weight.im();
                }
            }
        }
        row
    }
}
