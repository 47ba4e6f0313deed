//! The diagonal of (JᵀJ)⁻¹ for a sparse J, which may lack rank.

use crate::{Layout, Ldl, Lists, Ordering, SelectedInverse, filled, narrow, null_level};
use secant_core::SparsityPattern;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;

/// The variances of the parameters of a least-squares problem whose residuals have unit variance.
///
/// They come from JᵀJ, so they lose twice as many digits as the condition number of J has, once its columns
/// are scaled.
#[derive(Clone, Debug)]
pub struct Variances<T> {
    inverse: SelectedInverse<T>,
    /// The parameter of each rank, and the reciprocal of each parameter's column norm.
    order: Vec<u32>,
    scales: Vec<T>,
    variances: Vec<T>,
    null_directions: usize,
}

impl<T: Scalar> Variances<T> {
    /// For the J with this `pattern` and these `values`. A column of zeros counts as a null direction,
    /// unless it is `held`: such parameters are constants, with a variance of zero. That list may be empty.
    ///
    /// The result is `None` if J is not finite, or JᵀJ cannot be factored.
    pub fn new(
        pattern: &SparsityPattern,
        values: &[T],
        held: &[bool],
    ) -> Result<Option<Self>, OutOfMemory> {
        let mut gram = Gram::new(pattern, values)?;
        let (n, pin) = (pattern.column_count(), T::epsilon().powi(-2));
        gram.scales
            .iter_mut()
            .zip(held)
            .filter(|pair| *pair.1)
            .for_each(|pair| *pair.0 = T::zero());
        // One parameter of each null direction is pinned. The rest of the inverse is then a generalised
        // inverse, which is right for every parameter that the data determine.
        let mut shift = filled(n, -null_level::<T>())?;
        let Some(negative) = gram.factor(&shift) else { return Ok(None) };
        let null_directions = negative - held.iter().filter(|&&held| held).count();
        for (shift, &pivot) in shift.iter_mut().zip(gram.factors.pivots()) {
            *shift = if pivot < T::zero() { pin } else { T::zero() };
        }
        if gram.factor(&shift) != Some(0) {
            return Ok(None);
        }
        let Gram { factors, order, scales, .. } = gram;
        let inverse = SelectedInverse::new(factors)?;

        // Pulling each pin by an unrelated amount between 1 and 2 gives a generic null vector.
        let mut null = shift;
        for (k, pull) in null.iter_mut().enumerate() {
            *pull *= T::of(1.0 + (k as f64 + 2.0).sqrt().fract());
        }
        inverse.solve(&mut null);
        let mut variances = filled(n, T::infinity())?;
        for (rank, k) in order.iter().map(|&k| k as usize).enumerate() {
            // As many digits as a differenced J leaves to a null vector.
            if null[rank].abs() <= T::epsilon().cbrt() || scales[k] == T::zero() {
                variances[k] =
                    inverse.entry(rank, rank).unwrap_or(T::nan()) * scales[k] * scales[k];
            }
        }
        Ok(Some(Self { inverse, order, scales, variances, null_directions }))
    }

    /// The diagonal of (JᵀJ)⁻¹, with ∞ for each parameter that has a part in a null direction.
    pub fn variances(&self) -> &[T] {
        &self.variances
    }

    /// The number of columns of J that are not held, less its rank.
    pub fn null_directions(&self) -> usize {
        self.null_directions
    }

    /// v ← (JᵀJ)⁻¹v, with a generalised inverse if there are null directions.
    pub fn solve(&self, v: &mut [T]) {
        let order = self.order.iter().map(|&k| k as usize);
        let mut permuted: Vec<T> = order.clone().map(|k| v[k] * self.scales[k]).collect();
        self.inverse.solve(&mut permuted);
        order.zip(permuted).for_each(|(k, part)| v[k] = part * self.scales[k]);
    }
}

/// JᵀJ with a unit diagonal, assembled in the place of its factors.
struct Gram<'j, T> {
    pattern: &'j SparsityPattern,
    values: &'j [T],
    /// The row and the position of each entry of each column.
    columns: Lists<[u32; 2]>,
    order: Vec<u32>,
    ranks: Vec<u32>,
    scales: Vec<T>,
    sums: Vec<T>,
    factors: Ldl<T>,
}

impl<'j, T: Scalar> Gram<'j, T> {
    fn new(pattern: &'j SparsityPattern, values: &'j [T]) -> Result<Self, OutOfMemory> {
        let n = pattern.column_count();
        narrow(pattern.entry_count().max(pattern.row_count()).max(n))?;
        let columns = Lists::gather(n, |add| {
            for row in 0..pattern.row_count() {
                for (at, &k) in pattern.row_range(row).zip(pattern.row(row)) {
                    add(k, [row as u32, at as u32]);
                }
            }
        })?;
        let (mut graph, mut later, mut seen_by) = (Lists::default(), Vec::new(), filled(n, n)?);
        let mut scales = filled(n, T::zero())?;
        for k in 0..n {
            let coupled = columns[k].iter().flat_map(|&[row, _]| pattern.row(row as usize));
            let new = coupled.filter(|&&i| i > k && std::mem::replace(&mut seen_by[i], k) != k);
            later.clear();
            later.extend(new.map(|&i| i as u32));
            graph.push(&later)?;
            let entry = |i: usize| values[columns[k][i][1] as usize];
            let norm = secant_linalg::vector::norm_of(columns[k].len(), entry);
            scales[k] = if norm == T::zero() { T::one() } else { norm.recip() };
        }
        let ordering = Ordering::new(&graph, &filled(n, 1)?, u32::MAX as usize)?;
        let (order, mut ranks) = (ordering.order().to_vec(), filled(n, 0)?);
        (0..).zip(&order).for_each(|(rank, &k)| ranks[k as usize] = rank);
        let (factors, sums) = (Ldl::new(Layout::new(&ordering)?)?, filled(n, T::zero())?);
        Ok(Self { pattern, values, columns, order, ranks, scales, sums, factors })
    }

    /// Adds `shift`, which is by rank, to the diagonal. Returns what [`Ldl::factor`] does.
    fn factor(&mut self, shift: &[T]) -> Option<usize> {
        let Self { pattern, values, ranks, scales, sums, .. } = self;
        let (layout, matrix) = self.factors.matrix();
        for (rank, k) in self.order.iter().map(|&k| k as usize).enumerate() {
            for &[row, at] in &self.columns[k] {
                let (a, row) = (values[at as usize] * scales[k], row as usize);
                let entries = pattern.row(row).iter().zip(&values[pattern.row_range(row)]);
                for (&i, &b) in entries.filter(|(i, _)| ranks[**i] as usize >= rank) {
                    sums[ranks[i] as usize] += a * (b * scales[i]);
                }
            }
            sums[rank] += shift[rank];
            let column = layout.column(rank);
            for (entry, &row) in matrix[column.offset..].iter_mut().zip(column.rows) {
                *entry = std::mem::take(&mut sums[row as usize]);
            }
        }
        self.factors.factor()
    }
}
