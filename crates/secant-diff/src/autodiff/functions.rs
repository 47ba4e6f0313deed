//! The elementary functions of dual numbers.
//!
//! Each slope is written so that it is 0 or ∞, and not NaN, where the function levels off or stands upright.

use super::dual::{guarded_product, is_ordinary};
use super::{Dual, DualReal};
use num_dual::{DualNum, DualStruct, Mappable};
use num_traits::Inv;
use secant_core::Real;

/// Implements functions of one argument x, given the slope in terms of x and the value y.
macro_rules! slopes {
    ($($name:ident: |$x:pat_param, $y:pat_param| $slope:expr,)*) => {$(
        #[inline(always)]
        fn $name(&self) -> Self {
            let value = self.value.$name();
            let ($x, $y) = (self.value, value);
            self.chain(value, $slope)
        }
    )*};
}

impl<T: DualReal, const N: usize, const G: bool> DualNum for Dual<T, N, G> {
    type Primitive = T;
    type InnerDual = T;

    const NDERIV: usize = 1;

    slopes! {
        sqrt: |_, y| T::HALF / y,
        cbrt: |_, y| T::THIRD / (y * y),
        exp: |_, y| y,
        exp2: |_, y| y * T::LN_2(),
        exp_m1: |x, _| x.exp(),
        ln: |x, _| x.recip(),
        log2: |x, _| T::LOG2_E() / x,
        log10: |x, _| T::LOG10_E() / x,
        ln_1p: |x, _| (T::one() + x).recip(),
        sin: |x, _| x.cos(),
        cos: |x, _| -x.sin(),
        tan: |_, y| T::one() + y * y,
        asin: |x, _| ((T::one() - x) * (T::one() + x)).sqrt().recip(),
        acos: |x, _| -((T::one() - x) * (T::one() + x)).sqrt().recip(),
        atan: |x, _| (T::one() + x * x).recip(),
        sinh: |x, _| x.cosh(),
        cosh: |x, _| x.sinh(),
        tanh: |x, _| x.cosh().powi(-2),
        asinh: |x, _| x.hypot(T::one()).recip(),
        acosh: |x, _| ((x - T::one()).sqrt() * (x + T::one()).sqrt()).recip(),
        atanh: |x, _| ((T::one() - x) * (T::one() + x)).recip(),
        sph_j0: |x, _| -spherical_bessel(1, x),
        sph_j1: |x, _| (spherical_bessel(0, x) - T::TWO * spherical_bessel(2, x)) / T::THREE,
        sph_j2: |x, _| T::of(0.4) * spherical_bessel(1, x) - T::of(0.6) * spherical_bessel(3, x),
    }

    #[inline(always)]
    fn from_re(value: T) -> Self {
        Self::constant(value)
    }

    #[inline(always)]
    fn scale(self, factor: &T) -> Self {
        self * *factor
    }

    #[inline(always)]
    fn recip(&self) -> Self {
        self.inv()
    }

    #[inline(always)]
    fn powi(&self, n: i32) -> Self {
        let lower = self.value.powi(n.saturating_sub(1));
        self.chain(self.value.powi(n), if n == 0 { T::zero() } else { T::of(n.into()) * lower })
    }

    #[inline(always)]
    fn powf(&self, n: T) -> Self {
        let value = self.value.powf(n);
        self.chain(value, power_slope(self.value, n, value))
    }

    #[inline(always)]
    fn powd(&self, exponent: Self) -> Self {
        let (x, n) = (self.value, exponent.value);
        let value = x.powf(n);
        self.chain_with(exponent, value, [power_slope(x, n, value), guarded_product(value, x.ln())])
    }

    #[inline(always)]
    fn log(&self, base: T) -> Self {
        self.chain(self.value.log(base), (self.value * base.ln()).recip())
    }

    #[inline(always)]
    fn sin_cos(&self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (self.chain(sin, cos), self.chain(cos, -sin))
    }

    #[inline(always)]
    fn atan2(&self, other: Self) -> Self {
        let (y, x) = (self.value, other.value);
        let inverse = y.hypot(x).recip();
        let slopes = [x, -y].map(|side| guarded_product(side, inverse) * inverse);
        self.chain_with(other, y.atan2(x), slopes)
    }
}

/// n·xⁿ⁻¹, given xⁿ.
#[inline(always)]
fn power_slope<T: Real>(x: T, n: T, power: T) -> T {
    if is_ordinary(power) && x != T::zero() {
        n * power / x
    } else {
        guarded_product(n, x.powf(n - T::one()))
    }
}

/// jₙ(x) for n ≤ 3: Abramowitz and Stegun, 10.1.2 where the recurrence 10.1.19 would cancel.
fn spherical_bessel<T: Real>(n: u8, x: T) -> T {
    let (x, odd) = (x.widen(), |k: u8| f64::from(2 * k + 1));
    if x.abs() < 1.0 {
        // The ninth term is below the rounding of the first.
        let ratio = |k: u8| -0.5 * x * x / (f64::from(k) * odd(n + k));
        let series = (1..=8).rev().fold(1.0, |sum, k| 1.0 + ratio(k) * sum);
        return T::of((1..=n).fold(series, |product, k| product * x / odd(k)));
    }
    let start = (x.cos() / x, x.sin() / x);
    T::of((0..n).fold(start, |(before, last), k| (last, odd(k) / x * last - before)).1)
}

impl<T: DualReal, const N: usize, const G: bool> DualStruct for Dual<T, N, G> {
    type Real = T;
    type Inner = T;

    #[inline(always)]
    fn re(&self) -> T {
        self.value
    }

    #[inline(always)]
    fn from_inner(value: &T) -> Self {
        Self::constant(*value)
    }
}

impl<T, const N: usize, const G: bool> Mappable<Self> for Dual<T, N, G> {
    type Output<O> = O;

    fn map_dual<M: Fn(Self) -> O, O>(self, f: M) -> O {
        f(self)
    }
}
