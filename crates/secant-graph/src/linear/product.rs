//! Products of small column-major blocks. They are inlined, so that sizes which the caller knows unroll them.

use secant_core::Real;
use secant_sparse::kernels::dot;

/// The sizes of C ← C − AB, and the layout of B and C. A is dense.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) rows: usize,
    pub(super) depth: usize,
    pub(super) columns: usize,
    /// The distance between the columns of C.
    pub(super) stride: usize,
    /// The distances between the rows, and between the columns, of B.
    pub(super) steps: [usize; 2],
}

impl Shape {
    /// B and C are vectors.
    #[inline(always)]
    pub(super) fn vector(rows: usize, depth: usize) -> Self {
        Self { rows, depth, columns: 1, stride: 0, steps: [1, 0] }
    }
}

/// C ← C − AB.
#[inline(always)]
pub(super) fn subtract_product<T: Real>(c: &mut [T], a: &[T], b: &[T], shape: Shape) {
    let mut row = 0;
    while row < shape.rows {
        let (c, a) = (&mut c[row..], &a[row..]);
        row += match shape.rows - row {
            9.. => strip::<T, 9>(c, a, b, shape),
            6.. => strip::<T, 6>(c, a, b, shape),
            3.. => strip::<T, 3>(c, a, b, shape),
            2 => strip::<T, 2>(c, a, b, shape),
            _ => strip::<T, 1>(c, a, b, shape),
        };
    }
}

/// Does the first R rows, and returns R.
#[inline(always)]
fn strip<T: Real, const R: usize>(c: &mut [T], a: &[T], b: &[T], shape: Shape) -> usize {
    let mut k = 0;
    while k < shape.depth {
        let (a, b) = (&a[k * shape.rows..], &b[k * shape.steps[0]..]);
        k += match shape.depth - k {
            3.. => tile::<T, R, 3>(c, a, b, shape),
            _ => tile::<T, R, 1>(c, a, b, shape),
        };
    }
    R
}

/// Does R rows and K columns of A, which stay in registers, and returns K.
#[inline(always)]
fn tile<T: Real, const R: usize, const K: usize>(
    c: &mut [T],
    a: &[T],
    b: &[T],
    shape: Shape,
) -> usize {
    let mut held = [[T::zero(); R]; K];
    for (k, held) in held.iter_mut().enumerate() {
        held.copy_from_slice(&a[k * shape.rows..][..R]);
    }
    for column in 0..shape.columns {
        let out = &mut c[column * shape.stride..][..R];
        let mut sums = [T::zero(); R];
        sums.copy_from_slice(out);
        for (k, held) in held.iter().enumerate() {
            let factor = b[k * shape.steps[0] + column * shape.steps[1]];
            for i in 0..R {
                sums[i] -= held[i] * factor;
            }
        }
        out.copy_from_slice(&sums);
    }
    K
}

/// c ← c − Aᵀv.
#[inline(always)]
pub(super) fn subtract_transposed<T: Real>(c: &mut [T], a: &[T], v: &[T]) {
    for (k, c) in c.iter_mut().enumerate() {
        *c -= dot(v, &a[k * v.len()..]);
    }
}

/// A size, as a constant if it is known.
#[inline(always)]
pub(super) fn known<const N: usize>(size: usize) -> usize {
    if N == 0 { size } else { N }
}
