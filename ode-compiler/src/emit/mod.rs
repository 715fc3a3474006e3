//! Takes a program; gives its text in Rust or C.
