//! The elimination of the variables that share no block with each other.
//!
//! With those first, the damped JᵀJ is [V Wᵀ; W U], and V is block diagonal. The kept variables then solve a
//! system in the Schur complement S = U − WV⁻¹Wᵀ.

use super::forming::{Forming, Part};
use super::normal::Normal;
use super::structure::LARGEST_ELIMINATED;
use super::sweeping::Sweeping;
use crate::threads::{run_all, share, share_count, take};
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_sparse::kernels::{axpy, vectorized};
use secant_sparse::{Ldl, Lists, filled, null_level};
use std::ops::Range;

/// Calls `$function::<E, K>`, where E and K are the sizes of all eliminated variables and of all their
/// neighbours if those are the usual ones of a bundle adjustment, and otherwise 0.
macro_rules! with_sizes {
    ($sizes:expr, $value:ident.$function:ident($($argument:expr),*)) => {
        match $sizes {
            Some((3, 9)) => vectorized(#[inline(always)] || $value.$function::<3, 9>($($argument),*)),
            Some((3, 6)) => vectorized(#[inline(always)] || $value.$function::<3, 6>($($argument),*)),
            _ => vectorized(#[inline(always)] || $value.$function::<0, 0>($($argument),*)),
        }
    };
}

/// One share of the forming of S, with its memory.
#[derive(Debug)]
struct Worker<T> {
    /// What it forms of S.
    part: Part,
    /// Room for that, if the first share has the same columns.
    copy: Vec<T>,
    /// The place of each row in the column at work.
    places: Vec<u32>,
    scratch: Vec<T>,
}

#[derive(Debug)]
pub(super) struct Schur<T> {
    /// For each block of V, a lower triangle R with RᵀR = V⁻¹, by rows. V⁻¹ itself would lose twice the
    /// digits for a point whose depth is poorly seen.
    roots: Vec<T>,
    /// The distance between those.
    stride: usize,
    /// For each kept variable, its eliminated neighbours: the rank, and the place among that one's links.
    neighbours: Lists<[u32; 2]>,
    sizes: Option<(usize, usize)>,
    workers: Vec<Worker<T>>,
    /// Each share of a product with W.
    sums: Vec<Vec<T>>,
    /// The multiplications that form S, once WV⁻¹ is known.
    pub(super) work: f64,
}

impl<T: Scalar> Schur<T> {
    pub(super) fn new(normal: &Normal<T>) -> Result<Self, OutOfMemory> {
        let (s, threads) = (&normal.structure, normal.threads);
        let (base, size) = (s.first(s.eliminated), |rank: usize| s.columns(rank).len());
        let order = s.first(s.count()) - base;
        let kept_of: Vec<usize> =
            s.kept().flat_map(|rank| s.columns(rank).map(move |_| rank - s.eliminated)).collect();
        let neighbours = Lists::gather(s.kept().len(), |add| {
            for rank in 0..s.eliminated {
                for (place, link) in (0..).zip(&s.links[rank]) {
                    add(kept_of[link.first as usize - base], [rank as u32, place]);
                }
            }
        })?;
        // The multiplications that form S, by rank: each counts for an eliminated one and for a kept one.
        let mut weights = filled(s.count(), 0.0)?;
        let (mut work, mut sizes, mut uniform) = (0.0, None, true);
        for rank in 0..s.eliminated {
            for link in &s.links[rank] {
                let (rest, rows) =
                    (s.position(rank + 1) - link.position as usize, link.rows as usize);
                let weight = ((rest + 2 * size(rank).pow(2)) * rows) as f64;
                weights[rank] += weight;
                weights[s.eliminated + kept_of[link.first as usize - base]] += weight;
                work += (rest * rows) as f64;
                uniform &= *sizes.get_or_insert((size(rank), rows)) == (size(rank), rows);
            }
        }
        let sizes = sizes.filter(|sizes| uniform && (0..s.eliminated).all(|r| size(r) == sizes.0));
        let widest = s.kept().map(size).max().unwrap_or(0);
        // The few columns of a small S cannot be shared evenly, and each needs much of W. So each share
        // then sums all of S over some of the eliminated variables.
        let dense = order.saturating_mul(order);
        let copies = share_count(threads, dense, s.position(s.eliminated));
        let copied = copies.is_some();
        let shared = if copied { 0..s.eliminated } else { s.kept() };
        let worker = |(index, share): (usize, Range<usize>)| {
            let own = shared.start + share.start..shared.start + share.end;
            let (kept, eliminated) = match copied {
                true => (s.kept(), own),
                false => (own, 0..s.eliminated),
            };
            let from_kept = !copied || index == 0;
            Ok(Worker {
                part: Part { kept, eliminated, from_kept },
                copy: filled(if from_kept { 0 } else { dense }, T::zero())?,
                places: filled(order, 0)?,
                scratch: filled(2 * LARGEST_ELIMINATED * widest, T::zero())?,
            })
        };
        let shares = share(&weights[shared.clone()], copies.unwrap_or(threads));
        let workers = shares.into_iter().enumerate().map(worker).collect::<Result<_, _>>()?;
        let sums =
            normal.shares.iter().map(|_| filled(order, T::zero())).collect::<Result<_, _>>()?;
        let stride = (0..s.eliminated).map(size).max().unwrap_or(0).pow(2);
        let roots = filled(stride * s.eliminated, T::zero())?;
        Ok(Self { roots, stride, neighbours, sizes, workers, sums, work })
    }

    /// Factors V, with `shift` added to the diagonal of JᵀJ. Where a block of it is singular, the
    /// directions in which it is are left out.
    pub(super) fn eliminate(&mut self, normal: &Normal<T>, shift: &[T]) {
        let (s, stride, mut roots) = (&normal.structure, self.stride, &mut self.roots[..]);
        let shares =
            normal.shares.iter().map(|ranks| (ranks, take(&mut roots, stride * ranks.len())));
        let sizes = self.sizes;
        run_all(normal.threads, shares, |(ranks, roots)| {
            for (k, rank) in ranks.clone().enumerate() {
                let (block, root) = (&normal.values[s.position(rank)..], &mut roots[k * stride..]);
                match sizes {
                    Some((3, _)) => inverse_root(block, &shift[s.first(rank)..][..3], root),
                    _ => inverse_root(block, &shift[s.columns(rank)], root),
                };
            }
        });
    }

    /// The number of directions of an eliminated variable that [`eliminate`](Self::eliminate) left out.
    pub(super) fn lost(&self, rank: usize, size: usize) -> usize {
        let root = &self.roots[rank * self.stride..];
        (0..size).filter(|k| root[k * (size + 1)] == T::zero()).count()
    }

    /// Writes S in the place of its factors: all of it if `coupled`, and else its diagonal blocks.
    pub(super) fn form(
        &mut self,
        normal: &Normal<T>,
        shift: &[T],
        into: &mut Ldl<T>,
        coupled: bool,
    ) {
        let Self { roots, stride, neighbours, sizes, workers, .. } = self;
        let (s, (layout, values)) = (&normal.structure, into.matrix());
        let offset = |rank: usize| match rank < s.count() {
            true => layout.column(s.first(rank) - s.first(s.eliminated)).offset,
            false => layout.entry_count(),
        };
        let forming =
            Forming { normal, shift, roots, stride: *stride, neighbours, layout, coupled };
        let mut rest = &mut *values;
        let jobs = workers.iter_mut().map(|Worker { part, copy, places, scratch, .. }| {
            let len = offset(part.kept.end) - offset(part.kept.start);
            let out = if part.from_kept { take(&mut rest, len) } else { &mut copy[..len] };
            (&*part, places, scratch, out)
        });
        run_all(normal.threads, jobs, |(part, places, scratch, out)| {
            with_sizes!(*sizes, forming.form(part, places, scratch, out))
        });
        for worker in workers.iter().filter(|worker| !worker.part.from_kept) {
            axpy(T::one(), &worker.copy[..values.len()], values);
        }
    }

    /// With t = V⁻¹(`own` − Wᵀ`kept`), subtracts Wt from `out`, or with no `out` writes t to `own`. An empty
    /// `own` or `kept` stands for zeros.
    pub(super) fn sweep(
        &mut self,
        normal: &Normal<T>,
        mut own: &mut [T],
        kept: &[T],
        out: Option<&mut [T]>,
    ) {
        let Self { roots, stride, sizes, sums, .. } = self;
        let (s, scatters) = (&normal.structure, out.is_some());
        if s.eliminated == 0 {
            return;
        }
        let sweeping = Sweeping { normal, roots, stride: *stride, kept, scatters };
        let jobs = normal.shares.iter().zip(&mut *sums).map(|(ranks, sums)| {
            let len = own.len().min(s.first(ranks.end) - s.first(ranks.start));
            (ranks.clone(), take(&mut own, len), &mut sums[..])
        });
        run_all(normal.threads, jobs, |(ranks, own, sums)| {
            with_sizes!(*sizes, sweeping.sweep(ranks, own, sums))
        });
        if let Some(out) = out {
            sums.iter().for_each(|sums| axpy(T::one(), sums, out));
        }
    }
}

/// Writes the inverse of the Cholesky factor of `block` + diag(`shift`), by rows. A pivot that is lost in
/// rounding gets a row of zeros. Returns the number of those.
#[inline(always)]
pub(crate) fn inverse_root<T: Scalar>(block: &[T], shift: &[T], root: &mut [T]) -> usize {
    let n = shift.len();
    let (block, root, mut lost) = (&block[..n * n], &mut root[..n * n], 0);
    root.fill(T::zero());
    for i in 0..n {
        let (done, row) = root.split_at_mut(i * n);
        let diagonal = block[i * n + i] + shift[i];
        let mut pivot = diagonal;
        row[i] = T::one();
        for j in 0..i {
            let earlier = &done[j * n..][..=j];
            let l = (0..=j).fold(T::zero(), |sum, k| sum + earlier[k] * block[i * n + k]);
            (0..=j).for_each(|k| row[k] -= l * earlier[k]);
            pivot -= l * l;
        }
        // The pivot is the curvature along `row`, and is rounded like the terms of that.
        let terms = (0..i).fold(diagonal, |sum, k| sum + row[k] * row[k] * block[k * n + k]);
        let positive = pivot > null_level::<T>() * terms;
        let scale = if positive { pivot.sqrt().recip() } else { T::zero() };
        row[..=i].iter_mut().for_each(|entry| *entry *= scale);
        lost += usize::from(!positive);
    }
    lost
}
