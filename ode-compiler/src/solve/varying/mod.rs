//! Equations whose coefficients vary, or whose forcing is no exponential polynomial.
