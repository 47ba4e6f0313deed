//! The normal equations of a short matrix with a few columns.
//!
//! Finding and storing each sum would take longer than computing it, so there is code for each number of columns.
//! It is compiled here, and not again in each crate that calls it.

use crate::Scalar;
use crate::tall::dots;
use pulp::Simd;
use std::array::from_fn;

/// Up to this many rows, all columns fit in the first-level cache.
const MOST_ROWS: usize = 256;

/// A scalar type with such code.
pub trait Narrow: Sized {
    /// As [`normal_equations`](crate::tall::normal_equations). False if there is no code for this shape.
    fn narrow_equations(a: &[Self], b: &[Self], gram: &mut [Self], atb: &mut [Self]) -> bool;
}

impl Narrow for f32 {
    fn narrow_equations(a: &[f32], b: &[f32], gram: &mut [f32], atb: &mut [f32]) -> bool {
        choose(a, b, gram, atb)
    }
}

impl Narrow for f64 {
    fn narrow_equations(a: &[f64], b: &[f64], gram: &mut [f64], atb: &mut [f64]) -> bool {
        choose(a, b, gram, atb)
    }
}

#[inline(always)]
fn choose<T: Scalar>(a: &[T], b: &[T], gram: &mut [T], atb: &mut [T]) -> bool {
    let Some(simd) = crate::simd::instructions().filter(|_| b.len() <= MOST_ROWS) else {
        return false;
    };
    macro_rules! for_columns {
        ($($n:literal)*) => {
            match atb.len() {
                $($n => Simd::vectorize(
                    simd,
                    #[inline(always)]
                    move || kernel::<T, _, $n>(simd, a, b, gram, atb),
                ),)*
                _ => false,
            }
        };
    }
    for_columns!(2 3 4 5 6 7 8)
}

/// Covers the lower triangle of [A | b]ᵀ[A | b] with tiles of 3×3, and narrower ones at its edge.
#[inline(always)]
fn kernel<T: Scalar, S: Simd, const N: usize>(
    simd: S,
    a: &[T],
    b: &[T],
    gram: &mut [T],
    atb: &mut [T],
) -> bool {
    let m = b.len();
    if m < T::width::<S>() {
        return false;
    }
    let (a, gram, atb) = (&a[..N * m], &mut gram[..N * N], &mut atb[..N]);
    let mut columns = [b; 9];
    for (k, column) in columns[..N].iter_mut().enumerate() {
        *column = &a[k * m..][..m];
    }
    macro_rules! strip {
        ($top:literal, $height:literal, $($left:literal)*) => {
            if const { height(N, $top) == $height } {
                let own: [&[T]; $height] = from_fn(|k| columns[$top + k]);
                let tile = dots::<T, S, $height, $height, true>(simd, own, own);
                store::<T, N, _, _>(tile, ($top, $top), gram, atb);
                $(
                    let other = from_fn(|k| columns[$left + k]);
                    let tile = dots::<T, S, $height, 3, false>(simd, own, other);
                    store::<T, N, _, _>(tile, ($top, $left), gram, atb);
                )*
            }
        };
    }
    strip!(0, 3,);
    strip!(3, 1, 0);
    strip!(3, 2, 0);
    strip!(3, 3, 0);
    strip!(6, 1, 0 3);
    strip!(6, 2, 0 3);
    strip!(6, 3, 0 3);
    true
}

/// The height of the strip of tiles from row `top`, if A has n columns.
const fn height(n: usize, top: usize) -> usize {
    if n >= top + 2 { 3 } else { (n + 1).saturating_sub(top) }
}

/// Stores the tile whose first entry is (`top`, `left`), as far as it lies in the lower triangle, and its mirror image.
#[inline(always)]
fn store<T: Scalar, const N: usize, const I: usize, const J: usize>(
    tile: [[T; J]; I],
    (top, left): (usize, usize),
    gram: &mut [T],
    atb: &mut [T],
) {
    for (i, row) in (top..).zip(tile) {
        for (j, sum) in (left..).zip(row) {
            if i == N && j < N {
                atb[j] = sum;
            } else if i < N && j <= i {
                (gram[j * N + i], gram[i * N + j]) = (sum, sum);
            }
        }
    }
}
