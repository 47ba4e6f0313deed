//! The receivers of a formula's rows: one for each thing that can be computed from them.

use super::formula::{Part, Rows};
use secant_core::memory::OutOfMemory;
use secant_core::{Real, SparsityPattern};

/// Writes r.
pub(super) struct Values<'a, T> {
    pub r: &'a mut [T],
    pub row: usize,
}

impl<T: Real> Rows<T> for Values<'_, T> {
    #[inline(always)]
    fn row(&mut self, value: T, _: impl IntoIterator<Item = (usize, T)>) {
        self.r[self.row] = value;
        self.row += 1;
    }

    #[inline(always)]
    fn outer(&mut self, _: Part, _: impl Fn(usize) -> T, _: impl Fn(usize) -> T) {}
}

/// Writes Jv.
pub(super) struct Product<'a, T> {
    pub v: &'a [T],
    pub out: &'a mut [T],
    pub row: usize,
}

impl<T: Real> Rows<T> for Product<'_, T> {
    #[inline(always)]
    fn row(&mut self, _: T, derivatives: impl IntoIterator<Item = (usize, T)>) {
        // Adding to −0 changes nothing, so the compiler can drop the first addition.
        let mut sum = T::neg_zero();
        for (j, derivative) in derivatives {
            if let Some(&v) = self.v.get(j) {
                sum += derivative * v;
            }
        }
        self.out[self.row] = sum;
        self.row += 1;
    }

    #[inline(always)]
    fn outer(&mut self, part: Part, u: impl Fn(usize) -> T, v: impl Fn(usize) -> T) {
        add_outer_product(part, false, u, |j| v(j) * self.v[j], self.v.len(), self.out);
    }
}

/// Adds Jᵀw to `out`.
pub(super) struct Transposed<'a, T> {
    pub w: &'a [T],
    pub out: &'a mut [T],
    pub row: usize,
}

impl<T: Real> Rows<T> for Transposed<'_, T> {
    #[inline(always)]
    fn row(&mut self, _: T, derivatives: impl IntoIterator<Item = (usize, T)>) {
        let w = self.w[self.row];
        for (j, derivative) in derivatives {
            if let Some(out) = self.out.get_mut(j) {
                *out += derivative * w;
            }
        }
        self.row += 1;
    }

    #[inline(always)]
    fn outer(&mut self, part: Part, u: impl Fn(usize) -> T, v: impl Fn(usize) -> T) {
        add_outer_product(part, true, v, |i| u(i) * self.w[i], self.w.len(), self.out);
    }
}

/// Adds factor(k)·Σ term(l) to each `out[k]`, over the l < `count` for which `part` has the
/// entry (k, l), or (l, k) if `transposed`.
#[inline(always)]
fn add_outer_product<T: Real>(
    part: Part,
    transposed: bool,
    factor: impl Fn(usize) -> T,
    term: impl Fn(usize) -> T,
    count: usize,
    out: &mut [T],
) {
    if let Part::Whole = part {
        let sum: T = (0..count).map(term).sum();
        return out.iter_mut().enumerate().for_each(|(k, out)| *out += factor(k) * sum);
    }
    let with_diagonal = matches!(part, Part::Lower);
    let mut sum = T::zero();
    for step in 0..count {
        let k = if with_diagonal != transposed { step } else { count - 1 - step };
        let next = sum + term(k);
        out[k] += factor(k) * if with_diagonal { next } else { sum };
        sum = next;
    }
}

/// Handles J entry by entry. The three targets share one copy of each formula, to save compile time.
pub(super) struct Entries<'a, T> {
    pub target: Target<'a, T>,
    pub m: usize,
    pub n: usize,
    pub row: usize,
}

pub(super) enum Target<'a, T> {
    /// Adds to a column-major matrix.
    Dense(&'a mut [T]),
    /// Adds to the values of a pattern; `next` is where the next entry probably lies.
    Sparse { pattern: &'a SparsityPattern, values: &'a mut [T], next: usize },
    /// Lists the positions, until memory runs out.
    Positions(&'a mut Result<Vec<(usize, usize)>, OutOfMemory>),
}

impl<T: Real> Entries<'_, T> {
    fn add(&mut self, i: usize, j: usize, value: T) {
        if j >= self.n {
            return;
        }
        match &mut self.target {
            Target::Dense(values) => values[j * self.m + i] += value,
            Target::Sparse { pattern, values, next } => {
                let guessed =
                    pattern.row_range(i).contains(next) && pattern.column_indices()[*next] == j;
                if let Some(k) = if guessed { Some(*next) } else { pattern.position(i, j) } {
                    values[k] += value;
                    *next = k + 1;
                }
            }
            Target::Positions(positions) => record(positions, (i, j)),
        }
    }
}

#[cold]
fn record(positions: &mut Result<Vec<(usize, usize)>, OutOfMemory>, position: (usize, usize)) {
    if let Ok(list) = positions {
        match list.try_reserve(1) {
            Ok(()) => list.push(position),
            Err(_) => *positions = Err(OutOfMemory::of::<(usize, usize)>(list.len(), 2)),
        }
    }
}

impl<T: Real> Rows<T> for Entries<'_, T> {
    #[inline(always)]
    fn row(&mut self, _: T, derivatives: impl IntoIterator<Item = (usize, T)>) {
        for (j, derivative) in derivatives {
            self.add(self.row, j, derivative);
        }
        self.row += 1;
    }

    fn outer(&mut self, part: Part, u: impl Fn(usize) -> T, v: impl Fn(usize) -> T) {
        for j in 0..self.n {
            let rows = match part {
                Part::Whole => 0..self.m,
                Part::Lower => j..self.m,
                Part::Upper => 0..j,
            };
            let v = v(j);
            rows.for_each(|i| self.add(i, j, u(i) * v));
        }
    }
}
