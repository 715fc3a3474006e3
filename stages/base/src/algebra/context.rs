//! The working precision and the operation budget of the compilation on this thread.
//!
//! Arithmetic that runs out of either unwinds to [`run`], which starts again with more bits or
//! refuses the spec. That keeps `?` out of every formula, and lets no loop outlive the budget.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::diagnostic::{Diagnostic, Result, Span};

/// Enough for nearly every spec at the first attempt.
const FIRST_BITS: u64 = 320;
const MOST_BITS: u64 = 1 << 18;
/// The span of an `f64`'s exponent and fraction: a finer detail of one number cannot show.
const MOST_DETAIL: u64 = 2200;
/// An operation is about one multiplication of machine words.
const BUDGET: u64 = 12_000_000_000;
/// The part of the budget that reading a spec may take, so that oversized ones are refused quickly.
const READING_BUDGET: u64 = 1_000_000_000;

thread_local! {
    static BITS: Cell<u64> = const { Cell::new(FIRST_BITS) };
    static LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
    static IS_READING: Cell<bool> = const { Cell::new(false) };
    static DETAIL: Cell<u64> = const { Cell::new(0) };
}

enum Interruption {
    Precision(u64),
    Refusal(Diagnostic),
}

/// Runs `work` at increasing precision until that suffices, within one budget.
pub fn run<T>(mut work: impl FnMut() -> Result<T>) -> Result<T> {
    LEFT.set(BUDGET);
    let mut bits = FIRST_BITS;
    loop {
        BITS.set(bits);
        IS_READING.set(false);
        let payload = match catch_unwind(AssertUnwindSafe(&mut work)) {
            Ok(result) => return result,
            Err(payload) => payload,
        };
        match payload.downcast::<Interruption>().map(|boxed| *boxed) {
            Ok(Interruption::Precision(wanted)) if wanted <= MOST_BITS => {
                bits = wanted.max(bits + bits / 2).next_multiple_of(64);
            }
            Ok(Interruption::Precision(_)) => {
                let message =
                    format!("this needs more than the limit of {MOST_BITS} bits of precision");
                return Err(Diagnostic::new(message)
                    .help("bring the scales of the numbers closer together"));
            }
            Ok(Interruption::Refusal(diagnostic)) => return Err(diagnostic),
            Err(panic) => resume_unwind(panic),
        }
    }
}

/// The working precision.
pub fn bits() -> u64 {
    BITS.get()
}

/// Starts the compilation again unless the working precision is at least `wanted`.
pub fn require_bits(wanted: u64) {
    if wanted > bits() {
        resume_unwind(Box::new(Interruption::Precision(wanted)));
    }
}

/// Starts the compilation again at twice the precision.
pub fn raise_precision() -> ! {
    resume_unwind(Box::new(Interruption::Precision(2 * bits())))
}

/// Ends the compilation with this error.
pub fn refuse(diagnostic: Diagnostic) -> ! {
    resume_unwind(Box::new(Interruption::Refusal(diagnostic)))
}

/// Runs `work` at another precision. Meant for `Float` and `Ball`, not for `Num`.
pub fn at_bits<T>(bits: u64, work: impl FnOnce() -> T) -> T {
    let outer = BITS.replace(bits);
    let result = work();
    BITS.set(outer);
    result
}

/// Counts work against the budget; a unit is about a nanosecond of an optimised build.
pub fn spend(operations: u64) {
    match LEFT.get().checked_sub(operations) {
        Some(left) => LEFT.set(left),
        None => {
            let (work, budget) = if is_reading() {
                ("expanding", READING_BUDGET)
            } else {
                ("solving", BUDGET)
            };
            let message = format!("{work} this takes more than the limit of {budget} operations");
            refuse(
                Diagnostic::new(message)
                    .help("lower the order, the degree, or the number of terms or switching times"),
            )
        }
    }
}

/// Runs `work`, and points a refusal from its arithmetic at `span`.
pub fn locate<T>(span: &Span, work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|mut payload| {
        if let Some(Interruption::Refusal(diagnostic)) = payload.downcast_mut() {
            diagnostic.span.get_or_insert_with(|| span.clone());
        }
        resume_unwind(payload)
    })
}

/// Runs the stage that evaluates the user's numbers, then makes sure that the working precision
/// resolves the finest detail among them: `pi + 1e-200` must not pass for `pi`.
pub fn reading<T>(work: impl FnOnce() -> T) -> T {
    /// Gives back the rest of the budget, also when the stage starts again at more bits.
    struct Reserve(u64);
    impl Drop for Reserve {
        fn drop(&mut self) {
            LEFT.set(LEFT.get() + self.0);
            IS_READING.set(false);
        }
    }
    let reserve = Reserve(LEFT.get().saturating_sub(READING_BUDGET));
    LEFT.set(LEFT.get() - reserve.0);
    IS_READING.set(true);
    DETAIL.set(0);
    let result = work();
    require_bits(240 + detail() + detail() / 4);
    result
}

pub(super) fn is_reading() -> bool {
    IS_READING.get()
}

/// The bits that the numbers of the spec called for.
pub fn detail() -> u64 {
    DETAIL.get()
}

/// Notes a number that takes this many bits to write out.
pub(super) fn note_size(bits: u64) {
    note_spread(bits.min(MOST_DETAIL));
}

/// Notes a sum whose terms lie this many bits apart.
pub(super) fn note_spread(bits: u64) {
    if is_reading() {
        DETAIL.set(detail().max(bits.min(MOST_BITS)));
    }
}
