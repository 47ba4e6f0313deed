//! Loops over a few numbers, to be inlined into a caller that [`vectorized`] runs.

use secant_core::Real;

/// Runs `work` with the widest registers of this CPU. Only what is inlined into it gets them.
#[inline(always)]
pub fn vectorized<V>(work: impl FnOnce() -> V) -> V {
    pulp::Arch::new().dispatch(work)
}

/// Returns aᵀb, over the length of `a`.
#[inline(always)]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (a, b) in a.iter().zip(b) {
        for k in 0..4 {
            sums[k] += a[k] * b[k];
        }
    }
    let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sum += a * b;
    }
    sum
}

/// y ← y + αx, over the length of `x`.
#[inline(always)]
pub fn axpy<T: Real>(alpha: T, x: &[T], y: &mut [T]) {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<4>(), y[..x.len()].as_chunks_mut::<4>());
    for (&x, y) in x.iter().zip(y) {
        *y = [y[0] + alpha * x[0], y[1] + alpha * x[1], y[2] + alpha * x[2], y[3] + alpha * x[3]];
    }
    for (&x, y) in x_rest.iter().zip(y_rest) {
        *y += alpha * x;
    }
}
