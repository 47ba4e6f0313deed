//! The row of Broyden's that both a least-squares and a general problem are built on.

use secant_core::Real;

/// (2 + 5xᵢ²)xᵢ + 1 + Σ xⱼ(1 + xⱼ) over i − 5 ≤ j ≤ i + 1, and its derivatives.
#[inline(always)]
pub(crate) fn generalized_band<T: Real>(
    x: &[T],
    i: usize,
) -> (T, impl Iterator<Item = (usize, T)>) {
    let (one, two, square) = (T::one(), T::of(2.0), x[i] * x[i]);
    let band = i.saturating_sub(5)..x.len().min(i + 2);
    let sum: T = x[band.clone()].iter().map(|&x| x * (one + x)).sum();
    let own = move |j: usize| if j == i { two + T::of(15.0) * square } else { T::zero() };
    let value = (two + T::of(5.0) * square) * x[i] + one + sum;
    (value, band.map(move |j| (j, one + two * x[j] + own(j))))
}
