//! Takes the plan of a flow; gives the struct `Response`, which advances over any interval.

use odec_base::lists::Collect;
use odec_base::tape::{Builder, Format};
use odec_ir::{Expr, Function, Module, Place, Receiver, Returns, Table, Type};
use odec_problem::Problem;
use odec_stepper::{COEFFICIENTS, Channel, Flow, Schedule};

use super::storage::{Events, Given, Storage, returning};
use crate::interface::{self, RESPONSE_MOMENT};

/// The most periods of a `repeat` that one call works through.
const PERIODS: f64 = 16_777_216.0;

struct Lowering<'a> {
    plan: &'a Flow,
    format: Format,
    storage: Storage,
    /// With the time until the next event, and what rounding has left out of that.
    events: Vec<(Events<'a>, [Place; 2])>,
}

pub fn lower(module: &mut Module, problem: &Problem, channels: &[Channel], plan: &Flow) {
    let format = module.format;
    let owner = interface::add_response(module);
    let name = |channel: &Channel| match channel.delay.is_zero() {
        true => problem.inputs[channel.input].clone(),
        false => format!("{}_delayed", problem.inputs[channel.input]),
    };
    let names = channels.iter().map(name).collect_vec();
    let storage = Storage::new(module, owner, &names, &plan.routines().collect_vec(), &[]);
    let events = plan.schedules.iter().map(|schedule| {
        let waits = schedule.waits.iter().map(|&wait| {
            if wait > 0.0 {
                wait.min(never(format))
            } else {
                never(format)
            }
        });
        let events = Events::new(module, owner, schedule, Table::Reals(waits.collect_vec()));
        let high = module.field(owner, "until_event", Type::Real);
        (
            events,
            [high, module.field(owner, "until_event_low", Type::Real)],
        )
    });
    let events = events.collect_vec();
    let lowering = Lowering {
        plan,
        format,
        storage,
        events,
    };

    let doc = "Starts at time zero from the initial conditions.";
    let mut init = Function::public(
        "response_init",
        doc,
        Receiver::Creates(owner),
        Returns::Nothing,
    );
    lowering
        .storage
        .run(&mut init, &plan.access.start, Given::NOTHING);
    for (events, clock) in &lowering.events {
        init.set(clock[0], events.waits.at(0));
    }
    module.add(init);
    let head = interface::advance_head(problem, channels, owner);
    module.add(lowering.advance(head, &names, problem.outputs.len()));
    if plan.access.is_offered() {
        module.add(
            lowering
                .storage
                .getter(&plan.access, ["response", RESPONSE_MOMENT], &|_| Vec::new()),
        );
        module.add(
            lowering
                .storage
                .setter(&plan.access, ["response", RESPONSE_MOMENT], &|_| Vec::new()),
        );
    }
}

fn never(format: Format) -> f64 {
    format.largest() / 4.0
}

