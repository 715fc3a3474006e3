//! Takes a plan with run-time parameters; gives its program.
