//! Takes a realisation; gives the routines that start its state, and that read and set it in the
//! user's variables.

use odec_base::algebra::{Num, Wide};
use odec_base::lists::Collect;
use odec_base::tape::Format;

use super::realisation::Realisation;
use super::routine::{Form, Operand, Precision, Routine, Slot, Writer, add_term};

#[derive(Clone, Debug)]
pub struct Access {
    /// The user's variables, which are the locals of `read` and `write`.
    pub names: Vec<String>,
    pub start: Routine,
    pub read: Routine,
    pub write: Routine,
}

impl Access {
    /// `variables` gives each of them from the stored numbers.
    pub fn new(
        realisation: &Realisation,
        variables: &[Form],
        precisions: &[Precision],
        sums: Precision,
        format: Format,
    ) -> Self {
        let mut start = Writer::new(format, precisions);
        for (k, value) in realisation
            .initial()
            .iter()
            .enumerate()
            .filter(|(_, x)| !x.is_zero())
        {
            let high = start.rounded(value.to_wide());
            let low = if high.is_finite() {
                start.rounded(value.to_wide() - Wide::from(high))
            } else {
                0.0
            };
            let (high, low) = (start.builder.constant(high), start.builder.constant(low));
            start.write(
                Slot::State(k),
                Operand {
                    high,
                    low: Some(low),
                },
            );
        }

        let mut read = Writer::new(format, precisions);
        for (k, form) in variables.iter().enumerate() {
            read.assign(Slot::Local(k), form, sums);
        }

        let order = realisation.model.order();
        let mut write = Writer::new(format, precisions);
        for state in 0..order {
            let weights = realisation.variable_weights(state);
            let mut form: Form = weights
                .iter()
                .cloned()
                .zip((0..).map(Slot::Local))
                .collect_vec();
            for (weight, variable) in weights.iter().zip(variables) {
                let is_given = |term: &&(Num, Slot)| !matches!(term.1, Slot::State(k) if k < order);
                for (coefficient, slot) in variable.iter().filter(is_given) {
                    add_term(&mut form, -(weight * coefficient), *slot);
                }
            }
            write.assign(Slot::State(state), &form, sums);
        }
        Self {
            names: realisation
                .model
                .variables
                .iter()
                .map(|v| v.name.clone())
                .collect_vec(),
            start: start.finish(),
            read: read.finish(),
            write: write.finish(),
        }
    }

    /// Not if there are no variables, or if some are beyond the float: the ninth derivative of an
    /// audio signal is, in `f32`, though the filter itself is not.
    pub fn is_offered(&self) -> bool {
        let mut constants = self
            .read
            .tape
            .constants
            .iter()
            .chain(&self.write.tape.constants);
        !self.names.is_empty() && constants.all(|x| x.is_finite())
    }

    pub fn routines(&self) -> impl Iterator<Item = &Routine> {
        let offered = self.is_offered().then_some([&self.read, &self.write]);
        offered.into_iter().flatten().chain([&self.start])
    }
}
