//! The `ode!` macro.
