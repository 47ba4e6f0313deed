//! The scalar types.

use num_traits::{Float, FloatConst, NumAssign};
use std::fmt::{Debug, Display, LowerExp};
use std::iter::Sum;

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// `f32` or `f64`. The trait is sealed.
pub trait Real:
    Float
    + FloatConst
    + NumAssign
    + Sum
    + Default
    + Debug
    + Display
    + LowerExp
    + Send
    + Sync
    + 'static
    + sealed::Sealed
{
    /// The value nearest to `value`; generic code writes its constants as `T::of(0.5)`.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn widen(self) -> f64;

    /// The value nearest to a count or an index.
    #[inline]
    fn of_usize(value: usize) -> Self {
        Self::of(value as f64)
    }
}

impl Real for f32 {
    #[inline]
    fn of(value: f64) -> f32 {
        value as f32
    }

    #[inline]
    fn widen(self) -> f64 {
        f64::from(self)
    }
}

impl Real for f64 {
    #[inline]
    fn of(value: f64) -> f64 {
        value
    }

    #[inline]
    fn widen(self) -> f64 {
        self
    }
}
