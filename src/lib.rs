//! Linear differential equations, solved at compile time.

#![no_std]

pub use ode_runtime as runtime;
