//! A stored sparse Jacobian, from the user or from finite differences, with the factors of its Ĉ.

use super::operator::{GUARD, GUARD_GROWTH, Operator, Trouble, least_norm};
use super::probes::Probes;
use super::shift::Shift;
use crate::model::Site;
use secant_core::memory::refill;
use secant_core::{SparseJacobianMut, SparsityPattern};
use secant_diff::{Coloring, Differences};
use secant_linalg::{Scalar, SparseGram, vector};
use secant_run::{Evaluator, Form, Halt, InputError, Point, Stall, input, scaled, stall};

/// The solves in which a probe must reach the null space, if J has one.
const NULL_ROUNDS: usize = 4;

/// A random vector has a part of about 1 in a null space. One that shrinks below this had none.
const NO_PART: f64 = 1e-3;

#[derive(Debug, Default)]
pub(crate) struct Sparse<T> {
    /// A copy of the pattern for which `gram` is analysed, and the threads that it is analysed for.
    analyzed: Option<(SparsityPattern, usize)>,
    gram: SparseGram<T>,
    /// Whether `gram` holds factors.
    factored: bool,
    /// Whether `gram` has seen the present `values`.
    assembled: bool,
    guard: T,
    /// The entries of A.
    values: Vec<T>,
    norms: Vec<T>,
    inverses: Vec<T>,
    differenced: bool,
    coloring: Coloring,
    differences: Differences<T>,
    probes: Option<Box<Probes<T>>>,
}

impl<T: Scalar> Operator<T> for Sparse<T> {
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<(), Halt> {
        let (m, threads, form) = (evaluator.rows, evaluator.threads, evaluator.form());
        let pattern = match &form {
            Form::Sparse(problem) => problem.pattern(),
            Form::Pattern(_, pattern) => pattern,
            _ => unreachable!("this model is chosen for a form with a pattern"),
        };
        input::check_length("a column of the pattern", pattern.row_count(), m)?;
        input::check_length("a row of the pattern", pattern.column_count(), n)?;
        if !self.analyzed.as_ref().is_some_and(|old| (&old.0, old.1) == (pattern, threads)) {
            self.analyzed = None;
            self.gram.analyze(pattern, threads)?;
            self.analyzed = Some((copy(pattern)?, threads));
        }
        self.differenced = matches!(form, Form::Pattern(..));
        if self.differenced {
            self.coloring.recolor(pattern).and_then(|()| self.differences.reset(m, n))?;
        }
        // What is left out of the factors may be all that keeps Ĉ regular.
        let epsilon = if self.gram.is_complete() { T::epsilon() } else { T::epsilon().sqrt() };
        self.guard = T::of(GUARD) * epsilon;
        refill(&mut self.values, pattern.entry_count(), T::zero())?;
        refill(&mut self.inverses, n, T::zero())?;
        Ok(refill(&mut self.norms, n, T::zero())?)
    }

    fn linearize(&mut self, site: &mut Site<'_, '_, T>, gradient: &mut [T]) -> Result<(), Halt> {
        self.assembled = false;
        self.fill(site)?;
        self.normalize()?;
        self.correlate(site, site.at, gradient)
    }

    fn column_norms(&self) -> &[T] {
        &self.norms
    }

    fn apply(
        &mut self,
        _: &mut Site<'_, '_, T>,
        w: &[T],
        out: Option<&mut [T]>,
    ) -> Result<T, Halt> {
        Ok(self.product(w, out))
    }

    fn correlate(
        &mut self,
        _: &mut Site<'_, '_, T>,
        point: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        out.fill(T::zero());
        self.rows().zip(&point.r).for_each(|(row, &r)| row.add_to(r / point.norm, out));
        Ok(())
    }

    fn prepare(
        &mut self,
        _: &mut Site<'_, '_, T>,
        shift: Shift<'_, T>,
        [diagonal, _]: [&mut [T]; 2],
    ) -> Result<Option<T>, Halt> {
        self.factor(shift, diagonal);
        Ok((self.factored && self.gram.is_complete()).then_some(self.guard))
    }

    fn precondition(
        &mut self,
        _: &mut Site<'_, '_, T>,
        shift: Shift<'_, T>,
        v: &[T],
        out: &mut [T],
    ) -> Result<(), Halt> {
        if self.factored {
            out.copy_from_slice(v);
            self.gram.solve(out);
        } else {
            shift.divide(v, out);
        }
        Ok(())
    }

