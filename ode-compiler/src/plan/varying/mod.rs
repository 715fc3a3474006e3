//! Takes the solution of an equation with varying coefficients; gives its plan.
