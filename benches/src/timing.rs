//! Takes pieces of work; gives the shortest time of each.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::workshop::output;

/// The time that [`race`] gives to each runner.
const SHARE: Duration = Duration::from_millis(60);

/// The fewest seconds that `run` took for each number below `runners`. They take turns, so that
/// all meet the same changes of clock speed and load; each turn starts with a warm-up.
pub fn race(runners: usize, mut run: impl FnMut(usize)) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; runners];
    let start = Instant::now();
    let mut rounds = 0;
    while rounds < 10 || start.elapsed() < SHARE * runners as u32 {
        for (runner, best) in best.iter_mut().enumerate() {
            for _ in 0..3 {
                *best = best.min(seconds(|| run(runner)));
            }
        }
        rounds += 1;
    }
    best
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The fewest seconds that a command took in some runs.
pub fn command(runs: usize, command: &mut Command) -> f64 {
    let times = (0..runs).map(|_| seconds(|| drop(output(command))));
    times.fold(f64::INFINITY, f64::min)
}
