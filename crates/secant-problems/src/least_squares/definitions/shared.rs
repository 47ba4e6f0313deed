//! Rows that several problems have in common.

use crate::indexing::{before, blocks, neighbors};
use crate::least_squares::formula::Rows;
use secant_core::Real;

/// Freudenstein and Roth's two residuals, for every `stride`th pair.
#[inline(always)]
pub(super) fn freudenstein_roth<T: Real>(x: &[T], stride: usize, out: &mut impl Rows<T>) {
    let [one, two, three, five, fourteen] =
        [T::one(), T::of(2.0), T::of(3.0), T::of(5.0), T::of(14.0)];
    for (k, [a, b]) in blocks(x, stride) {
        let first = a - T::of(13.0) + ((five - b) * b - two) * b;
        let second = a - T::of(29.0) + ((b + one) * b - fourteen) * b;
        out.band(first, k, [one, (two * five - three * b) * b - two]);
        out.band(second, k, [one, (three * b + two) * b - fourteen]);
    }
}

/// Powell's four singular residuals, for every `stride`th run of four variables.
#[inline(always)]
pub(super) fn powell_singular<T: Real>(x: &[T], stride: usize, out: &mut impl Rows<T>) {
    let (two, ten) = (T::of(2.0), T::of(10.0));
    let (root_5, root_10) = (T::of(5.0).sqrt(), ten.sqrt());
    for (k, [a, b, c, d]) in blocks(x, stride) {
        let (u, v) = (b - two * c, a - d);
        out.band(a + ten * b, k, [T::one(), ten]);
        out.band(root_5 * (c - d), k + 2, [root_5, -root_5]);
        out.band(u * u, k + 1, [two * u, -two * two * u]);
        out.row(root_10 * v * v, [(k, two * root_10 * v), (k + 3, -two * root_10 * v)]);
    }
}

/// 2xᵢ − xᵢ₋₁ − xᵢ₊₁ + h²(xᵢ + tᵢ + 1)³/2 + `shift`, with h = 1/(n + 1) and tᵢ = ih.
#[inline(always)]
pub(super) fn boundary_value<T: Real>(x: &[T], shift: T, out: &mut impl Rows<T>) {
    let (one, two, h) = (T::one(), T::of(2.0), T::of_usize(x.len() + 1).recip());
    for (i, [a, b, c]) in neighbors(x) {
        let u = b + T::of_usize(i + 1) * h + one;
        let q = h * h / two * u * u;
        out.band(two * b - a - c + q * u + shift, before(i, 1), [-one, two + T::of(3.0) * q, -one]);
    }
}
