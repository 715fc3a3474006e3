//! Takes the plan of a flow; gives the struct `Response`, which advances over any interval.

use odec_base::lists::Collect;
use odec_base::tape::{Builder, Format};
use odec_ir::{Expr, Function, Module, Place, Receiver, Returns, Table, Type};
use odec_problem::Problem;
use odec_stepper::{COEFFICIENTS, Channel, Flow, Schedule, facts::decimal};

use super::steps::output_names;
use super::storage::{Events, Given, Storage, returning};

const WHEN: &str = "at the end of the last interval";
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
    let owner = module.structure(
        "Response",
        "The state of the model, for intervals of any length.",
    );
    let name = |channel: &Channel| match channel.delay.is_zero() {
        true => problem.inputs[channel.input].clone(),
        false => format!("{}_delayed", problem.inputs[channel.input]),
    };
    let names = channels.iter().map(name).collect_vec();
    let storage = Storage::new(module, owner, &names, plan.routines(), std::iter::empty());
    let events = plan.schedules.iter().map(|schedule| {
        let waits = schedule.waits.iter().map(|&wait| {
            if wait > 0.0 {
                wait.min(never(format))
            } else {
                never(format)
            }
        });
        let events = Events::new(module, owner, schedule, Table::Reals(waits.collect_vec()));
        (
            events,
            ["until_event", "until_event_low"].map(|name| module.field(owner, name, Type::Real)),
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
    module.add(lowering.advance(
        &advance_doc(problem, channels),
        &names,
        problem.outputs.len(),
    ));
    if plan.access.is_offered() {
        module.add(
            lowering
                .storage
                .getter(&plan.access, ["response", WHEN], |_| Vec::new()),
        );
        module.add(
            lowering
                .storage
                .setter(&plan.access, ["response", WHEN], |_| Vec::new()),
        );
    }
}

fn never(format: Format) -> f64 {
    format.largest() / 4.0
}

pub fn advance_doc(problem: &Problem, channels: &[Channel]) -> String {
    let mut doc = format!(
        "Advances exactly by `h` and gives `{}` at the end. Each input is `c[0] + c[1] s + c[2] s^2` \
         for s from 0 to `h`. An `h` that is negative or not finite gives NaN and changes nothing.",
        output_names(problem).join(", ")
    );
    if channels.iter().any(|channel| !channel.delay.is_zero()) {
        let seen = |c: &Channel| {
            format!(
                "`{}({} - {})`",
                problem.inputs[c.input],
                problem.variable,
                decimal(c.delay.to_f64())
            )
        };
        let seen = channels.iter().map(seen).collect_vec();
        doc += &format!(
            " The caller applies the delays: the inputs are {}.",
            seen.join(", ")
        );
    }
    doc
}

impl Lowering<'_> {
    fn advance(&self, doc: &str, channels: &[String], outputs: usize) -> Function {
        let mut f = Function::public(
            "advance",
            doc,
            Receiver::Writes(self.storage.owner),
            Returns::Nothing,
        );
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
        let coefficients = inputs
            .iter()
            .map(|input| std::array::from_fn(|power| input.at(power)));
        let coefficients: Vec<[Expr; COEFFICIENTS]> = coefficients.collect_vec();
        if self.events.is_empty() {
            self.flow(&mut f, h, coefficients.concat());
        } else {
            self.flow_between_events(&mut f, h, &coefficients);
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
                let half = f.calculate(self.format, [part.get(), 0.5.into()], |b, [x, half]| {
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
                places
                    .iter()
                    .zip(doubled)
                    .for_each(|(&place, value)| f.set(place, value));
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
                let earliest = f.calculate(self.format, inputs, |b, [slack, wait, clock]| {
                    b.mul_add(slack, wait, clock)
                });
                f.when(stop.get().at_least(earliest), |f| {
                    f.when(clock.get().less(stop), |f| f.set(stop, *clock));
                    f.set(first, k);
                });
            }
            let length = f.calculate(self.format, [stop.get(), done.get()], |b, [stop, done]| {
                b.sub(stop, done)
            });
            let shifted = coefficients
                .iter()
                .flat_map(|c| self.shift(f, c, done))
                .collect_vec();
            self.flow(f, length, shifted);
            f.set(done, stop);
            for (k, (events, clock)) in self.events.iter().enumerate() {
                f.when(first.get().equals(k), |f| {
                    events.fire(f, &self.storage, |f, wait| self.wind(f, *clock, wait))
                });
            }
        });
        let back = f.calculate(self.format, [h.get()], |b, [h]| b.neg(h));
        self.events
            .iter()
            .for_each(|(_, clock)| self.wind(f, *clock, back.get()));
    }

    /// The coefficients of `p(s + by)`.
    fn shift(&self, f: &mut Function, coefficients: &[Expr; COEFFICIENTS], by: Place) -> Vec<Expr> {
        let mut b = Builder::new(self.format);
        let [c0, c1, c2, s] = [0, 1, 2, 3].map(|k| b.input(k));
        let chord = b.mul_add(c2, s, c1);
        let outputs = [b.mul_add(chord, s, c0), b.mul_add(c2, s, chord)];
        let shifted = f.compute(
            &b.finish(&outputs),
            &[&coefficients[..], &[by.get()]].concat(),
        );
        vec![shifted[0].get(), shifted[1].get(), coefficients[2].clone()]
    }

    fn wind(&self, f: &mut Function, clock: [Place; 2], amount: Expr) {
        let mut b = Builder::new(self.format);
        let [high, low, step] = [0, 1, 2].map(|k| b.input(k));
        let (sum, error) = odec_stepper::exact_sum(&mut b, high, step);
        let low = b.add(low, error);
        let (high, low) = odec_stepper::exact_sum(&mut b, sum, low);
        let values = f.compute(
            &b.finish(&[high, low]),
            &[clock[0].get(), clock[1].get(), amount],
        );
        clock
            .into_iter()
            .zip(values)
            .for_each(|(place, value)| f.set(place, value));
    }
}
