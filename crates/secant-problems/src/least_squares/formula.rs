//! How a definition states its residuals, and how that one statement becomes every form.

use super::sinks::{Entries, Product, Transposed, Values};
use crate::indexing::consecutive;
use secant_core::Real;

/// Receives the residuals in order, each with its nonzero derivatives.
///
/// A formula is compiled once for each receiver, and the compiler drops what that one ignores.
pub(super) trait Rows<T: Real> {
    /// The next residual, and its derivatives as `(variable, value)`.
    ///
    /// Which variables are named must not depend on x. Repeats add up, and variables that do not
    /// exist are dropped.
    fn row(&mut self, value: T, derivatives: impl IntoIterator<Item = (usize, T)>);

    /// Adds u(i)·v(j) to every entry (i, j) of `part` of J. Products take this in O(n + m).
    fn outer(&mut self, part: Part, u: impl Fn(usize) -> T, v: impl Fn(usize) -> T);

    /// The next residual, and its derivatives by consecutive variables from `first`.
    #[inline(always)]
    fn band<const N: usize>(&mut self, value: T, first: usize, derivatives: [T; N]) {
        self.row(value, consecutive(first, derivatives));
    }
}

/// A part of J. The triangles are for square J only.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Whole,
    /// j ≤ i.
    Lower,
    /// j > i.
    Upper,
}

/// What a formula reads.
pub(super) struct Input<'a, T> {
    pub x: &'a [T],
    pub m: usize,
    pub scratch: &'a mut [T],
}

/// A formula, compiled for one scalar type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernels<T> {
    pub values: fn(Input<'_, T>, Values<'_, T>),
    pub entries: fn(Input<'_, T>, &mut Entries<'_, T>),
    pub product: fn(Input<'_, T>, Product<'_, T>),
    pub transposed: fn(Input<'_, T>, Transposed<'_, T>),
}

/// Marks a [`Problem`](crate::Problem) or a [`Case`](crate::Case) as one of least squares.
#[derive(Clone, Copy, Debug)]
pub struct LeastSquares {
    pub(super) single: Kernels<f32>,
    pub(super) double: Kernels<f64>,
    pub(super) dense: bool,
    pub(super) scratch_vectors: usize,
}

impl LeastSquares {
    /// Declares that J has more than O(n + m) entries. A formula that calls `outer` must.
    pub(super) const fn dense(self) -> Self {
        Self { dense: true, ..self }
    }

    /// Asks for `count` × n values of scratch.
    pub(super) const fn scratch(self, count: usize) -> Self {
        Self { scratch_vectors: count, ..self }
    }
}

/// Compiles `|x, out| {…}`, `|x, out, m| {…}` or `|x, out, m, scratch| {…}`, where `out` is a [`Rows`].
///
/// The body is compiled with `F` as `f32` and as `f64`, so that it can use plain literals.
macro_rules! rows {
    (|$x:ident, $out:ident $(, $m:pat_param $(, $scratch:ident)?)?| $body:block) => {
        $crate::least_squares::LeastSquares {
            single: rows!(@kernels f32, $x, $out, [$(m: $m, $(scratch: $scratch,)?)?], $body),
            double: rows!(@kernels f64, $x, $out, [$(m: $m, $(scratch: $scratch,)?)?], $body),
            dense: false,
            scratch_vectors: 0,
        }
    };
    (@kernels $real:ty, $x:ident, $out:ident, [$($fields:tt)*], $body:block) => {{
        use $crate::least_squares::formula::{Input, Kernels, Rows};
        type F = $real;
        #[inline(always)]
        #[allow(clippy::unnecessary_cast, reason = "a cast to F does nothing for one of the two types")]
        fn formula(Input { x: $x, $($fields)* .. }: Input<'_, F>, $out: &mut impl Rows<F>) $body
        Kernels {
            values: |input, mut out| formula(input, &mut out),
            entries: |input, out| formula(input, out),
            product: |input, mut out| formula(input, &mut out),
            transposed: |input, mut out| formula(input, &mut out),
        }
    }};
}

pub(super) use rows;
