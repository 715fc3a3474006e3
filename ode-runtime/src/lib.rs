//! What generated Rust calls.

#![no_std]
