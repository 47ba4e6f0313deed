//! How a definition states its objective, and how that one statement gives f alone or f and ∇f.

use crate::indexing::consecutive;
use secant_core::Real;

/// Receives the terms of f, each with its derivatives.
///
/// Derivatives come as `(variable, value)`, or as an array for consecutive variables from `first`.
/// Those by variables that do not exist are dropped.
pub(super) trait Terms<T: Real> {
    /// Adds φ(u), given its `value`, its `slope` φ′(u) and the derivatives of u.
    fn chain(&mut self, value: T, slope: T, derivatives: impl IntoIterator<Item = (usize, T)>);

    /// Adds `value`.
    #[inline(always)]
    fn term<const N: usize>(&mut self, value: T, first: usize, derivatives: [T; N]) {
        self.chain(value, T::one(), consecutive(first, derivatives));
    }

    /// Adds `weight`·u², given the derivatives of u.
    #[inline(always)]
    fn square<const N: usize>(&mut self, weight: T, u: T, first: usize, derivatives: [T; N]) {
        self.chain(weight * u * u, (weight + weight) * u, consecutive(first, derivatives));
    }

    /// Adds `weight`·u⁴, given the derivatives of u.
    #[inline(always)]
    fn fourth(&mut self, weight: T, u: T, derivatives: impl IntoIterator<Item = (usize, T)>) {
        let cube = weight * u * u * u;
        self.chain(cube * u, T::of(4.0) * cube, derivatives);
    }

    /// Adds |u|^(7/3), given the derivatives of u.
    #[inline(always)]
    fn seven_thirds(&mut self, u: T, derivatives: impl IntoIterator<Item = (usize, T)>) {
        let signed = u * u.abs().cbrt();
        self.chain(signed * u, T::of(7.0 / 3.0) * signed, derivatives);
    }
}

/// Sums f.
pub(super) struct Value<T>(pub T);

impl<T: Real> Terms<T> for Value<T> {
    #[inline(always)]
    fn chain(&mut self, value: T, _: T, _: impl IntoIterator<Item = (usize, T)>) {
        self.0 += value;
    }
}

/// Sums f and ∇f.
pub(super) struct Both<'a, T>(pub T, pub &'a mut [T]);

impl<T: Real> Terms<T> for Both<'_, T> {
    #[inline(always)]
    fn chain(&mut self, value: T, slope: T, derivatives: impl IntoIterator<Item = (usize, T)>) {
        self.0 += value;
        for (j, derivative) in derivatives {
            if let Some(g) = self.1.get_mut(j) {
                *g += slope * derivative;
            }
        }
    }
}

/// A formula, compiled for one scalar type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernels<T> {
    pub value: fn(&[T]) -> T,
    /// Adds ∇f to its second argument.
    pub both: fn(&[T], &mut [T]) -> T,
}

/// Marks a [`Problem`](crate::Problem) or a [`Case`](crate::Case) as one of general minimisation.
#[derive(Clone, Copy, Debug)]
pub struct General {
    pub(super) single: Kernels<f32>,
    pub(super) double: Kernels<f64>,
}

/// Compiles `|x, out| {…}`, where `out` is a [`Terms`].
///
/// The body is compiled with `F` as `f32` and as `f64`, so that it can use plain literals.
macro_rules! terms {
    (|$x:ident, $out:ident| $body:block) => {
        $crate::general::General {
            single: terms!(@kernels f32, $x, $out, $body),
            double: terms!(@kernels f64, $x, $out, $body),
        }
    };
    (@kernels $real:ty, $x:ident, $out:ident, $body:block) => {{
        use $crate::general::formula::{Both, Kernels, Terms, Value};
        type F = $real;
        #[inline(always)]
        fn formula($x: &[F], $out: &mut impl Terms<F>) $body
        Kernels {
            value: |x| {
                let mut out = Value(0.0);
                formula(x, &mut out);
                out.0
            },
            both: |x, g| {
                let mut out = Both(0.0, &mut g[..x.len()]);
                formula(x, &mut out);
                out.0
            },
        }
    }};
}

pub(super) use terms;
