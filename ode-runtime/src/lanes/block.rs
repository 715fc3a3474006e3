//! Several registers as one set of lanes, so that their long chains of operations overlap.
//!
//! There are no closures here: one would not inherit the instruction set of its caller.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{Lanes, Real, Register};
use crate::number::Number;

#[derive(Clone, Copy)]
pub(super) struct Block<T, const N: usize>([T; N]);

macro_rules! operators {
    ($($name:ident::$method:ident($($other:ident)?);)+) => {$(
        impl<T: Number, const N: usize> $name for Block<T, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self $(, $other: Self)?) -> Self {
                for k in 0..N {
                    self.0[k] = self.0[k].$method($($other.0[k])?);
                }
                self
            }
        }
    )+};
}

operators! {
    Add::add(other);
    Sub::sub(other);
    Mul::mul(other);
    Div::div(other);
    Neg::neg();
}

macro_rules! functions {
    ($($name:ident($first:ident $(, $other:ident)*);)+) => {$(
        #[inline(always)]
        fn $name(mut $first: Self $(, $other: Self)*) -> Self {
            for k in 0..N {
                $first.0[k] = T::$name($first.0[k] $(, $other.0[k])*);
            }
            $first
        }
    )+};
}

impl<T: Number, const N: usize> Number for Block<T, N> {
    functions! {
        fma(a, b, c);
        abs(a);
        min(a, b);
        max(a, b);
        if_less(a, b, c, d);
        to_exponent(a);
        from_exponent(a);
        to_sign(a);
        xor(a, b);
    }
}

impl<T: Register, const N: usize> Lanes<T::Real> for Block<T, N> {
    const WIDTH: usize = N * T::WIDTH;

    #[inline(always)]
    fn splat(x: T::Real) -> Self {
        Self([T::splat(x); N])
    }

    #[inline(always)]
    fn load(from: &[T::Real]) -> Self {
        let padded;
        let from = if from.len() >= Self::WIDTH {
            &from[..Self::WIDTH]
        } else {
            core::hint::cold_path();
            padded = pad(from);
            &padded[..Self::WIDTH]
        };
        let mut block = Self::splat(T::Real::RAMP[0]);
        for k in 0..N {
            block.0[k] = T::load(&from[k * T::WIDTH..]);
        }
        block
    }

    #[inline(always)]
    fn store(self, to: &mut [T::Real]) {
        if to.len() >= Self::WIDTH {
            for k in 0..N {
                self.0[k].store(&mut to[k * T::WIDTH..]);
            }
        } else {
            core::hint::cold_path();
            let spilt = self.0;
            to.copy_from_slice(&T::reals(&spilt)[..to.len()]);
        }
    }

    #[inline(always)]
    fn ramp() -> Self {
        Self::load(T::Real::RAMP)
    }

    #[inline(always)]
    fn lane(&self, index: usize) -> T::Real {
        T::reals(&self.0)[index % Self::WIDTH]
    }

    #[inline(always)]
    fn below(self, bound: T::Real) -> bool {
        let mut highest = self.0[0];
        for k in 1..N {
            highest = T::max(highest, self.0[k]);
        }
        T::all_less(highest, T::splat(bound))
    }

    #[inline(always)]
    fn at_least(self, bound: T::Real) -> bool {
        let mut lowest = self.0[0];
        for k in 1..N {
            lowest = T::min(lowest, self.0[k]);
        }
        !T::any_less(lowest, T::splat(bound))
    }

    #[inline(always)]
    fn has_nan(self) -> bool {
        let mut found = false;
        for k in 0..N.div_ceil(2) {
            found |= T::any_nan(self.0[k], self.0[N - 1 - k]);
        }
        found
    }
}

fn pad<R: Real>(from: &[R]) -> [R; 64] {
    let mut padded = [from[0]; 64];
    padded[..from.len()].copy_from_slice(from);
    padded
}
