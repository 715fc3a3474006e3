//! Takes a model with inputs and parameters; gives one system `z' = M z` that holds them all.
//!
//! `z` is the user's own state, so that it keeps its meaning when the parameters change; then each
//! input and its derivatives; then the generators of the known forcing.

use std::ops::Range;

use odec_base::algebra::{ExpPoly, Matrix, Num, Polynomial};
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::lists::Collect;
use odec_problem::{Problem, Sampling, Signal};
use odec_solve::{Output, StateSpace};
use odec_stepper::Channel;
use odec_syntax::spec::Hold;

use super::conditions::forcing_before;
use super::generator::{Generator, Switch};

pub struct Driven {
    pub matrix: Matrix,
    pub order: usize,
    pub channels: Vec<Channel>,
    /// The entries of `z` for each channel.
    pub width: usize,
    pub outputs: Vec<Vec<Num>>,
    /// The rows that give the user's variables, which start with the identity.
    pub variables: Vec<Vec<Num>>,
    pub names: Vec<String>,
    /// Just before time zero, without the forcing of earlier switches.
    pub initial: Vec<Num>,
    pub switches: Vec<Switch>,
    pub has_integrator: bool,
}

/// A delay in steps.
pub struct Lag {
    pub whole: usize,
    pub fraction: Num,
}

fn unsupported(what: &str, help: &str) -> Diagnostic {
    Diagnostic::new(format!(
        "{what} is not supported in a model with inputs or a `dt` that has run-time parameters"
    ))
    .help(help)
}

impl Driven {
    /// For inputs that are polynomials of this degree.
    pub fn new(problem: &Problem, degree: usize) -> Result<Self> {
        let system = odec_stepper::constant_system(problem)?;
        odec_stepper::check_conditions(problem)?;
        if let Some(k) = system
            .forcing
            .iter()
            .position(|signal| !signal.repeats.is_empty())
        {
            return Err(unsupported("`repeat`", "make that forcing an input")
                .at(&problem.equations[k].span));
        }
        let (channels, mut drive) = odec_stepper::channels(system, &[]);
        for (i, row) in drive.iter_mut().enumerate() {
            row.extend(
                (0..system.forcing.len()).map(|j| Polynomial::constant(i64::from(i == j).into())),
            );
        }
        let space = StateSpace::new(problem, system, &drive)?;
        for &unknown in &problem.outputs {
            odec_stepper::check_proper(problem, unknown, &space.output(unknown, 0), &channels)?;
        }
        let smooth = ExpPoly::term(Num::ZERO, Polynomial::monomial(Num::ONE, degree));
        let mut signals = vec![Signal::from(smooth); channels.len()];
        signals.extend(system.forcing.iter().cloned());
        let generator = Generator::new(&space.a, &space.b, &signals);

        let (order, width) = (space.states.len(), degree + 1);
        let mut initial = generator.smooth_state(&Num::ZERO);
        initial[order..][..channels.len() * width].fill(Num::ZERO);
        let known = [
            &vec![Signal::default(); channels.len()],
            &system.forcing[..],
        ]
        .concat();
        let before = forcing_before(problem, &space, &known, &Num::ZERO).ok_or_else(|| {
            unsupported(
                "a step at a run-time time that acts directly on an initial value",
                "make that forcing an input",
            )
        })?;
        let offset = |output: &Output| output.direct_part(&before, &Num::ZERO);
        initial[..order].clone_from_slice(&space.initial_state(problem, offset)?);

        let row = |&(unknown, order): &(usize, usize)| generator.row(&space.output(unknown, order));
        let name = |&(unknown, order): &(usize, usize)| {
            format!("{}{}", problem.unknowns[unknown].name, "'".repeat(order))
        };
        Ok(Self {
            outputs: problem
                .outputs
                .iter()
                .map(|&unknown| row(&(unknown, 0)))
                .collect_vec(),
            variables: space.states.iter().map(row).collect_vec(),
            names: space.states.iter().map(name).collect_vec(),
            switches: generator.switches(),
            has_integrator: space
                .factors()
                .iter()
                .any(|factor| factor.coefficient(0).is_zero()),
            matrix: generator.matrix,
            order,
            channels,
            width,
            initial,
        })
    }

    pub fn size(&self) -> usize {
        self.matrix.rows()
    }

    /// The place in `z` of the value of a channel.
    pub fn input(&self, channel: usize) -> usize {
        self.order + channel * self.width
    }

    pub fn forcing(&self) -> Range<usize> {
        self.input(self.channels.len())..self.size()
    }

    /// Where `e^(M dt) - I` can differ from zero.
    pub fn pattern(&self) -> Vec<Vec<bool>> {
        let mut pattern = self.matrix.dependence();
        let is_on_cycle =
            |i: usize| (0..self.size()).any(|k| !self.matrix[(i, k)].is_zero() && pattern[k][i]);
        let diagonal: Vec<bool> = (0..self.size()).map(is_on_cycle).collect_vec();
        diagonal
            .into_iter()
            .enumerate()
            .for_each(|(i, entry)| pattern[i][i] = entry);
        pattern
    }

    /// Whether an entry of `z` is the constant term of the known forcing.
    pub fn is_constant(&self, j: usize) -> bool {
        self.forcing().contains(&j)
            && self
                .forcing()
                .all(|k| self.matrix[(j, k)].is_zero() && self.matrix[(k, j)].is_zero())
    }

    /// The delay of each channel, which sizes a buffer and so must be known now.
    pub fn lags(&self, problem: &Problem, sampling: &Sampling) -> Result<Vec<Lag>> {
        let lag = |channel: &Channel| {
            if (&channel.delay / &sampling.dt).is_parametric() {
                let help =
                    "make the delay and `dt` constants, or delay the input before the stepper";
                return Err(unsupported(
                    "a delay whose length in steps is not constant",
                    help,
                ));
            }
            let (whole, fraction) =
                odec_stepper::split_delay(problem, sampling.hold, channel, &sampling.dt)?;
            Ok(Lag { whole, fraction })
        };
        self.channels.iter().map(lag).collect_ok()
    }
}

pub fn describe(problem: &Problem) -> String {
    let hold = problem.sampling.as_ref().map(|sampling| sampling.hold);
    let means = if hold == Some(Hold::Tustin) {
        "the bilinear transform"
    } else {
        "matrix exponential"
    };
    let steps = " It is taken when the stepper is made or retuned; a step then adds a compensated increment to the state.";
    format!(
        "Method: general, by {means} at twice the working precision, which is accurate for all values of the parameters.{}",
        if hold.is_some() { steps } else { "" }
    )
}
