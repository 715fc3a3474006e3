//! Single floats, indices, and arrays of floats.

use std::ops::{Add, Div, Mul, Neg, Sub};

use odec_base::tape::{Builder, Value};
use odec_ir::{Expr, Place, StructId, Type};

use super::Writer;

/// A float. One that stands for a variable or an element shows later assignments to it.
#[derive(Clone, Copy)]
pub struct Real<'w> {
    pub w: &'w Writer,
    id: usize,
}

#[derive(Clone, Copy)]
pub struct Index<'w> {
    w: &'w Writer,
    id: usize,
}

/// An array from some element on.
#[derive(Clone, Copy)]
pub struct Reals<'w> {
    pub w: &'w Writer,
    place: Place,
    start: Index<'w>,
}

impl Writer {
    pub fn real(&self, value: impl Into<Expr>) -> Real<'_> {
        let value = match value.into() {
            Expr::Real(x) => Expr::Real(self.format.round(x)),
            other => other,
        };
        let id = self.remember(value);
        Real { w: self, id }
    }

    pub fn index(&self, value: impl Into<Expr>) -> Index<'_> {
        let value = match value.into() {
            Expr::Sub(a, b) => match (&*a, &*b) {
                (Expr::Index(a), Expr::Index(b)) if a >= b => Expr::Index(a - b),
                _ => Expr::Sub(a, b),
            },
            other => other,
        };
        let id = self.remember(value);
        Index { w: self, id }
    }

    pub fn view(&self, place: Place) -> Reals<'_> {
        let start = self.index(0);
        Reals {
            w: self,
            place,
            start,
        }
    }

    /// A new variable with this value, which [`Real::set`] may change.
    pub fn variable(&self, value: impl Into<Expr>) -> Real<'_> {
        let value = value.into();
        let is_lanes = self.function().is_lanes(&value);
        let ty = if is_lanes { Type::Lanes } else { Type::Real };
        let place = self.function().variable(ty, value);
        self.real(place)
    }

    pub fn counter(&self, value: impl Into<Expr>) -> Index<'_> {
        let value = value.into();
        let place = self.function().variable(Type::Index, value);
        self.index(place)
    }

    pub fn index_field(&self, owner: StructId, name: &str) -> Index<'_> {
        let place = self.module().field(owner, name, Type::Index);
        self.index(place)
    }

    fn assign(&self, target: Expr, value: Expr) {
        match target {
            Expr::Get(place) => self.function().set(place, value),
            Expr::At(place, index) => self.function().store(place, *index, value),
            other => unreachable!("{other:?} is no variable"),
        }
    }
}

impl From<Real<'_>> for Expr {
    fn from(x: Real) -> Self {
        x.w.recall(x.id)
    }
}

impl From<Index<'_>> for Expr {
    fn from(k: Index) -> Self {
        k.w.recall(k.id)
    }
}

/// As the argument of a call.
impl From<Reals<'_>> for Expr {
    fn from(array: Reals) -> Self {
        match array.start.into() {
            Self::Index(0) => array.place.get(),
            start => array.place.starting_at(start),
        }
    }
}

macro_rules! comparisons {
    ($($kind:ident),+) => {$(
        impl $kind<'_> {
            pub fn less(self, other: impl Into<Expr>) -> Expr {
                Expr::from(self).less(other)
            }

            pub fn equals(self, other: impl Into<Expr>) -> Expr {
                Expr::from(self).equals(other)
            }

            pub fn set(self, value: impl Into<Expr>) {
                self.w.assign(self.into(), value.into());
            }
        }
    )+};
}
comparisons!(Real, Index);

impl<'w> Real<'w> {
    pub fn is(self, literal: f64) -> bool {
        Expr::from(self) == Expr::Real(literal)
    }

    pub fn at_least(self, other: impl Into<Expr>) -> Expr {
        Expr::from(self).at_least(other)
    }

    pub fn exceeds(self, other: impl Into<Expr>) -> Expr {
        other.into().less(self)
    }

    pub fn is_finite(self) -> Expr {
        self.abs().less(f64::INFINITY)
    }

    pub fn abs(self) -> Self {
        self.w.calculate([self], &|b, [x]| b.abs(x))
    }

    pub fn min(self, other: impl Into<Expr>) -> Self {
        self.binary(other.into(), Builder::min)
    }

    pub fn max(self, other: impl Into<Expr>) -> Self {
        self.binary(other.into(), Builder::max)
    }

    fn binary(self, other: Expr, write: fn(&mut Builder, Value, Value) -> Value) -> Self {
        self.w
            .calculate([self, self.w.real(other)], &|b, [x, y]| write(b, x, y))
    }

    pub fn is_lanes(self) -> bool {
        self.w.function().is_lanes(&self.into())
    }

    /// In every lane, if `other` has lanes.
    pub fn beside(self, other: Self) -> Self {
        if other.is_lanes() && !self.is_lanes() {
            self.w.real(Expr::from(self).splat())
        } else {
            self
        }
    }

    /// Its present value, which later assignments leave alone.
    pub fn copy(self) -> Self {
        self.w.variable(self)
    }
}

impl<'w> Index<'w> {
    pub fn real(self) -> Real<'w> {
        match self.into() {
            Expr::Index(k) => self.w.real(k as f64),
            index => self.w.real(index.real()),
        }
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident),+) => {$(
        impl<T: Into<Expr>> $trait<T> for Real<'_> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.binary(other.into(), Builder::$method)
            }
        }
    )+};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

macro_rules! index_arithmetic {
    ($($trait:ident $method:ident),+) => {$(
        impl<T: Into<Expr>> $trait<T> for Index<'_> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.w.index(Expr::from(self).$method(other))
            }
        }
    )+};
}
index_arithmetic!(Add add, Sub sub, Mul mul);

impl Neg for Real<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        match self.into() {
            Expr::Real(x) => self.w.real(0.0 - x),
            _ => self.w.calculate([self], &|b, [x]| b.neg(x)),
        }
    }
}

impl<'w> Reals<'w> {
    pub fn at(self, index: impl Into<Expr>) -> Real<'w> {
        self.w.real(self.place.at(self.start + index))
    }

    pub fn set(self, index: impl Into<Expr>, value: impl Into<Expr>) {
        self.at(index).set(value);
    }

    pub fn from(self, index: impl Into<Expr>) -> Self {
        let start = self.start + index;
        Self { start, ..self }
    }

    pub fn copy_from(self, source: Self, length: usize) {
        self.w.each(length, |k| self.set(k, source.at(k)));
    }
}
