//! A part of a solution that one system `z' = M z` describes, and the method that evaluates it.

use odec_base::algebra::{Matrix, Num};
use odec_base::lists::Collect;
use odec_base::tape::Format;
use odec_problem::Signal;
use odec_solve::Output;

use super::chain::{Chain, chains};
use super::generator::{Generator, Switch};

/// A closed form that needs more floats than this gives way to the matrix exponential.
const CLOSED_FORM_FLOATS: usize = 8192;

pub struct Layer {
    pub matrix: Matrix,
    /// The entries of `z` from this one on generate the forcing.
    pub order: usize,
    /// The row that takes `z` to each entry of the public `state`.
    pub outputs: Vec<Vec<Num>>,
    /// Just before `origin`, without the forcing of switches that come earlier.
    pub state: Vec<Num>,
    pub origin: Num,
    pub switches: Vec<Switch>,
    pub start: Start,
    /// The closed form. Without it, each value takes a matrix exponential.
    pub chains: Option<Vec<Chain>>,
}

/// What fixes the first `order` entries of the state.
pub enum Start {
    /// They are those of [`Layer::state`].
    Given,
    /// They are zero before the first switch.
    Rest,
    /// One linear relation for each.
    Fitted(Vec<Relation>),
    /// There is a solution for each, in which it is 1 at the origin and the others are 0.
    Basis,
    /// The switches are those of one period, and the solution has that period.
    Periodic(Num),
    /// The switches are those of one period, and the solution is zero at the time `since`. If the
    /// forcing is `switched_on` then, it is zero before it too.
    Repeating {
        period: Num,
        since: Num,
        switched_on: bool,
    },
}

/// `Σ row z(time) = value`, with `z` just before each time.
pub struct Relation {
    pub terms: Vec<(Num, Vec<Num>)>,
    pub value: Num,
}

/// `x' = a x + b f` and the outputs that are wanted of it.
pub struct Model {
    pub a: Matrix,
    pub b: Matrix,
    pub outputs: Vec<Output>,
    pub format: Format,
}

impl Model {
    pub fn generator<'a>(&'a self, signals: &'a [Signal]) -> Generator<'a> {
        Generator::new(&self.a, &self.b, signals)
    }

    /// `x` is the given start, or empty.
    pub fn layer(&self, signals: &[Signal], origin: Num, x: &[Num], start: Start) -> Layer {
        let (generator, order) = (self.generator(signals), self.a.rows());
        let (mut state, switches) = (generator.smooth_state(&origin), generator.switches());
        state[..x.len()].clone_from_slice(x);
        let outputs: Vec<Vec<Num>> = self
            .outputs
            .iter()
            .map(|output| generator.row(output))
            .collect_vec();
        let is_free = !matches!(start, Start::Given | Start::Rest);
        let is_excited = |i: usize| {
            (is_free && i < order)
                || !state[i].is_zero()
                || switches.iter().any(|switch| !switch.jump[i].is_zero())
        };
        let excited: Vec<bool> = (0..state.len()).map(is_excited).collect_vec();
        let matrix = generator.matrix;
        let mut layer = Layer {
            matrix,
            order,
            outputs,
            state,
            origin,
            switches,
            start,
            chains: None,
        };
        // A closed form for the periods that have passed is singular at resonance.
        if !matches!(layer.start, Start::Repeating { .. }) {
            let floats =
                |chain: &Chain| layer.pieces() * chain.outputs.len() * chain.shape.storage();
            let is_small = |chains: &Vec<Chain>| {
                chains.iter().map(floats).sum::<usize>() <= CLOSED_FORM_FLOATS
            };
            layer.chains =
                chains(&layer.matrix, &layer.outputs, &excited, self.format).filter(is_small);
        }
        layer
    }
}

impl Layer {
    pub fn size(&self) -> usize {
        self.matrix.rows()
    }

    /// The number of states that are kept.
    pub fn pieces(&self) -> usize {
        match self.start {
            Start::Basis => self.order,
            _ => self.switches.len() + 1,
        }
    }

    /// Whether the one state is known as an expression in the parameters.
    pub fn is_explicit(&self) -> bool {
        matches!(self.start, Start::Given) && self.switches.is_empty()
    }
}
