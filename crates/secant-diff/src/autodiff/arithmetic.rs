//! The operators of dual numbers, and the traits of `num-traits` that a [`Scalar`](super::Scalar) needs.

use super::Dual;
use num_traits::{FromPrimitive, Inv, Num, One, Signed, Zero};
use secant_core::Real;
use std::array::from_fn;
use std::cmp::Ordering;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

/// Implements an operator and its assignment, given its rule for two duals and for a dual and a constant.
macro_rules! operator {
    ($op:ident $method:ident, $assign:ident $assign_method:ident,
     |$a:ident, $b:ident| $both:expr, $constant:expr) => {
        operator!(@with Self, $op $method, $assign $assign_method, |$a, $b| $both);
        operator!(@with T, $op $method, $assign $assign_method, |$a, $b| $constant);
        operator!(@with &Self, $op $method, $assign $assign_method, |$a, $b| $a.$method(*$b));
    };
    (@with $other:ty, $op:ident $method:ident, $assign:ident $assign_method:ident,
     |$a:ident, $b:ident| $rule:expr) => {
        impl<T: Real, const N: usize, const G: bool> $op<$other> for Dual<T, N, G> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                $rule
            }
        }

        impl<T: Real, const N: usize, const G: bool> $assign<$other> for Dual<T, N, G> {
            #[inline(always)]
            fn $assign_method(&mut self, other: $other) {
                *self = (*self).$method(other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, |a, b|
    Self { value: a.value + b.value, derivatives: from_fn(|k| a.derivatives[k] + b.derivatives[k]) },
    Self { value: a.value + b, ..a }
);
operator!(Sub sub, SubAssign sub_assign, |a, b|
    Self { value: a.value - b.value, derivatives: from_fn(|k| a.derivatives[k] - b.derivatives[k]) },
    Self { value: a.value - b, ..a }
);
operator!(Mul mul, MulAssign mul_assign, |a, b|
    a.chain_with(b, a.value * b.value, [b.value, a.value]),
    a.chain(a.value * b, b)
);
operator!(Div div, DivAssign div_assign, |a, b|
    {
        let (quotient, inverse) = (a.value / b.value, b.value.recip());
        a.chain_with(b, quotient, [inverse, -quotient * inverse])
    },
    a.chain(a.value / b, b.recip())
);
operator!(Rem rem, RemAssign rem_assign, |a, b|
    {
        let rest = a.value % b.value;
        a.chain_with(b, rest, [T::one(), ((rest - a.value) / b.value).round()])
    },
    Self { value: a.value % b, ..a }
);

impl<T: Real, const N: usize, const G: bool> Neg for Dual<T, N, G> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, derivatives: from_fn(|k| -self.derivatives[k]) }
    }
}

impl<T: Real, const N: usize, const G: bool> Inv for Dual<T, N, G> {
    type Output = Self;

    #[inline(always)]
    fn inv(self) -> Self {
        let inverse = self.value.recip();
        self.chain(inverse, -inverse * inverse)
    }
}

impl<T: Real, const N: usize, const G: bool> Sum for Dual<T, N, G> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::zero(), Add::add)
    }
}

impl<T: Real, const N: usize, const G: bool> Product for Dual<T, N, G> {
    #[inline]
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::one(), Mul::mul)
    }
}

impl<T: Real, const N: usize, const G: bool> PartialEq for Dual<T, N, G> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T: Real, const N: usize, const G: bool> PartialEq<T> for Dual<T, N, G> {
    #[inline]
    fn eq(&self, other: &T) -> bool {
        self.value == *other
    }
}

impl<T: Real, const N: usize, const G: bool> PartialOrd for Dual<T, N, G> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl<T: Real, const N: usize, const G: bool> PartialOrd<T> for Dual<T, N, G> {
    #[inline]
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        self.value.partial_cmp(other)
    }
}

impl<T: Real, const N: usize, const G: bool> From<T> for Dual<T, N, G> {
    #[inline(always)]
    fn from(value: T) -> Self {
        Self::constant(value)
    }
}

impl<T: Real, const N: usize, const G: bool> FromPrimitive for Dual<T, N, G> {
    fn from_i64(value: i64) -> Option<Self> {
        T::from(value).map(Self::constant)
    }

    fn from_u64(value: u64) -> Option<Self> {
        T::from(value).map(Self::constant)
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(Self::constant(T::of(value)))
    }

    fn from_f32(value: f32) -> Option<Self> {
        Self::from_f64(value.into())
    }
}

impl<T: Real, const N: usize, const G: bool> Zero for Dual<T, N, G> {
    #[inline(always)]
    fn zero() -> Self {
        Self::constant(T::zero())
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.value.is_zero()
    }
}

impl<T: Real, const N: usize, const G: bool> One for Dual<T, N, G> {
    #[inline(always)]
    fn one() -> Self {
        Self::constant(T::one())
    }
}

impl<T: Real, const N: usize, const G: bool> Num for Dual<T, N, G> {
    type FromStrRadixErr = T::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, T::FromStrRadixErr> {
        T::from_str_radix(text, radix).map(Self::constant)
    }
}

impl<T: Real, const N: usize, const G: bool> Signed for Dual<T, N, G> {
    #[inline]
    fn abs(&self) -> Self {
        if self.is_negative() { -*self } else { *self }
    }

    #[inline]
    fn abs_sub(&self, other: &Self) -> Self {
        if self <= other { Self::zero() } else { *self - other }
    }

    #[inline]
    fn signum(&self) -> Self {
        Self::constant(self.value.signum())
    }

    #[inline]
    fn is_positive(&self) -> bool {
        self.value.is_sign_positive()
    }

    #[inline]
    fn is_negative(&self) -> bool {
        self.value.is_sign_negative()
    }
}

impl<T: Real, const N: usize, const G: bool> fmt::Display for Dual<T, N, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} + {:?}ε", self.value, self.derivatives)
    }
}
