//! The loops over the blocks of one type, in which every size is a constant.

use super::{FIXED, Sink, Site, Terms, pair_index};
use crate::{AnalyticBlock, Block, Variables};
use secant_core::Real;
use secant_diff::autodiff::{Dual, DualReal};
use secant_sparse::kernels::vectorized;
use std::ops::Range;

/// Blocks are summed in runs of this many, which keeps the rounding of a long sum small.
const RUN: usize = 256;

/// A block of either kind.
pub(crate) trait Term<const M: usize, T>: Send + Sync + 'static {
    type Variables: Variables<T>;

    fn residual(&self, variables: Self::Variables) -> [T; M];

    /// r and the rows of J, padded with zeros.
    fn linearize<const N: usize>(&self, variables: Self::Variables) -> ([T; M], [[T; N]; M]);
}

pub(crate) struct Automatic<B>(pub(crate) B);

impl<const M: usize, T: DualReal, B: Block<M, T>> Term<M, T> for Automatic<B> {
    type Variables = B::Variables;

    #[inline(always)]
    fn residual(&self, variables: B::Variables) -> [T; M] {
        self.0.residual::<T>(variables.plain())
    }

    #[inline(always)]
    fn linearize<const N: usize>(&self, variables: B::Variables) -> ([T; M], [[T; N]; M]) {
        let zero = T::default();
        let duals = self.0.residual::<Dual<T, N, false>>(variables.retract(
            #[inline(always)]
            |k| Dual::variable(zero, k),
        ));
        let (mut r, mut j) = ([zero; M], [[zero; N]; M]);
        for i in 0..M {
            (r[i], j[i]) = (duals[i].value, duals[i].derivatives);
        }
        (r, j)
    }
}

pub(crate) struct Analytic<B>(pub(crate) B);

impl<const M: usize, T: Real, B: AnalyticBlock<M, T>> Term<M, T> for Analytic<B> {
    type Variables = B::Variables;

    #[inline(always)]
    fn residual(&self, variables: B::Variables) -> [T; M] {
        self.0.residual(variables, None)
    }

    #[inline(always)]
    fn linearize<const N: usize>(&self, variables: B::Variables) -> ([T; M], [[T; N]; M]) {
        let mut columns = [[T::zero(); M]; N];
        let r = self.0.residual(variables, Some(&mut columns[..B::Variables::DIMENSION]));
        (r, std::array::from_fn(|i| columns.map(|column| column[i])))
    }
}

/// The blocks of one type.
pub(crate) struct List<const M: usize, B>(pub(crate) Vec<B>);

impl<const M: usize, T: Real, B: Term<M, T>> Terms<T> for List<M, B> {
    fn squares(&self, site: &Site<'_, T>, blocks: Range<usize>) -> f64 {
        let mut total = 0.0;
        for start in blocks.clone().step_by(RUN) {
            let mut sum = 0.0;
            for block in start..blocks.end.min(start + RUN) {
                let r = self.0[block].residual(read(site, block).0);
                sum += site.family.weights.square(block, r).widen();
            }
            total += sum;
        }
        total
    }

    fn linearize(&self, site: &Site<'_, T>, blocks: &[u32], sink: &mut Sink<'_, T>) {
        // The width of a row cannot be computed from the types, so it is chosen among multiples of a
        // register. Only the chosen branch is compiled.
        macro_rules! least_width {
            ($($width:literal)+) => {{
                const { assert!(B::Variables::DIMENSION <= 128, "a block has over 128 degrees of freedom") };
                $(if const { B::Variables::DIMENSION <= $width } {
                    vectorized(#[inline(always)] || self.assemble::<T, $width>(site, blocks, sink))
                } else)+ {}
            }};
        }
        least_width!(4 8 12 16 20 24 32 48 64 128);
    }

    fn non_finite(&self, site: &Site<'_, T>) -> Option<(usize, T)> {
        self.0.iter().enumerate().find_map(|(block, term)| {
            let r = term.residual(read(site, block).0);
            (site.family.first_rows[block]..).zip(r).find(|(_, r)| !r.is_finite())
        })
    }
}

impl<const M: usize, B> List<M, B> {
    #[inline(always)]
    fn assemble<T: Real, const N: usize>(
        &self,
        site: &Site<'_, T>,
        blocks: &[u32],
        sink: &mut Sink<'_, T>,
    ) where
        B: Term<M, T>,
    {
        let pair_count = pair_index(0, B::Variables::ARITY);
        for &block in blocks {
            let block = block as usize;
            let (values, variables) = read(site, block);
            let (mut r, mut j) = self.0[block].linearize::<N>(values);
            site.family.weights.apply(block, &mut r, &mut j);
            let (diagonals, pairs, first_pair) = (sink.diagonals, sink.pairs, block * pair_count);
            B::Variables::each(
                #[inline(always)]
                |a, first, size| {
                    let own = diagonals[variables[a] as usize];
                    if own == FIXED {
                        return;
                    }
                    let (diagonal, gradient) =
                        sink.at(own, size * (size + 1)).split_at_mut(size * size);
                    add_product(diagonal, &j, (first, size), first);
                    add_combination(gradient, &j, first, r);
                    B::Variables::each(
                        #[inline(always)]
                        |b, other_first, other_size| {
                            let other = diagonals[variables[b] as usize];
                            if a != b && own < other && other != FIXED {
                                let position = pairs[first_pair + pair_index(a.min(b), a.max(b))];
                                let out = sink.at(position, size * other_size);
                                add_product(out, &j, (other_first, other_size), first);
                            }
                        },
                    );
                },
            );
        }
    }
}

/// The values and the indices of a block's variables.
#[inline(always)]
fn read<'s, T, V: Variables<T>>(site: &Site<'s, T>, block: usize) -> (V, &'s [u32]) {
    let variables = &site.family.variables[block * V::ARITY..][..V::ARITY];
    let values = V::read(
        #[inline(always)]
        |place| &site.x[site.slots[variables[place] as usize].start..],
    );
    (values, variables)
}

/// Adds the block of JᵀJ with these rows, and the columns from `column` on, to a column-major matrix.
#[inline(always)]
fn add_product<T: Real, const M: usize, const N: usize>(
    out: &mut [T],
    j: &[[T; N]; M],
    (first, rows): (usize, usize),
    column: usize,
) {
    for c in 0..out.len() / rows {
        let mut factors = [T::zero(); M];
        for i in 0..M {
            factors[i] = j[i][column + c];
        }
        add_combination(&mut out[c * rows..][..rows], j, first, factors);
    }
}

/// Adds a combination of the rows of J, from the column `first` on.
#[inline(always)]
fn add_combination<T: Real, const M: usize, const N: usize>(
    out: &mut [T],
    j: &[[T; N]; M],
    first: usize,
    factors: [T; M],
) {
    for k in 0..out.len() {
        let mut sum = out[k];
        for i in 0..M {
            sum += factors[i] * j[i][first + k];
        }
        out[k] = sum;
    }
}
