//! Householder reflections that fold a block of rows into a triangle.

use crate::Scalar;
use crate::tall::scaled_dots;
use crate::vector::{axpy_kernel, dot_kernel, is_safe_square};
use pulp::Simd;

/// Replaces the row-major upper triangle R of order n by that of the QR factorisation of [R; B].
/// `block` is B, column-major with n columns, and is destroyed. Entries should be at most about 1.
pub(crate) fn fold<T: Scalar>(triangle: &mut [T], n: usize, block: &mut [T]) {
    if block.len() == n {
        dispatch!(rotate_kernel(triangle, n, block));
    } else {
        dispatch!(fold_kernel(triangle, n, block));
    }
}

/// A single row is folded by Givens rotations, whose loops run along it.
#[inline(always)]
fn rotate_kernel<T: Scalar, S: Simd>(_: S, triangle: &mut [T], n: usize, row: &mut [T]) {
    for k in 0..n {
        let (upper, lower) = (&mut triangle[k * n + k..(k + 1) * n], &mut row[k..]);
        let squares = lower[0] * lower[0];
        if is_safe_square(squares) {
            let inverse = (upper[0] * upper[0] + squares).sqrt().recip();
            let (cosine, sine) = (upper[0] * inverse, lower[0] * inverse);
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
            }
        }
    }
}

#[inline(always)]
fn fold_kernel<T: Scalar, S: Simd>(simd: S, triangle: &mut [T], n: usize, block: &mut [T]) {
    let rows = block.len() / n;
    for k in 0..n {
        let (v, mut columns) = block[k * rows..].split_at_mut(rows);
        let squares = dot_kernel(simd, v, v);
        if !is_safe_square(squares) {
            continue;
        }
        let (pivot, heads) = triangle[k * n + k..(k + 1) * n].split_at_mut(1);
        let norm = (pivot[0] * pivot[0] + squares).sqrt().copysign(pivot[0]);
        let head = pivot[0] + norm;
        let reflection = Reflection { head, v, factor: -(norm * head).recip() };
        pivot[0] = -norm;
        let (groups, rest) = heads.as_chunks_mut::<4>();
        for group in groups {
            columns = reflection.apply(simd, group, columns);
        }
        match rest {
            [_, _, _] => reflection.apply(simd, &mut rest.as_chunks_mut::<3>().0[0], columns),
            [_, _] => reflection.apply(simd, &mut rest.as_chunks_mut::<2>().0[0], columns),
            [_] => reflection.apply(simd, &mut rest.as_chunks_mut::<1>().0[0], columns),
            _ => columns,
        };
    }
}

/// I + factor·uuᵀ with u = [head; v].
struct Reflection<'a, T> {
    head: T,
    v: &'a [T],
    factor: T,
}

impl<T: Scalar> Reflection<'_, T> {
    /// Reflects the first K columns, whose entries in the triangle are `heads`; returns the others.
    #[inline(always)]
    fn apply<'b, S: Simd, const K: usize>(
        &self,
        simd: S,
        heads: &mut [T; K],
        mut columns: &'b mut [T],
    ) -> &'b mut [T] {
        let dots = scaled_dots::<T, S, K>(simd, columns, self.v, T::one());
        for (head, dot) in heads.iter_mut().zip(dots) {
            let multiple = self.factor * (self.head * *head + dot);
            *head += multiple * self.head;
            let (column, rest) = columns.split_at_mut(self.v.len());
            axpy_kernel(simd, multiple, self.v, column);
            columns = rest;
        }
        columns
    }
}
