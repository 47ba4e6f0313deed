//! Kernels on slices of equal length.

use crate::Scalar;
use pulp::Simd;

/// Below this length a plain loop is done before the SIMD kernel has started.
const SHORT: usize = 16;

/// Sums are restarted after this many entries, so that their rounding error hardly grows with length.
const RUN: usize = 4096;

/// Masked entries are staged on the stack, this many at a time.
const MASKED_RUN: usize = 256;

/// Returns aᵀb.
#[inline(always)]
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    assert_eq!(a.len(), b.len());
    if a.len() < SHORT {
        return a.iter().zip(b).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
    }
    long_dot(a, b)
}

fn long_dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    if a.len() <= RUN { dispatch!(dot_kernel(a, b)) } else { dot_by_runs(a, b) }
}

#[inline(never)]
fn dot_by_runs<T: Scalar>(a: &[T], b: &[T]) -> T {
    T::of(a.chunks(RUN).zip(b.chunks(RUN)).map(|(a, b)| long_dot(a, b).widen()).sum())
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

/// Returns ‖a‖₂, ‖b‖₂ and the cosine of the angle between a and b, in one pass unless the squares
/// overflow or underflow. The cosine is NaN if a norm is zero or not finite.
#[inline(always)]
pub fn norms_and_cosine<T: Scalar>(a: &[T], b: &[T]) -> [T; 3] {
    assert_eq!(a.len(), b.len());
    let mut sums = [T::zero(); 3];
    if a.len() < SHORT {
        add_gram(a, b, &mut sums);
    } else {
        sums = long_gram(a, b);
    }
    let [aa, bb, ab] = sums;
    if is_safe_square(aa) && is_safe_square(bb) {
        let (a_norm, b_norm) = (aa.sqrt(), bb.sqrt());
        return [a_norm, b_norm, ab / (a_norm * b_norm)];
    }
    scaled_norms_and_cosine(a, b)
}

fn long_gram<T: Scalar>(a: &[T], b: &[T]) -> [T; 3] {
    let mut sums = [T::zero(); 3];
    for (a, b) in a.chunks(RUN).zip(b.chunks(RUN)) {
        let sums = &mut sums;
        dispatch!(gram_kernel(a, b, sums));
    }
    sums
}

#[cold]
fn scaled_norms_and_cosine<T: Scalar>(a: &[T], b: &[T]) -> [T; 3] {
    let (a_norm, b_norm) = (norm(a), norm(b));
    let terms = a.iter().zip(b).map(|(&a, &b)| (a / a_norm).widen() * (b / b_norm).widen());
    let defined = [a_norm, b_norm].iter().all(|&norm| norm > T::zero() && norm.is_finite());
    [a_norm, b_norm, if defined { T::of(terms.sum()) } else { T::nan() }]
}

/// Adds [aᵀa, bᵀb, aᵀb] to `sums`.
#[inline(always)]
fn add_gram<T: Scalar>(a: &[T], b: &[T], sums: &mut [T; 3]) {
    for (&a, &b) in a.iter().zip(b) {
        *sums = [sums[0] + a * a, sums[1] + b * b, sums[2] + a * b];
    }
}

#[inline(always)]
fn gram_kernel<T: Scalar, S: Simd>(simd: S, a: &[T], b: &[T], sums: &mut [T; 3]) {
    let (a2, b2) = (T::packs::<S>(a).0.as_chunks::<2>().0, T::packs::<S>(b).0.as_chunks::<2>().0);
    let mut halves = [[T::splat(simd, T::zero()); 2]; 3];
    for (a, b) in a2.iter().zip(b2) {
        for k in 0..2 {
            halves[0][k] = T::fma(simd, a[k], a[k], halves[0][k]);
            halves[1][k] = T::fma(simd, b[k], b[k], halves[1][k]);
            halves[2][k] = T::fma(simd, a[k], b[k], halves[2][k]);
        }
    }
    for (sum, [even, odd]) in sums.iter_mut().zip(halves) {
        *sum += T::sum_lanes(simd, T::add_packs(simd, even, odd));
    }
    let done = 2 * a2.len() * T::width::<S>();
    add_gram(&a[done..], &b[done..], sums);
}

/// Returns [aᵀa, bᵀb, aᵀb] over the entries that `mask` marks true.
pub fn masked_products<T: Scalar>(a: &[T], b: &[T], mask: &[bool]) -> [T; 3] {
    assert!(a.len() == mask.len() && b.len() == mask.len());
    let (mut sums, mut kept) = ([T::zero(); 3], [[T::zero(); MASKED_RUN]; 2]);
    for (first, mask) in (0..).step_by(MASKED_RUN).zip(mask.chunks(MASKED_RUN)) {
        let (sums, kept, sources) = (&mut sums, &mut kept, [&a[first..], &b[first..]]);
        dispatch!(masked_kernel(sources, mask, kept, sums));
    }
    sums
}

#[inline(always)]
fn masked_kernel<T: Scalar, S: Simd>(
    simd: S,
    sources: [&[T]; 2],
    mask: &[bool],
    kept: &mut [[T; MASKED_RUN]; 2],
    sums: &mut [T; 3],
) {
    for (kept, source) in kept.iter_mut().zip(sources) {
        for ((kept, &value), &keep) in kept.iter_mut().zip(source).zip(mask) {
            *kept = if keep { value } else { T::zero() };
        }
    }
    gram_kernel(simd, &kept[0][..mask.len()], &kept[1][..mask.len()], sums);
}

/// y ← y + αx.
#[inline(always)]
pub fn axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    assert_eq!(x.len(), y.len());
    if x.len() < SHORT {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y += alpha * x);
    } else {
        long_axpy(alpha, x, y);
    }
}

fn long_axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    dispatch!(axpy_kernel(alpha, x, y));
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

/// y ← y + αx, in the entries that `mask` marks true.
pub fn masked_axpy<T: Scalar>(alpha: T, x: &[T], mask: &[bool], y: &mut [T]) {
    assert!(x.len() == mask.len() && y.len() == mask.len());
    dispatch!(masked_axpy_kernel(alpha, x, mask, y));
}

#[inline(always)]
fn masked_axpy_kernel<T: Scalar, S: Simd>(_: S, alpha: T, x: &[T], mask: &[bool], y: &mut [T]) {
    for ((y, &x), &keep) in y.iter_mut().zip(x).zip(mask) {
        *y += if keep { alpha * x } else { T::zero() };
    }
}

/// x ← αx.
#[inline(always)]
pub fn scale<T: Scalar>(alpha: T, x: &mut [T]) {
    x.iter_mut().for_each(|x| *x *= alpha);
}

/// Returns ‖x‖₂, also where the squares overflow or underflow. It is NaN or ∞ if an entry is.
#[inline(always)]
pub fn norm<T: Scalar>(x: &[T]) -> T {
    let squares = dot(x, x);
    if is_safe_square(squares) { squares.sqrt() } else { scaled_norm(x.len(), |k| x[k]) }
}

/// [`norm`] of the vector whose entry k is `entry(k)`, for k below `len`.
#[inline(always)]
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
#[inline(always)]
pub fn max_abs<T: Scalar>(x: &[T]) -> T {
    if x.len() < SHORT {
        return x.iter().copied().fold(T::zero(), larger_magnitude);
    }
    long_max_abs(x)
}

fn long_max_abs<T: Scalar>(x: &[T]) -> T {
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
