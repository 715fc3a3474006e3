//! Heaviside series: takes samples or a function; gives one polynomial for each interval.
//!
//! Every [`Piece`] has the integral of the signal over its interval. Generated code advances
//! exactly over a piece, so the series is the only approximation in the response.
//!
//! ```
//! use ode_runtime::series::{Order, from_samples};
//!
//! let samples = [(0.0, 1.0), (0.5, 2.0), (2.0, 2.0)];
//! let pieces: Vec<_> = from_samples(Order::First, samples).collect();
//! assert_eq!(pieces[0].coefficients, [1.0, 2.0, 0.0]);
//! assert_eq!(pieces[1].length, 1.5);
//! ```

mod function;
mod samples;

use core::ops::{Add, Div, Mul, Sub};

pub use function::from_function;
pub use samples::{Sampler, from_samples};

/// The degree of the pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The mean of the signal.
    Zero,
    /// A line with the slope of the chord.
    First,
    /// A parabola with the slope of the signal at both ends.
    Second,
}

/// `c[0] + c[1] s + c[2] s²` for `s` from 0 to `length`, where `c` is `coefficients`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece<R> {
    /// The length of the interval.
    pub length: R,
    /// In ascending powers of the time since the interval's start.
    pub coefficients: [R; 3],
}

impl<R: Real> Piece<R> {
    /// The polynomial with this mean whose slope goes evenly from one value to the other.
    fn fit(length: R, mean: R, [first, last]: [R; 2]) -> Self {
        let bend = (last - first) / (length + length);
        let start = mean - length * (first + first + last) / R::of(6.0);
        Self {
            length,
            coefficients: [start, first, bend],
        }
    }

    fn constant(length: R, value: R) -> Self {
        Self {
            length,
            coefficients: [value, R::of(0.0), R::of(0.0)],
        }
    }
}

/// `f32` or `f64`.
pub trait Real:
    sealed::Float
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
}

impl Real for f32 {}
impl Real for f64 {}

mod sealed {
    pub trait Float: Copy {
        const EPSILON: Self;
        fn of(x: f64) -> Self;
        fn magnitude(self) -> Self;
    }

    impl Float for f32 {
        const EPSILON: Self = Self::EPSILON;

        #[inline(always)]
        fn of(x: f64) -> Self {
            x as Self
        }

        fn magnitude(self) -> Self {
            self.abs()
        }
    }

    impl Float for f64 {
        const EPSILON: Self = Self::EPSILON;

        fn of(x: f64) -> Self {
            x
        }

        fn magnitude(self) -> Self {
            self.abs()
        }
    }
}
