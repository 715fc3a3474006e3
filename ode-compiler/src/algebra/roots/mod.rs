//! The roots of a polynomial.
