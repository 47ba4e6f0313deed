//! A number with N derivatives, and the chain rule.

use secant_core::Real;
use std::array::from_fn;

/// A value and its derivatives in N directions. Comparisons look at the value alone.
///
/// In the chain rule a factor of zero wins over one that is infinite or NaN. So √(p·t) has the derivative
/// 0 at t = 0, and so has 1/(1 + eᶻ) once eᶻ has overflowed. Without the guard `G` such a derivative is
/// NaN, and a long formula is faster.
#[derive(Clone, Copy, Debug)]
pub struct Dual<T, const N: usize, const G: bool = true> {
    /// The value.
    pub value: T,
    /// Its derivative in each direction.
    pub derivatives: [T; N],
}

impl<T: Real, const N: usize, const G: bool> Dual<T, N, G> {
    /// A number that depends on nothing.
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self { value, derivatives: [T::zero(); N] }
    }

    /// The variable of direction `k`. It is a constant if there is no such direction.
    #[inline(always)]
    pub fn variable(value: T, k: usize) -> Self {
        Self { value, derivatives: from_fn(|i| if i == k { T::one() } else { T::zero() }) }
    }

    /// f(self), given its `value` and the `slope` f′.
    #[inline(always)]
    pub fn chain(self, value: T, slope: T) -> Self {
        let derivatives = if !G || is_ordinary(slope) {
            from_fn(|k| slope * self.derivatives[k])
        } else {
            guarded_sum(slope, self.derivatives, T::zero(), [T::zero(); N])
        };
        Self { value, derivatives }
    }

    /// f(self, other), given its `value` and its slopes in the two arguments.
    #[inline(always)]
    pub fn chain_with(self, other: Self, value: T, [a, b]: [T; 2]) -> Self {
        let derivatives = if !G || is_ordinary(a * b) {
            from_fn(|k| a * self.derivatives[k] + b * other.derivatives[k])
        } else {
            guarded_sum(a, self.derivatives, b, other.derivatives)
        };
        Self { value, derivatives }
    }
}

/// Whether a product with this factor cannot be 0·∞. One test of a slope spares one of each derivative.
#[inline(always)]
pub(super) fn is_ordinary<T: Real>(factor: T) -> bool {
    factor.abs() > T::zero() && factor.abs() < T::infinity()
}

/// A product in which zero wins.
#[inline(always)]
pub(super) fn guarded_product<T: Real>(a: T, b: T) -> T {
    if a == T::zero() || b == T::zero() { T::zero() } else { a * b }
}

/// a·u + b·v, by [`guarded_product`].
#[cold]
#[inline(never)]
fn guarded_sum<T: Real, const N: usize>(a: T, u: [T; N], b: T, v: [T; N]) -> [T; N] {
    from_fn(|k| guarded_product(a, u[k]) + guarded_product(b, v[k]))
}
