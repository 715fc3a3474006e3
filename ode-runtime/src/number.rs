//! The operations of a tape that Rust has no operator for, on floats and on lanes alike.

use core::ops::{Add, Div, Mul, Neg, Sub};

macro_rules! operations {
    ($($(#[$doc:meta])+ fn $name:ident($($operand:ident),+);)+) => {
        /// A float, or several that are worked on together.
        pub trait Number:
            Copy
            + Add<Output = Self>
            + Sub<Output = Self>
            + Mul<Output = Self>
            + Div<Output = Self>
            + Neg<Output = Self>
        {
            $($(#[$doc])+ fn $name($($operand: Self),+) -> Self;)+
        }

        $($(#[$doc])+
        #[inline(always)]
        pub fn $name<T: Number>($($operand: T),+) -> T {
            T::$name($($operand),+)
        })+
    };
}

operations! {
    /// `a b + c`, fused only where the processor does that in one instruction.
    fn fma(a, b, c);
    /// `a` without its sign.
    fn abs(a);
    /// `if a < b { a } else { b }`.
    fn min(a, b);
    /// `if a > b { a } else { b }`.
    fn max(a, b);
    /// `if a < b { c } else { d }`.
    fn if_less(a, b, c, d);
    /// The bits shifted left by the width of the fraction.
    fn to_exponent(a);
    /// The bits shifted right by the width of the fraction.
    fn from_exponent(a);
    /// The lowest bit moved to the sign.
    fn to_sign(a);
    /// The exclusive or of the bits.
    fn xor(a, b);
}

macro_rules! float {
    ($real:ty, $fused:ident) => {
        impl Number for $real {
            #[inline(always)]
            fn fma(a: Self, b: Self, c: Self) -> Self {
                hardware::$fused(a, b, c)
            }

            #[inline(always)]
            fn abs(a: Self) -> Self {
                a.abs()
            }

            #[inline(always)]
            fn min(a: Self, b: Self) -> Self {
                if a < b { a } else { b }
            }

            #[inline(always)]
            fn max(a: Self, b: Self) -> Self {
                if a > b { a } else { b }
            }

            #[inline(always)]
            fn if_less(a: Self, b: Self, c: Self, d: Self) -> Self {
                if a < b { c } else { d }
            }

            #[inline(always)]
            fn to_exponent(a: Self) -> Self {
                Self::from_bits(a.to_bits() << (Self::MANTISSA_DIGITS - 1))
            }

            #[inline(always)]
            fn from_exponent(a: Self) -> Self {
                Self::from_bits(a.to_bits() >> (Self::MANTISSA_DIGITS - 1))
            }

            #[inline(always)]
            fn to_sign(a: Self) -> Self {
                Self::from_bits(a.to_bits() << (8 * size_of::<Self>() - 1))
            }

            #[inline(always)]
            fn xor(a: Self, b: Self) -> Self {
                Self::from_bits(a.to_bits() ^ b.to_bits())
            }
        }
    };
}

float!(f64, fma_f64);
float!(f32, fma_f32);

/// The whole part of a number in `[0, 2^31)`, without the range checks of `as`.
#[inline(always)]
pub fn whole_part<R: crate::lanes::Real>(x: R) -> usize {
    x.truncated() as u32 as usize
}

/// `core` has no stable `mul_add`, so the instruction is named where the build has it.
#[allow(unsafe_code)]
mod hardware {
    macro_rules! fused {
        ($name:ident, $real:ty, $x86:expr, $arm:expr) => {
            #[inline(always)]
            pub fn $name(a: $real, b: $real, c: $real) -> $real {
                core::cfg_select! {
                    all(target_arch = "x86_64", target_feature = "fma") => {
                        use core::arch::x86_64::*;
                        let (set, fma, get) = $x86;
                        // SAFETY: the build enables the feature that these need.
                        unsafe { get(fma(set(a), set(b), set(c))) }
                    }
                    all(target_arch = "aarch64", target_feature = "neon") => {
                        use core::arch::aarch64::*;
                        let (set, fma, get) = $arm;
                        // SAFETY: the build enables the feature that these need.
                        unsafe { get(fma(set(c), set(a), set(b))) }
                    }
                    _ => { a * b + c }
                }
            }
        };
    }

    fused!(
        fma_f64,
        f64,
        (_mm_set_sd, _mm_fmadd_sd, _mm_cvtsd_f64),
        (vdup_n_f64, vfma_f64, vget_lane_f64::<0>)
    );
    fused!(
        fma_f32,
        f32,
        (_mm_set_ss, _mm_fmadd_ss, _mm_cvtss_f32),
        (vdup_n_f32, vfma_f32, vget_lane_f32::<0>)
    );
}
