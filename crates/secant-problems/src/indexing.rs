//! The walks over x that the formulas share. Indices count from 0.

use secant_core::Real;

/// The index `offset` places before `i`. Before the first variable it is out of range, and
/// formulas may pass it on as such: a derivative by a variable that does not exist is dropped.
#[inline(always)]
pub(crate) fn before(i: usize, offset: usize) -> usize {
    i.wrapping_sub(offset)
}

/// Each index, the same counted from 1 as a number, and its variable.
#[inline(always)]
pub(crate) fn numbered<T: Real>(x: &[T]) -> impl Iterator<Item = (usize, T, T)> {
    // The signed conversion is one instruction on x86, and the unsigned one several.
    x.iter().enumerate().map(|(i, &x)| (i, T::of((i as isize + 1) as f64), x))
}

/// Each index i with [xᵢ₋₁, xᵢ, xᵢ₊₁], which are 0 beyond the ends.
#[inline(always)]
pub(crate) fn neighbors<T: Real>(x: &[T]) -> impl Iterator<Item = (usize, [T; 3])> {
    let at = |i: usize| x.get(i).copied().unwrap_or_default();
    (0..x.len()).map(move |i| (i, [at(before(i, 1)), x[i], at(i + 1)]))
}

/// Every `stride`th run of `N` consecutive variables, with the index of its first.
#[inline(always)]
pub(crate) fn blocks<T: Real, const N: usize>(
    x: &[T],
    stride: usize,
) -> impl Iterator<Item = (usize, [T; N])> {
    let mut k = 0;
    std::iter::from_fn(move || {
        let block = (k, *x.get(k..)?.first_chunk()?);
        k += stride;
        Some(block)
    })
}

/// Pairs `values` with the consecutive indices from `first`, which may come from [`before`].
#[inline(always)]
pub(crate) fn consecutive<T: Copy, const N: usize>(
    first: usize,
    values: [T; N],
) -> [(usize, T); N] {
    std::array::from_fn(|k| (first.wrapping_add(k), values[k]))
}
