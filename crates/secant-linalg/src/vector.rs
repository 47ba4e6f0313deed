//! Kernels on slices of equal length.

use crate::Scalar;
use pulp::Simd;

/// Below this length a plain loop is done before the SIMD kernel has started.
const SHORT: usize = 16;

/// Sums are restarted after this many entries, so that their rounding error hardly grows with length.
const RUN: usize = 4096;

/// Returns aᵀb.
#[inline]
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    assert_eq!(a.len(), b.len());
    if a.len() < SHORT {
        return a.iter().zip(b).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
    }
    long_dot(a, b)
}

fn long_dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let runs = a.chunks(RUN).zip(b.chunks(RUN));
    T::of(runs.map(|(a, b)| dispatch!(dot_kernel(a, b)).widen()).sum())
}

#[inline(always)]
pub(crate) fn dot_kernel<T: Scalar, S: Simd>(simd: S, a: &[T], b: &[T]) -> T {
    let ((a, a_rest), (b, b_rest)) = (T::packs::<S>(a), T::packs::<S>(b));
    let ((a4, a), (b4, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [T::splat(simd, T::zero()); 4];
    for (a, b) in a4.iter().zip(b4) {
        for k in 0..4 {
            sums[k] = T::fma(simd, a[k], b[k], sums[k]);
        }
    }
    for (&a, &b) in a.iter().zip(b) {
        sums[0] = T::fma(simd, a, b, sums[0]);
    }
    let halves = [T::add_packs(simd, sums[0], sums[1]), T::add_packs(simd, sums[2], sums[3])];
    let mut sum = T::sum_lanes(simd, T::add_packs(simd, halves[0], halves[1]));
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sum += a * b;
    }
    sum
}

/// y ← y + αx.
#[inline]
pub fn axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    assert_eq!(x.len(), y.len());
    if x.len() < SHORT {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y += alpha * x);
    } else {
        dispatch!(axpy_kernel(alpha, x, y));
    }
}

#[inline(always)]
pub(crate) fn axpy_kernel<T: Scalar, S: Simd>(simd: S, alpha: T, x: &[T], y: &mut [T]) {
    let ((x, x_rest), (y, y_rest)) = (T::packs::<S>(x), T::packs_mut::<S>(y));
    let factor = T::splat(simd, alpha);
    for (y, &x) in y.iter_mut().zip(x) {
        *y = T::fma(simd, factor, x, *y);
    }
    for (y, &x) in y_rest.iter_mut().zip(x_rest) {
        *y += alpha * x;
    }
}

/// x ← αx.
#[inline]
pub fn scale<T: Scalar>(alpha: T, x: &mut [T]) {
    x.iter_mut().for_each(|x| *x *= alpha);
}

/// Returns ‖x‖₂, also where the squares overflow or underflow. It is NaN or ∞ if an entry is.
#[inline]
pub fn norm<T: Scalar>(x: &[T]) -> T {
    let squares = dot(x, x);
    if is_safe_square(squares) { squares.sqrt() } else { scaled_norm(x.len(), |k| x[k]) }
}

/// [`norm`] of the vector whose entry k is `entry(k)`, for k below `len`.
#[inline]
pub fn norm_of<T: Scalar>(len: usize, entry: impl Fn(usize) -> T) -> T {
    let squares = (0..len).fold(T::zero(), |sum, k| sum + entry(k) * entry(k));
    if is_safe_square(squares) { squares.sqrt() } else { scaled_norm(len, entry) }
}

/// Whether a sum of squares is finite, and lost no digits to underflow.
#[inline]
pub(crate) fn is_safe_square<T: Scalar>(squares: T) -> bool {
    squares >= T::min_positive_value() / T::epsilon() && squares <= T::max_value()
}

#[cold]
fn scaled_norm<T: Scalar>(len: usize, entry: impl Fn(usize) -> T) -> T {
    let peak = (0..len).map(&entry).fold(T::zero(), larger_magnitude);
    if peak == T::zero() || !peak.is_finite() {
        return peak;
    }
    peak * T::of((0..len).map(|k| (entry(k) / peak).widen().powi(2)).sum::<f64>().sqrt())
}

/// Returns ‖x‖∞. It is NaN if an entry is.
#[inline]
pub fn max_abs<T: Scalar>(x: &[T]) -> T {
    let (groups, rest) = x.as_chunks::<8>();
    let (mut peaks, mut totals) = ([T::zero(); 8], [T::zero(); 8]);
    for group in groups {
        for k in 0..8 {
            let size = group[k].abs();
            peaks[k] = if size > peaks[k] { size } else { peaks[k] };
            totals[k] += size;
        }
    }
    // The comparison drops NaN, so that it vectorises; the totals keep it.
    if totals.iter().any(|total| total.is_nan()) {
        return T::nan();
    }
    peaks.iter().chain(rest).copied().fold(T::zero(), larger_magnitude)
}

#[inline]
fn larger_magnitude<T: Scalar>(peak: T, value: T) -> T {
    if value.abs() > peak || value.is_nan() { value.abs() } else { peak }
}
