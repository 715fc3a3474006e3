//! Each kind of expansion, under the strictest lints.

#![no_std]
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, missing_debug_implementations, unreachable_pub)]
#![deny(clippy::all, clippy::pedantic, clippy::nursery)]

equations::ode! {
    /// From a file.
    pub mod lag = include!("lag.toml");

    /// With parameters.
    pub mod spring {
        equations: "x'' + c x' + 4x = 0",
        conditions: ["x(0) = x0", "x'(0) = 0"],
        parameters: [c, x0],
    }

    pub mod filter {
        transfer: "1/(s^2 + s + 1)",
        dt: 0.01,
        float: f32,
    }

    // Nothing uses it.
    mod airy {
        equations: "y'' + t y = 0; y(0) = 1; y'(0) = 0",
        domain: [0, 2],
    }
}

/// The response to a pulse.
pub const PULSE: fn(f64) -> f64 = equations::ode!(D y + y = H(t) - H(t - 1); y(0) = 0);
