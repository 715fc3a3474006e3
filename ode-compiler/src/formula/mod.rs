//! Takes an exact solution; gives its formula as a person would write it.
