//! Takes a discrete realisation; gives the program of its stepper.
