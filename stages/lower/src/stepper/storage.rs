//! Takes the routines of one struct; gives its fields, and runs the routines on them.

use odec_base::lists::Collect;
use odec_base::sorted::{SortedMap, SortedSet};
use odec_ir::{Expr, Function, Module, Place, Receiver, Returns, StructId, Table, Type};
use odec_stepper::{Access, Routine, Schedule, Slot};

/// A history up to this long is shifted; a longer one is a ring.
const SHORT_HISTORY: usize = 4;

pub struct Storage {
    pub owner: StructId,
    /// The states, and then the carries of those that have one.
    state: Option<Place>,
    places: SortedMap<Slot, usize>,
    histories: SortedMap<usize, History>,
}

struct History {
    samples: Place,
    length: usize,
    /// Where a ring has its oldest sample.
    cursor: Option<Place>,
}

impl Storage {
    /// `inputs` names the histories, and `wanted` has slots that are read outside the routines.
    pub fn new(
        module: &mut Module,
        owner: StructId,
        inputs: &[String],
        routines: &[&Routine],
        wanted: &[Slot],
    ) -> Self {
        let mut slots = SortedSet::new();
        for routine in routines {
            slots.extend(routine.reads.iter().copied());
            slots.extend(routine.writes.iter().copied());
        }
        slots.extend(wanted.iter().copied());
        let (mut places, mut lags) = (SortedMap::new(), SortedMap::new());
        for &slot in slots.iter() {
            match slot {
                Slot::State(_) | Slot::Carry(_) => places.insert(slot, places.len()),
                // The slots are sorted, so each input keeps its longest lag.
                Slot::Sample {
                    input,
                    lag: lag @ 1..,
                } => lags.insert(input, lag),
                _ => continue,
            };
        }
        let state =
            (!places.is_empty()).then(|| module.field(owner, "state", Type::Array(places.len())));
        let mut histories = SortedMap::new();
        for &(input, length) in &lags {
            let name = &inputs[input];
            let samples = module.field(owner, &format!("past_{name}"), Type::Array(length));
            let cursor = (length > SHORT_HISTORY)
                .then(|| module.field(owner, &format!("oldest_{name}"), Type::Index));
            histories.insert(
                input,
                History {
                    samples,
                    length,
                    cursor,
                },
            );
        }
        Self {
            owner,
            state,
            places,
            histories,
        }
    }

    /// The array and the index that hold a slot between calls.
    fn address(&self, slot: Slot) -> Option<(Place, Expr)> {
        let Slot::Sample {
            input,
            lag: lag @ 1..,
        } = slot
        else {
            return Some((self.state?, (*self.places.get(&slot)?).into()));
        };
        let History {
            samples,
            length,
            cursor,
        } = *self.histories.get(&input)?;
        let index = match cursor.map(Place::get) {
            None => Expr::from(lag - 1),
            Some(cursor) if lag == length => cursor,
            Some(cursor) => {
                cursor
                    .clone()
                    .at_least(lag)
                    .choose(cursor.clone(), cursor + length)
                    - lag
            }
        };
        Some((samples, index))
    }

    pub fn read(&self, slot: Slot, given: Given) -> Expr {
        match (self.address(slot), slot) {
            (Some((array, index)), _) => array.at(index),
            (_, Slot::Sample { input, .. }) => given.present[input].get(),
            (_, Slot::Jump(channel)) => given.jumps[channel].get(),
            (_, Slot::Local(k)) => given.locals[k].clone(),
            (_, Slot::State(_) | Slot::Carry(_)) => unreachable!("every state is stored"),
        }
    }

    /// Stores what the routine writes, and gives the locals among it.
    pub fn run(&self, f: &mut Function, routine: &Routine, given: Given) -> Vec<Place> {
        if routine.writes.is_empty() {
            return Vec::new();
        }
        let inputs = routine
            .reads
            .iter()
            .map(|&slot| self.read(slot, given))
            .collect_vec();
        let mut locals = Vec::new();
        for (&slot, value) in routine.writes.iter().zip(f.compute(&routine.tape, &inputs)) {
            match self.address(slot) {
                Some((array, index)) => f.store(array, index, value),
                None => locals.push(value),
            }
        }
        locals
    }

    /// Makes the present samples the latest of the past ones.
    pub fn remember(&self, f: &mut Function, present: &[Place]) {
        for &(
            input,
            History {
                samples,
                length,
                cursor,
            },
        ) in &self.histories
        {
            if let Some(cursor) = cursor {
                f.store(samples, cursor, present[input]);
                f.set(
                    cursor,
                    cursor.get().less(length - 1).choose(cursor.get() + 1, 0),
                );
                continue;
            }
            for k in (1..length).rev() {
                f.store(samples, k, samples.at(k - 1));
            }
            f.store(samples, 0, present[input]);
        }
    }

