//! Takes a layer of a solution; gives its storage, the code that fills it, and its values.

use odec_base::algebra::Num;
use odec_base::lists::Collect;
use odec_ir::StructId;
use odec_plan::parametric::{Layer, Start};

use super::closed_form::ClosedForm;
use super::notation::{Index, Pair, Pairs, Real, Reals, Writer};
use super::numbers::Numbers;
use super::periods::{self, Periods};
use super::pieces::{Flow, Pieces, carried, piece_at};
use super::{Shortcut, fit, matrix};

/// Makes the fields of one layer, whose names carry its `number` unless that is zero.
#[derive(Clone, Copy)]
pub struct Fields<'w> {
    pub w: &'w Writer,
    pub owner: StructId,
    pub number: usize,
}

impl<'w> Fields<'w> {
    pub fn new(w: &'w Writer, owner: StructId) -> Self {
        let number = 0;
        Self { w, owner, number }
    }

    pub fn reals(self, name: &str, length: usize) -> Reals<'w> {
        match self.number {
            0 => self.w.field(self.owner, name, length),
            number => self
                .w
                .field(self.owner, &format!("{name}_{number}"), length),
        }
    }

    pub fn pairs(self, name: &str, length: usize) -> Pairs<'w> {
        Pairs(self.reals(name, 2 * length))
    }

    /// A field with the present contents of a local array.
    pub fn keep(self, name: &str, source: Pairs<'w>, length: usize) -> Pairs<'w> {
        let field = self.pairs(name, length);
        field.copy_from(source, length);
        field
    }

    pub fn keep_one(self, name: &str, value: Pair<'w>) -> Pair<'w> {
        let field = self.pairs(name, 1).at(0);
        field.set(value);
        field
    }

    /// Only what depends on parameters takes up room.
    pub fn number(self, name: &str, numbers: &Numbers<'w>, x: &Num) -> Pair<'w> {
        let value = numbers.real(x);
        if x.is_parametric() {
            self.keep_one(name, value)
        } else {
            value
        }
    }
}

/// Where each piece is measured from.
enum Origins<'w> {
    One(Pair<'w>),
    Several {
        times: Pairs<'w>,
        origins: Pairs<'w>,
    },
}

enum Method<'w> {
    ClosedForm(Vec<ClosedForm<'w>>),
    Exponential {
        matrix: Pairs<'w>,
        rows: Pairs<'w>,
        states: States<'w>,
    },
}

enum States<'w> {
    /// One for each piece.
    Kept(Pairs<'w>),
    Repeating(Box<Periods<'w>>),
}

/// A layer as a struct holds it.
pub struct Stored<'w> {
    layer: &'w Layer,
    origins: Origins<'w>,
    period: Option<Pair<'w>>,
    method: Method<'w>,
}

impl<'w> Stored<'w> {
    /// Writes into the open constructor all that depends on the parameters alone.
    pub fn new(layer: &'w Layer, numbers: &Numbers<'w>, fields: Fields<'w>) -> Self {
        let (size, count) = (layer.size(), layer.switches.len());
        let period = match &layer.start {
            Start::Periodic(period) | Start::Repeating { period, .. } => {
                Some(fields.number("period", numbers, period))
            }
            _ => None,
        };
        if let (Some(chains), true) = (&layer.chains, layer.is_explicit()) {
            let origins = Origins::One(fields.number("origin", numbers, &layer.origin));
            let forms = chains
                .iter()
                .enumerate()
                .map(|(k, chain)| ClosedForm::explicit(chain, k, &layer.state, numbers, fields));
            return Self {
                layer,
                origins,
                period,
                method: Method::ClosedForm(forms.collect_vec()),
            };
        }
        let (flow, pieces) = sweep(layer, numbers, period);
        let origins = match count {
            0 => Origins::One(fields.number("origin", numbers, &layer.origin)),
            _ => Origins::Several {
                times: fields.keep("switches", flow.times, count),
                origins: fields.keep("origins", pieces.origins, count + 1),
            },
        };
        let method = match &layer.chains {
            Some(chains) => {
                let form = |(k, chain)| {
                    ClosedForm::of_states(chain, k, pieces.states, layer.pieces(), numbers, fields)
                };
                Method::ClosedForm(chains.iter().enumerate().map(form).collect_vec())
            }
            None => Method::Exponential {
                matrix: fields.keep("matrix", flow.matrix, size * size),
                rows: fields.keep(
                    "rows",
                    numbers.array(&layer.outputs.concat()),
                    layer.outputs.len() * size,
                ),
                states: match (&layer.start, period) {
                    (
                        Start::Repeating {
                            since, switched_on, ..
                        },
                        Some(period),
                    ) => {
                        let periods = Periods::new(
                            flow,
                            pieces,
                            period,
                            numbers.real(since),
                            *switched_on,
                            fields,
                        );
                        States::Repeating(Box::new(periods))
                    }
                    _ => States::Kept(fields.keep("states", pieces.states, layer.pieces() * size)),
                },
            },
        };
        Self {
            layer,
            origins,
            period,
            method,
        }
    }

    pub fn shortcut(&self, entry: usize) -> Option<Shortcut<'w>> {
        match (&self.method, &self.origins, self.period) {
            (Method::ClosedForm(forms), Origins::One(origin), None) => {
                forms.iter().find_map(|form| form.shortcut(entry, *origin))
            }
            _ => None,
        }
    }

    /// Whether [`Self::values`] can take lanes.
    pub fn takes_lanes(&self) -> bool {
        let is_single = |forms: &[ClosedForm]| forms.iter().all(ClosedForm::is_single);
        let is_whole = matches!(self.origins, Origins::One(_)) && self.period.is_none();
        is_whole && matches!(&self.method, Method::ClosedForm(forms) if is_single(forms))
    }

    /// These entries of the public state at a time that is finite or NaN. Of a basis, `solution`
    /// picks one.
    pub fn values(
        &self,
        entries: &[usize],
        t: Real<'w>,
        solution: Option<Index<'w>>,
    ) -> Vec<Pair<'w>> {
        let (w, size) = (t.w, self.layer.size());
        let (turn, time) = match self.period {
            Some(period) => periods::phase(w.pair(t), period),
            None => (w.real(0.0), w.pair(t)),
        };
        let (piece, origin) = match self.origins {
            Origins::One(origin) => (solution.unwrap_or(w.index(0)), origin),
            Origins::Several { times, origins } => {
                let piece = piece_at(times, self.layer.switches.len(), time.high);
                (piece, origins.at(piece))
            }
        };
        match &self.method {
            Method::ClosedForm(forms) => {
                let mut values = vec![w.pair(0.0); entries.len()];
                for form in forms {
                    form.evaluate(entries, piece, time, origin, &mut values);
                }
                values
            }
            Method::Exponential {
                matrix,
                rows,
                states,
            } => {
                let state = match states {
                    States::Kept(states) => {
                        carried(*matrix, size, states.from(piece * size), time - origin)
                    }
                    States::Repeating(periods) => periods.state(t, (turn, time), piece, *matrix),
                };
                entries
                    .iter()
                    .map(|entry| matrix::dot(rows.from(entry * size), state, size))
                    .collect_vec()
            }
        }
    }
}

