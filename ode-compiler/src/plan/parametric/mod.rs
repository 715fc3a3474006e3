//! Takes a problem with run-time parameters; gives the method that evaluates it.