    /// Makes all past samples equal to the present ones.
    pub fn fill_histories(&self, f: &mut Function, present: &[Place]) {
        for &(input, ref history) in &self.histories {
            match history.length {
                1 => f.store(history.samples, 0, present[input]),
                length => f.each(0, length, |f, k| {
                    f.store(history.samples, k, present[input])
                }),
            }
        }
    }

    /// The function that gives the user's variables. `prefix` is the struct's name in C, and `when`
    /// says for which moment they hold. `prepare` gives the channels' jumps.
    pub fn getter(
        &self,
        access: &Access,
        [prefix, when]: [&str; 2],
        prepare: &dyn Fn(&mut Function) -> Vec<Place>,
    ) -> Function {
        let doc = format!("The variables `{}` {when}.", access.names.join(", "));
        let mut f = Function::public(
            &format!("{prefix}_state"),
            &doc,
            Receiver::Reads(self.owner),
            Returns::Nothing,
        );
        let out = f.returns_array(access.names.len());
        let jumps = prepare(&mut f);
        let given = Given {
            jumps: &jumps,
            ..Given::NOTHING
        };
        for (k, value) in self
            .run(&mut f, &access.read, given)
            .into_iter()
            .enumerate()
        {
            f.store(out, k, value);
        }
        f
    }

    /// The inverse of [`Self::getter`].
    pub fn setter(
        &self,
        access: &Access,
        [prefix, when]: [&str; 2],
        prepare: &dyn Fn(&mut Function) -> Vec<Place>,
    ) -> Function {
        let doc = format!("Sets the variables `{}` {when}.", access.names.join(", "));
        let mut f = Function::public(
            &format!("{prefix}_set_state"),
            &doc,
            Receiver::Writes(self.owner),
            Returns::Nothing,
        );
        let values = f.parameter("state", Type::Array(access.names.len()));
        let locals = (0..access.names.len()).map(|k| values.at(k)).collect_vec();
        let jumps = prepare(&mut f);
        self.run(
            &mut f,
            &access.write,
            Given {
                jumps: &jumps,
                locals: &locals,
                ..Given::NOTHING
            },
        );
        f
    }
}

/// What a routine reads that is not stored.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub present: &'a [Place],
    pub jumps: &'a [Place],
    pub locals: &'a [Expr],
}

impl Given<'_> {
    pub const NOTHING: Self = Self {
        present: &[],
        jumps: &[],
        locals: &[],
    };
}

/// A schedule's tables, and the field that says which of its events comes next.
pub struct Events<'a> {
    pub schedule: &'a Schedule,
    pub next: Place,
    /// The wait before each event, and after the last.
    pub waits: Place,
    rows: Place,
}

impl<'a> Events<'a> {
    pub fn new(module: &mut Module, owner: StructId, schedule: &'a Schedule, waits: Table) -> Self {
        Self {
            schedule,
            next: module.field(owner, "event", Type::Index),
            waits: module.table("waits", waits),
            rows: module.table("events", Table::Reals(schedule.table.clone())),
        }
    }

    /// Applies the next event; `wait` gets the wait that follows it.
    pub fn fire(
        &self,
        f: &mut Function,
        storage: &Storage,
        wait: impl FnOnce(&mut Function, Expr),
    ) {
        let Schedule {
            apply,
            width,
            waits,
            again,
            ..
        } = self.schedule;
        let locals = (0..*width)
            .map(|k| self.rows.at(self.next.get() * *width + k))
            .collect_vec();
        storage.run(
            f,
            apply,
            Given {
                locals: &locals,
                ..Given::NOTHING
            },
        );
        let following = self.next.get() + 1;
        wait(f, self.waits.at(following.clone()));
        f.set(
            self.next,
            following
                .clone()
                .less(waits.len() - 1)
                .choose(following, *again),
        );
    }
}

/// Returns one output as a real, and several as an array.
pub fn returning(f: &mut Function, outputs: usize) -> impl Fn(&mut Function, &[Expr]) + use<> {
    f.returns = Returns::Real;
    let array = (outputs != 1).then(|| f.returns_array(outputs));
    move |f, values| match array {
        None => f.give(values[0].clone()),
        Some(array) => {
            for (k, value) in values.iter().enumerate() {
                f.store(array, k, value.clone());
            }
        }
    }
}
