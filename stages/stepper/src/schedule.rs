//! Takes a source that switches; gives a table of events, each of which adds to the model's state
//! what the switch has done so far, and sets the source's own state anew.

use odec_base::algebra::{Num, Wide};
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::limits;
use odec_base::lists::Collect;
use odec_base::tape::Format;

use super::forcing::{Source, Switch};
use super::realisation::Realisation;
use super::routine::{Precision, Routine, Slot, Writer};
use super::vectors::plus;

#[derive(Clone, Debug)]
pub struct Schedule {
    /// The steps or the time until the first event, and then from each event to the next. The last
    /// is zero if there is no next.
    pub waits: Vec<f64>,
    /// The event that follows the last.
    pub again: usize,
    /// A row for each event, which `apply` reads as its locals.
    pub table: Vec<f64>,
    pub width: usize,
    pub apply: Routine,
}

struct Event {
    /// The count of steps, or the time, after which it happens.
    due: Num,
    /// What is added to the model's states.
    kick: Vec<Num>,
    /// The source's states.
    level: Vec<Num>,
}

pub fn schedules(
    realisation: &Realisation,
    precisions: &[Precision],
    format: Format,
) -> Result<Vec<Schedule>> {
    let sources = realisation.model.sources.iter().enumerate();
    let switching = sources.filter(|(_, source)| !source.switches.is_empty());
    let schedule = |(index, source): (usize, &Source)| {
        let (events, cycle) = if realisation.method.is_discrete() {
            on_steps(realisation, index)?
        } else {
            let at_once = |switch: &Switch| {
                event(realisation, index, switch, switch.time.clone(), &Num::ZERO)
            };
            (
                source.switches.iter().map(at_once).collect_vec(),
                source.cycle.clone(),
            )
        };
        Ok(tabulate(
            realisation,
            index,
            &events,
            cycle,
            Writer::new(format, precisions),
        ))
    };
    let schedules: Vec<Schedule> = switching.map(schedule).collect_ok()?;
    Ok(schedules
        .into_iter()
        .filter(|schedule| schedule.width > 0)
        .collect_vec())
}

/// The effect of a switch, `elapsed` after it.
fn event(
    realisation: &Realisation,
    index: usize,
    switch: &Switch,
    due: Num,
    elapsed: &Num,
) -> Event {
    let (model, method) = (realisation.model, &realisation.method);
    let mut kick = method.kicked(&model.modes, &model.kick(index, &switch.impulse), elapsed);
    if !elapsed.is_zero() {
        let forced = method.forced(
            &model.modes,
            model.source_direction(index),
            &switch.jump,
            elapsed,
        );
        kick = plus(&kick, &Num::ONE, &forced);
    }
    let level = realisation.source_states(index, &switch.after.shifted(elapsed));
    Event {
        due,
        kick: realisation.states(&kick),
        level,
    }
}

/// The events from an index on come again after this much.
type Cycle = Option<(usize, Num)>;

/// One event for each step in which the source switches.
fn on_steps(realisation: &Realisation, index: usize) -> Result<(Vec<Event>, Cycle)> {
    let (source, dt) = (
        &realisation.model.sources[index],
        realisation.method.interval(),
    );
    let step_of = |time: &Num| -(-time / dt).floor();
    // The step of the first repeated switch may also hold one that does not repeat.
    let window = match &source.cycle {
        Some((first, period)) => {
            let steps = common_period(period / dt, source.switches.len() - first)?;
            Some((step_of(&source.switches[*first].time), steps))
        }
        None => None,
    };
    let mut events: Vec<Event> = Vec::new();
    for switch in (0..).map_while(|k| source.switch(k)) {
        let due = step_of(&switch.time);
        if window
            .as_ref()
            .is_some_and(|(after, steps)| due.compare(&(after + steps)).is_gt())
        {
            break;
        }
        let wait = &due - events.last().map_or(Num::ZERO, |last| last.due.clone());
        if wait.to_f64() > f64::from(u32::MAX) {
            let message = format!(
                "the known forcing switches after more than the limit of {} steps",
                u32::MAX
            );
            return Err(Diagnostic::new(message).help("make that forcing an input"));
        }
        let elapsed = &due * dt - &switch.time;
        let mut event = event(realisation, index, &switch, due, &elapsed);
        if let Some(same_step) = events.pop_if(|_| wait.is_zero()) {
            event.kick = plus(&event.kick, &Num::ONE, &same_step.kick);
        }
        events.push(event);
    }
    let cycle = window.map(|(after, steps)| {
        (
            events.partition_point(|e| e.due.compare(&after).is_le()),
            steps,
        )
    });
    Ok((events, cycle))
}

/// The fewest whole steps that are also whole periods.
fn common_period(steps: Num, switches: usize) -> Result<Num> {
    let mut multiples =
        (1..=limits::SWITCHES / switches).map(|periods| &steps * Num::from(periods as i64));
    let whole = multiples.find_map(|multiple| multiple.to_i64().filter(|&n| n > 0));
    whole.map(Num::from).ok_or_else(|| {
        let message = format!(
            "a `repeat` of {} steps does not come back into step with `dt` within the limit of {} switching times",
            steps.to_f64(),
            limits::SWITCHES
        );
        Diagnostic::new(message).help("make its period a simple fraction or multiple of `dt`, or pass it as an input")
    })
}

fn tabulate(
    realisation: &Realisation,
    source: usize,
    events: &[Event],
    cycle: Cycle,
    mut writer: Writer,
) -> Schedule {
    let mut previous = Num::ZERO;
    let mut waits: Vec<f64> = events
        .iter()
        .map(|e| (&e.due - std::mem::replace(&mut previous, e.due.clone())).to_f64())
        .collect_vec();
    waits.push(cycle.as_ref().map_or(0.0, |(first, period)| {
        (&events[*first].due + period - previous).to_f64()
    }));

    let order = realisation.model.order();
    let kicked: Vec<usize> = (0..order)
        .filter(|&k| events.iter().any(|e| !e.kick[k].is_zero()))
        .collect_vec();
    for (column, &state) in kicked.iter().enumerate() {
        let kick = writer.read(Slot::Local(column));
        writer.increment(state, 1, &[(Wide::ONE, kick.into())]);
    }
    let states = realisation.source_range(source);
    for (column, state) in (kicked.len()..).zip(states.clone()) {
        let level = writer.read(Slot::Local(column));
        writer.write(Slot::State(state), level.into());
    }
    let rows = events
        .iter()
        .flat_map(|e| kicked.iter().map(|&k| &e.kick[k]).chain(&e.level));
    Schedule {
        waits,
        again: cycle.map_or(0, |cycle| cycle.0),
        table: rows.map(|x| writer.rounded(x.to_wide())).collect_vec(),
        width: kicked.len() + states.len(),
        apply: writer.finish(),
    }
}
