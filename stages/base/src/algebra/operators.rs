//! Derives the operators on owned values from those on references.

/// Given `&T op &T` for each listed operator, adds the forms that take values, and `op=`.
macro_rules! by_value {
    ($type:ty: $($trait:ident $method:ident $assign_trait:ident $assign:ident),+) => {$(
        impl std::ops::$trait for $type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(&self, &other)
            }
        }
        impl std::ops::$trait<&$type> for $type {
            type Output = $type;
            fn $method(self, other: &$type) -> $type {
                std::ops::$trait::$method(&self, other)
            }
        }
        impl std::ops::$trait<$type> for &$type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(self, &other)
            }
        }
        impl std::ops::$assign_trait<&$type> for $type {
            fn $assign(&mut self, other: &$type) {
                *self = std::ops::$trait::$method(&*self, other);
            }
        }
        impl std::ops::$assign_trait for $type {
            fn $assign(&mut self, other: $type) {
                *self = std::ops::$trait::$method(&*self, &other);
            }
        }
    )+};
}

/// Completes `+`, `-`, `*` and negation.
macro_rules! ring {
    ($type:ty) => {
        super::operators::by_value!($type:
            Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign);
        impl std::ops::Neg for $type {
            type Output = $type;
            fn neg(self) -> $type {
                -&self
            }
        }
    };
}

/// Completes the operators of a ring, and `/`.
macro_rules! field {
    ($type:ty) => {
        super::operators::ring!($type);
        super::operators::by_value!($type: Div div DivAssign div_assign);
    };
}

pub(super) use {by_value, field, ring};

/// `base^exponent` by repeated squaring.
pub(super) fn power<T: Clone>(base: &T, exponent: u64, one: T, mul: impl Fn(&T, &T) -> T) -> T {
    let Some(top) = exponent.checked_ilog2() else {
        return one;
    };
    (0..top).rev().fold(base.clone(), |result, bit| {
        let square = mul(&result, &result);
        if exponent >> bit & 1 == 1 {
            mul(&square, base)
        } else {
            square
        }
    })
}
