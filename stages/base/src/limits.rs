//! The sizes past which a spec is refused.

pub const TEXT_BYTES: usize = 1 << 20;
pub const NESTING: usize = 256;
pub const ORDER: usize = 64;
pub const DEGREE: usize = 128;
pub const TERMS: usize = 4096;
pub const SWITCHES: usize = 10_000;
pub const NUMBER_BITS: u64 = 65_536;
/// The longest delay of a stepper's input.
pub const DELAY_SAMPLES: usize = 65_536;
/// The states that generate a stepper's known forcing.
pub const FORCING_STATES: usize = 128;