impl Lowering<'_> {
    fn advance(&self, mut f: Function, channels: &[String], outputs: usize) -> Function {
        let h = f.parameter("h", Type::Real);
        let inputs = channels
            .iter()
            .map(|name| f.parameter(name, Type::Array(COEFFICIENTS)))
            .collect_vec();
        let give = returning(&mut f, outputs);
        let period = |schedule: &Schedule| schedule.waits[schedule.again + 1..].iter().sum::<f64>();
        let repeating = self
            .plan
            .schedules
            .iter()
            .filter(|schedule| schedule.waits.last() != Some(&0.0));
        let longest = repeating
            .map(|s| period(s) * PERIODS)
            .fold(never(self.format) / PERIODS, f64::min);
        let is_valid = h
            .get()
            .at_least(0.0)
            .and(h.get().less(self.format.round(longest)));
        f.when(!is_valid, |f| {
            give(f, &vec![Expr::Real(f64::NAN); outputs]);
            if outputs != 1 {
                f.leave();
            }
        });
        let mut coefficients = Vec::new();
        for input in inputs {
            coefficients.extend([input.at(0), input.at(1), input.at(2)]);
        }
        if self.events.is_empty() {
            self.flow(&mut f, h, coefficients);
        } else {
            self.flow_between_events(&mut f, h, coefficients.as_chunks().0);
        }
        let values = self.storage.run(&mut f, &self.plan.outputs, Given::NOTHING);
        give(&mut f, &values.into_iter().map(Place::get).collect_vec());
        f
    }

    fn flow(&self, f: &mut Function, length: Place, coefficients: Vec<Expr>) {
        let mut entries = Vec::new();
        if let Some(reach) = self.plan.reach {
            let part = f.variable(Type::Real, length);
            let halvings = f.variable(Type::Index, 0);
            f.repeat_while(Expr::from(reach).less(part), |f| {
                let half = f.calculate(self.format, [part.get(), 0.5.into()], &|b, [x, half]| {
                    b.mul(x, half)
                });
                f.set(part, half);
                f.set(halvings, halvings.get() + 1);
            });
            let start = f.compute(&self.plan.series, &[part.get()]);
            let places = start
                .into_iter()
                .map(|value| f.variable(Type::Real, value))
                .collect_vec();
            entries.extend(places.iter().map(|place| place.get()));
            f.each(0, halvings, |f, _| {
                let doubled = f.compute(&self.plan.double, &entries);
                for (&place, value) in places.iter().zip(doubled) {
                    f.set(place, value);
                }
            });
        } else {
            entries.extend(
                f.compute(&self.plan.series, &[length.get()])
                    .into_iter()
                    .map(Place::get),
            );
        }
        entries.extend(coefficients);
        self.storage.run(
            f,
            &self.plan.apply,
            Given {
                locals: &entries,
                ..Given::NOTHING
            },
        );
    }

    /// Clocks count from the start of the interval until its end.
    fn flow_between_events(
        &self,
        f: &mut Function,
        h: Place,
        coefficients: &[[Expr; COEFFICIENTS]],
    ) {
        let none = self.events.len();
        let done = f.variable(Type::Real, 0.0);
        let first = f.variable(Type::Index, 0);
        f.repeat_while(first.get().less(none), |f| {
            let stop = f.variable(Type::Real, h);
            f.set(first, none);
            for (k, (events, [clock, _])) in self.events.iter().enumerate() {
                // Intervals that add up to a switching time reach it, however they were rounded.
                let slack = Expr::from(-2.0 * self.format.epsilon());
                let inputs = [slack, events.waits.at(events.next), clock.get()];
                let earliest = f.calculate(self.format, inputs, &|b, [slack, wait, clock]| {
                    b.mul_add(slack, wait, clock)
                });
                f.when(stop.get().at_least(earliest), |f| {
                    f.when(clock.get().less(stop), |f| f.set(stop, *clock));
                    f.set(first, k);
                });
            }
            let length = f.calculate(self.format, [stop.get(), done.get()], &|b, [stop, done]| {
                b.sub(stop, done)
            });
            let mut shifted = Vec::new();
            for polynomial in coefficients {
                shifted.extend(self.shift(f, polynomial, done));
            }
            self.flow(f, length, shifted);
            f.set(done, stop);
            for (k, (events, clock)) in self.events.iter().enumerate() {
                f.when(first.get().equals(k), |f| {
                    events.fire(f, &self.storage, |f, wait| self.wind(f, *clock, wait))
                });
            }
        });
        let back = f.calculate(self.format, [h.get()], &|b, [h]| b.neg(h));
        for (_, clock) in &self.events {
            self.wind(f, *clock, back.get());
        }
    }

    /// The coefficients of `p(s + by)`.
    fn shift(
        &self,
        f: &mut Function,
        coefficients: &[Expr; COEFFICIENTS],
        by: Place,
    ) -> [Expr; COEFFICIENTS] {
        let mut b = Builder::new(self.format);
        let (c0, c1, c2, s) = (b.input(0), b.input(1), b.input(2), b.input(3));
        let chord = b.mul_add(c2, s, c1);
        let outputs = [b.mul_add(chord, s, c0), b.mul_add(c2, s, chord)];
        let shifted = f.compute(
            &b.finish(&outputs),
            &[&coefficients[..], &[by.get()]].concat(),
        );
        [shifted[0].get(), shifted[1].get(), coefficients[2].clone()]
    }

    fn wind(&self, f: &mut Function, clock: [Place; 2], amount: Expr) {
        let mut b = Builder::new(self.format);
        let (high, low, step) = (b.input(0), b.input(1), b.input(2));
        let (sum, error) = b.exact_sum(high, step);
        let low = b.add(low, error);
        let (high, low) = b.exact_sum(sum, low);
        let values = f.compute(
            &b.finish(&[high, low]),
            &[clock[0].get(), clock[1].get(), amount],
        );
        f.set(clock[0], values[0]);
        f.set(clock[1], values[1]);
    }
}
