//! Takes a plan; gives a program.
