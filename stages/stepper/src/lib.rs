//! Takes a problem with inputs or a `dt`; gives the routines that move its state on, by fixed steps
//! and over intervals given at run time.
//!
//! The [`Model`] is put in modal coordinates, where a method discretises it in high precision. Its
//! poles are then grouped into chains, as finely as the measured conditioning allows, and each
//! state gets the cheapest arithmetic that keeps it accurate.
//!
//! Internal to `ode-compiler`: anything here may change in any release.

#![forbid(unsafe_code)]

mod access;
mod chain;
mod checks;
mod conditioning;
mod convolution;
mod discrete;
mod discretise;
pub mod facts;
mod flow;
mod forcing;
mod frequency;
mod model;
mod modes;
mod precision;
mod realisation;
mod routine;
mod schedule;
mod vectors;

pub use access::Access;
pub use checks::{check_conditions, check_proper, constant_system};
pub use discrete::{Stepper, out_of_range};
pub use discretise::split_delay;
pub use flow::{COEFFICIENTS, Flow};
pub use frequency::gains;
pub use model::{Channel, Model, channels};
pub use routine::{Routine, Slot};
pub use schedule::Schedule;
