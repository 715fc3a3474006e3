//! What every stage of the compiler stands on: numbers, floating-point tapes and diagnostics.
//!
//! Internal to `ode-compiler`: anything here may change in any release.

#![forbid(unsafe_code)]

pub mod algebra;
pub mod diagnostic;
pub mod limits;
pub mod lists;
pub mod sorted;
pub mod tape;