    fn change_preconditioner(&mut self, trouble: Trouble<T>) -> bool {
        let changes = trouble == Trouble::Broken && self.factored;
        if changes {
            self.guard *= T::of(GUARD_GROWTH);
        }
        changes
    }

    /// Takes from a random vector all that A can see, by v ← v − (Ĉ + δI)⁻¹Ĉv.
    fn find_null(
        &mut self,
        shift: Shift<'_, T>,
        prepared: bool,
        scratch: &mut [T],
        v: &mut [T],
    ) -> bool {
        if !prepared && self.gram.is_complete() {
            self.factor(shift, scratch);
        }
        if !(self.factored && self.gram.is_complete()) {
            return false;
        }
        // Central differences have about two thirds of the digits.
        let error = T::epsilon().powf(T::of(if self.differenced { 0.6 } else { 0.75 }));
        Probes::get(&mut self.probes).fill(0, v);
        for _ in 0..=NULL_ROUNDS {
            shift.clear_pinned(v);
            let size = vector::norm(v);
            if size.is_nan() || size < T::of(NO_PART) {
                break;
            }
            if self.product(v, Some(scratch)).sqrt() <= error * size {
                vector::scale(size.recip(), v);
                return true;
            }
            self.gram.solve(scratch);
            vector::axpy(-T::one(), scratch, v);
        }
        false
    }

    fn is_differenced(&self) -> bool {
        self.differenced
    }

    fn column_error(&self, k: usize) -> T {
        if self.differenced { self.differences.error(k) * self.inverses[k] } else { T::zero() }
    }

    fn gradient_noise(&self) -> T {
        let is_forward = self.differenced && !self.differences.is_refined();
        if is_forward { T::epsilon().sqrt() } else { T::zero() }
    }

    fn refine(&mut self) -> bool {
        self.differenced && self.differences.refine()
    }
}

impl<T: Scalar> Sparse<T> {
    /// As [`Models::variances_at`](crate::Models::variances_at). `point` is left evaluated at `x`.
    #[cfg(feature = "sparse")]
    pub(crate) fn variances_at(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
        x: &[T],
        held: &[bool],
    ) -> Result<Option<crate::Variances<T>>, Halt> {
        self.reset(evaluator, x.len())?;
        point.reset(x, evaluator.rows, &evaluator.weighting)?;
        evaluator.evaluate(point)?;
        point.check_start()?;
        self.refine();
        self.fill(&mut Site { evaluator, at: point })?;
        Ok(crate::Variances::new(pattern(&self.analyzed), &self.values, held)?)
    }

    /// Puts J, with weights and loss, in `values`.
    fn fill(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        let (Site { evaluator, at }, pattern) = (site, pattern(&self.analyzed));
        self.values.fill(T::zero());
        let mut j = SparseJacobianMut::new(pattern, &mut self.values).expect("sized by `reset`");
        if let Form::Sparse(problem) = evaluator.source.form() {
            evaluator.ledger.derivative()?;
            problem.sparse_jacobian(&at.x, &mut j)?;
        } else {
            let (bounds, coloring) = (evaluator.bounds, &self.coloring);
            let residuals = |x: &[T], r: &mut [T]| evaluator.raw_residuals(x, r);
            self.differences.sparse_jacobian(
                residuals,
                &at.x,
                at.raw(),
                bounds,
                coloring,
                &mut j,
            )?;
        }
        if let Some((row, column)) = j.stray_entry() {
            return Err(stall::outside_pattern(row, column).into());
        }
        for (row, &slope) in at.slopes.iter().enumerate() {
            j.row_mut(row).iter_mut().for_each(|entry| *entry = scaled(slope, *entry));
        }
        Ok(())
    }

