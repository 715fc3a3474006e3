//! Takes the plan of a stepper; gives the struct `Stepper` and its functions.

use odec_base::lists::Collect;
use odec_base::tape::Format;
use odec_ir::{Function, Module, Place, Receiver, Returns, StructId, Table, Type};
use odec_problem::Problem;
use odec_stepper::{Slot, Stepper};

use super::storage::{Events, Given, Storage, returning};
use crate::interface::{self, STEPPER_MOMENT};

struct Lowering<'a> {
    problem: &'a Problem,
    plan: &'a Stepper,
    format: Format,
    storage: Storage,
    /// For each jump, the steps up to and with its own; zero once it is past.
    countdowns: Vec<Place>,
    /// With the steps up to the next event; zero if there is none.
    events: Vec<(Events<'a>, Place)>,
}

pub fn lower(module: &mut Module, problem: &Problem, plan: &Stepper) -> StructId {
    let owner = interface::add_stepper(module);
    let wanted = plan.jumps.iter().map(|jump| Slot::Sample {
        input: jump.input,
        lag: jump.lag.max(jump.restarts.into()),
    });
    let storage = Storage::new(
        module,
        owner,
        &problem.inputs,
        &plan.routines().collect_vec(),
        &wanted.collect_vec(),
    );
    let countdowns = plan
        .jumps
        .iter()
        .map(|_| module.field(owner, "until_first", Type::Index))
        .collect_vec();
    let events = plan.schedules.iter().map(|schedule| {
        let waits = Table::Indices(
            schedule
                .waits
                .iter()
                .map(|&steps| steps as u32)
                .collect_vec(),
        );
        (
            Events::new(module, owner, schedule, waits),
            module.field(owner, "until_event", Type::Index),
        )
    });
    let events = events.collect_vec();
    let lowering = Lowering {
        problem,
        plan,
        format: module.format,
        storage,
        countdowns,
        events,
    };

    module.add(lowering.init());
    let step = module.add(lowering.step());
    module.add(interface::step_many(problem, owner, step));
    if plan.access.is_offered() {
        let jumps = |f: &mut Function| lowering.jumps(f, None);
        module.add(
            lowering
                .storage
                .getter(&plan.access, ["stepper", STEPPER_MOMENT], &jumps),
        );
        let mut setter = lowering
            .storage
            .setter(&plan.access, ["stepper", STEPPER_MOMENT], &jumps);
        for (jump, &countdown) in plan.jumps.iter().zip(&lowering.countdowns) {
            if jump.restarts {
                setter.set(countdown, 1);
            }
        }
        module.add(setter);
    }
    if let Some(settle) = lowering.settle() {
        module.add(settle);
    }
    owner
}

impl Lowering<'_> {
    fn inputs(&self, f: &mut Function) -> Vec<Place> {
        self.problem
            .inputs
            .iter()
            .map(|name| f.parameter(name, Type::Real))
            .collect_vec()
    }

    fn init(&self) -> Function {
        let doc = "Starts at time zero from the initial conditions, with all earlier inputs zero.";
        let mut f = Function::public(
            "stepper_init",
            doc,
            Receiver::Creates(self.storage.owner),
            Returns::Nothing,
        );
        self.storage
            .run(&mut f, &self.plan.access.start, Given::NOTHING);
        for (jump, &countdown) in self.plan.jumps.iter().zip(&self.countdowns) {
            f.set(countdown, jump.lag + 1);
        }
        for (events, countdown) in &self.events {
            f.set(*countdown, events.waits.at(0));
        }
        f
    }

    /// The jump of each channel in this step. Between steps there are no `present` samples, and
    /// the input is taken to stay as it is.
    fn jumps(&self, f: &mut Function, present: Option<&[Place]>) -> Vec<Place> {
        let given = Given {
            present: present.unwrap_or_default(),
            ..Given::NOTHING
        };
        let each = self
            .plan
            .jumps
            .iter()
            .zip(&self.countdowns)
            .map(|(jump, countdown)| {
                let sample = |lag| {
                    self.storage.read(
                        Slot::Sample {
                            input: jump.input,
                            lag,
                        },
                        given,
                    )
                };
                let size = f.variable(Type::Real, 0.0);
                if jump.lag > 0 || present.is_some() {
                    f.when(countdown.get().equals(1), |f| match jump.restarts {
                        true => {
                            let change = f.calculate(
                                self.format,
                                [sample(0), sample(1)],
                                &|b, [now, last]| b.sub(now, last),
                            );
                            f.set(size, change);
                        }
                        false => f.set(size, sample(jump.lag)),
                    });
                }
                size
            });
        each.collect_vec()
    }

    fn step(&self) -> Function {
        let mut f = interface::step_head(self.problem, self.storage.owner);
        let present = self.inputs(&mut f);
        let give = returning(&mut f, self.problem.outputs.len());
        let jumps = self.jumps(&mut f, Some(&present));
        let given = Given {
            present: &present,
            jumps: &jumps,
            locals: &[],
        };
        let outputs = self.storage.run(&mut f, &self.plan.step, given);
        for (jump, &countdown) in self.plan.jumps.iter().zip(&self.countdowns) {
            count_down(&mut f, countdown, |f| {
                self.storage.run(f, &jump.correction, given);
            });
        }
        for (events, countdown) in &self.events {
            count_down(&mut f, *countdown, |f| {
                events.fire(f, &self.storage, |f, wait| f.set(*countdown, wait))
            });
        }
        self.storage.remember(&mut f, &present);
        give(&mut f, &outputs.into_iter().map(Place::get).collect_vec());
        f
    }

    fn settle(&self) -> Option<Function> {
        let doc = "Goes to the steady state, as if the inputs had always had these values.";
        let mut f = Function::public(
            "stepper_settle",
            doc,
            Receiver::Writes(self.storage.owner),
            Returns::Nothing,
        );
        let present = self.inputs(&mut f);
        self.storage.run(
            &mut f,
            self.plan.settle.as_ref()?,
            Given {
                present: &present,
                ..Given::NOTHING
            },
        );
        self.storage.fill_histories(&mut f, &present);
        for &countdown in &self.countdowns {
            f.set(countdown, 0);
        }
        Some(f)
    }
}

fn count_down(f: &mut Function, counter: Place, on_zero: impl FnOnce(&mut Function)) {
    f.when(counter.get().at_least(1), |f| {
        f.set(counter, counter.get() - 1);
        f.when(counter.get().equals(0), on_zero);
    });
}