/// The sorted switches and the state of every piece, in local arrays.
fn sweep<'w>(
    layer: &Layer,
    numbers: &Numbers<'w>,
    period: Option<Pair<'w>>,
) -> (Flow<'w>, Pieces<'w>) {
    let (w, size) = (numbers.w, layer.size());
    let flow = Flow::new(numbers, &layer.matrix, layer.order, &layer.switches);
    let pieces = Pieces {
        origins: w.pairs(layer.pieces()),
        states: w.pairs(layer.pieces() * size),
    };
    if let Start::Basis = layer.start {
        w.each(size, |i| pieces.states.set(i * (size + 1), w.pair(1.0)));
        return (flow, pieces);
    }
    let state = numbers.array(&layer.state);
    let origin = match layer.start {
        Start::Rest => flow.times.at(0),
        _ => numbers.real(&layer.origin),
    };
    let may_be_earlier =
        |time: &Num| (time - &layer.origin).is_parametric() || time.compare(&layer.origin).is_lt();
    if !matches!(layer.start, Start::Rest)
        && layer
            .switches
            .iter()
            .any(|switch| may_be_earlier(&switch.time))
    {
        flow.add_earlier_forcing(state, origin, flow.piece_before(origin));
    }
    flow.sweep(pieces, origin, state);
    match (&layer.start, period) {
        (Start::Fitted(relations), _) => {
            fit::relations(flow, pieces, relations, origin, state, numbers)
        }
        (Start::Periodic(_), Some(period)) => fit::period(flow, pieces, period, state),
        _ => return (flow, pieces),
    }
    flow.sweep(pieces, origin, state);
    (flow, pieces)
}