    /// Finds N, and turns J into A.
    fn normalize(&mut self) -> Result<(), Stall> {
        let Self { values, norms, inverses, .. } = self;
        let columns = pattern(&self.analyzed).column_indices();
        norms.fill(T::zero());
        columns.iter().zip(&*values).for_each(|(&k, &entry)| norms[k] += entry * entry);
        let is_safe = |squares: T| (squares >= least_norm()) & (squares <= T::max_value());
        if norms.iter().fold(true, |all, &squares| all & is_safe(squares)) {
            for (norm, inverse) in norms.iter_mut().zip(&mut *inverses) {
                *norm = norm.sqrt();
                *inverse = norm.recip();
            }
        } else {
            careful_norms(columns, values, norms, inverses)?;
        }
        columns.iter().zip(values).for_each(|(&k, entry)| *entry *= inverses[k]);
        Ok(())
    }

    /// Factors Ĉ + `shift` + δI, with a guard δ that is raised until rounding leaves that positive definite.
    fn factor(&mut self, shift: Shift<'_, T>, diagonal: &mut [T]) {
        self.factored = false;
        while self.guard < T::one() {
            diagonal.iter_mut().zip(shift.entries()).for_each(|(d, entry)| *d = entry + self.guard);
            let assembled = std::mem::replace(&mut self.assembled, true);
            let factor = if assembled { SparseGram::refactor } else { SparseGram::factor };
            self.factored = factor(&mut self.gram, pattern(&self.analyzed), &self.values, diagonal);
            if self.factored {
                return;
            }
            self.guard *= T::of(GUARD_GROWTH);
        }
    }

    /// As [`Operator::apply`].
    fn product(&self, w: &[T], out: Option<&mut [T]>) -> T {
        let mut squares = 0.0;
        if let Some(out) = out {
            out.fill(T::zero());
            for row in self.rows() {
                let image = row.dot(w);
                squares += image.widen() * image.widen();
                row.add_to(image, out);
            }
        } else {
            squares = self.rows().map(|row| row.dot(w).widen().powi(2)).sum();
        }
        T::of(squares)
    }

    fn rows(&self) -> impl Iterator<Item = Row<'_, T>> {
        let pattern = pattern(&self.analyzed);
        pattern.row_starts().windows(2).map(|ends| Row {
            columns: &pattern.column_indices()[ends[0]..ends[1]],
            values: &self.values[ends[0]..ends[1]],
        })
    }
}

struct Row<'r, T> {
    columns: &'r [usize],
    values: &'r [T],
}

impl<T: Scalar> Row<'_, T> {
    #[inline]
    fn dot(&self, w: &[T]) -> T {
        self.columns.iter().zip(self.values).fold(T::zero(), |sum, (&k, &a)| sum + a * w[k])
    }

    #[inline]
    fn add_to(&self, factor: T, out: &mut [T]) {
        self.columns.iter().zip(self.values).for_each(|(&k, &a)| out[k] += factor * a);
    }
}

/// N and 1/N where a sum of squares is zero, overflows or underflows.
#[cold]
fn careful_norms<T: Scalar>(
    columns: &[usize],
    values: &[T],
    norms: &mut [T],
    inverses: &mut [T],
) -> Result<(), Stall> {
    let peaks = inverses;
    peaks.fill(T::zero());
    for (&k, &entry) in columns.iter().zip(values) {
        if !entry.is_finite() {
            return Err(stall::non_finite_derivative(k));
        }
        peaks[k] = peaks[k].max(entry.abs());
    }
    norms.fill(T::zero());
    for (&k, &entry) in columns.iter().zip(values).filter(|(_, entry)| **entry != T::zero()) {
        norms[k] += (entry / peaks[k]).powi(2);
    }
    for (norm, peak) in norms.iter_mut().zip(peaks).filter(|(_, peak)| **peak > T::zero()) {
        *norm = (norm.sqrt() * *peak).max(least_norm()).min(T::max_value());
        *peak = norm.recip();
    }
    Ok(())
}

fn pattern(analyzed: &Option<(SparsityPattern, usize)>) -> &SparsityPattern {
    &analyzed.as_ref().expect("`reset` keeps the pattern").0
}

/// A clone that fails, and does not abort, if memory runs out.
fn copy(pattern: &SparsityPattern) -> Result<SparsityPattern, InputError> {
    let [starts, indices] = [pattern.row_starts(), pattern.column_indices()].map(|source| {
        let mut copy = Vec::new();
        refill(&mut copy, source.len(), 0).map(|()| {
            copy.copy_from_slice(source);
            copy
        })
    });
    Ok(SparsityPattern::from_compressed_rows(pattern.column_count(), starts?, indices?)?)
}
