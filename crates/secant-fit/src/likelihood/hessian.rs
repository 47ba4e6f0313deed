//! The Hessian in a basis of steps, with the error of each entry, and its eigenvectors.

use super::probe::{Estimate, Line, Probe};
use secant_core::memory::{OutOfMemory, refill_matrix};
use secant_linalg::{Scalar, Svd, Triangle, vector};
use secant_run::Halt;

pub(super) struct Hessian {
    lines: Vec<Line>,
    /// Entry (i, j) is stepᵢᵀ·H·stepⱼ.
    entries: Vec<Estimate>,
}

/// An eigenvector as a step, and the curvature along it.
pub(super) struct Mode {
    pub(super) step: Vec<f64>,
    pub(super) curvature: Estimate,
}

impl Hessian {
    /// Takes six gradients for each line, or else six values for each pair.
    pub(super) fn measure<T: Scalar>(
        probe: &mut Probe<'_, T>,
        lines: Vec<Line>,
    ) -> Result<Self, Halt> {
        let (n, mut entries) = (lines.len(), Vec::new());
        refill_matrix(&mut entries, n, n, Estimate::default())?;
        let mut this = Self { lines, entries };
        if probe.has_gradient() {
            this.fill_from_gradients(probe)
        } else {
            this.fill_from_values(probe)
        }?;
        // Along the tangent of a curved valley, f = ½(r + at²/2)² for a point that misses the floor by r. The
        // curvature r·a is false. It is about the root of the excess times what f could still fall, ½r².
        let steep =
            this.lines.iter().filter(|line| line.two_sided && line.curvature.value > line.excess);
        let gap: f64 = steep.map(|line| 0.5 * line.slope.powi(2) / line.curvature.value).sum();
        (0..n).for_each(|i| this.entries[i * n + i].error += (gap * this.lines[i].excess).sqrt());
        Ok(this)
    }

    fn fill_from_values<T: Scalar>(&mut self, probe: &mut Probe<'_, T>) -> Result<(), Halt> {
        let n = self.lines.len();
        for (i, u) in self.lines.iter().enumerate() {
            self.entries[i * n + i] = u.curvature;
            for (j, v) in self.lines[..i].iter().enumerate() {
                let both = probe.measure_sum(u, v)?;
                let value = 0.5 * (both.value - u.curvature.value - v.curvature.value);
                let error = 0.5 * (both.error + u.curvature.error + v.curvature.error);
                self.entries[i * n + j] = Estimate { value, error };
                self.entries[j * n + i] = Estimate { value, error };
            }
        }
        Ok(())
    }

    fn fill_from_gradients<T: Scalar>(&mut self, probe: &mut Probe<'_, T>) -> Result<(), Halt> {
        let n = self.lines.len();
        // The gradient's own noise is not measured, but it shows in the asymmetry.
        let rounding = T::epsilon().widen().powf(0.75) * probe.target();
        for (i, u) in self.lines.iter().enumerate() {
            let products = probe.product(u)?;
            for (j, v) in self.lines.iter().enumerate() {
                // A fixed parameter's derivative may be anything.
                let along = |product: &Vec<f64>| {
                    let terms = v.step.iter().zip(product).filter(|(part, _)| **part != 0.0);
                    terms.map(|(part, entry)| part * entry).sum::<f64>()
                };
                let [value, rough] = products.each_ref().map(along);
                self.entries[i * n + j] =
                    Estimate { value, error: (value - rough).abs() + rounding };
            }
        }
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (a, b) = (self.entries[i * n + j], self.entries[j * n + i]);
            let error = 0.5 * (a.error + b.error + (a.value - b.value).abs());
            let mean = Estimate { value: 0.5 * (a.value + b.value), error };
            (self.entries[i * n + j], self.entries[j * n + i]) = (mean, mean);
        }
        Ok(())
    }

    /// The eigenvectors over the lines that are `chosen`. `None` if an entry is not finite, or an
    /// eigenvalue is far below zero.
    pub(super) fn modes(
        &self,
        chosen: impl Fn(&Line) -> bool,
    ) -> Result<Option<Vec<Mode>>, OutOfMemory> {
        let places: Vec<usize> =
            (0..self.lines.len()).filter(|&i| chosen(&self.lines[i])).collect();
        let entry = |i: usize, j: usize| self.entries[places[i] * self.lines.len() + places[j]];
        let n = places.len();
        if n == 0 {
            return Ok(Some(Vec::new()));
        }
        // H + shift·I has the same eigenvectors, and they are the singular vectors of its Cholesky factor.
        let shift = (0..n).map(|i| entry(i, i).value.abs() + entry(i, i).error).fold(0.0, f64::max);
        let (mut factor, mut svd) = (Triangle::default(), Svd::default());
        factor.reset(n)?;
        svd.reset(n)?;
        let shifted = |i: usize, j: usize| entry(i, j).value / shift + f64::from(u8::from(i == j));
        if !(factor.cholesky(shifted, 1) && svd.compute(&factor)) {
            return Ok(None);
        }
        let mode = |index: usize| {
            let (v, mut curvature) = (svd.vector(index), Estimate::default());
            let mut step = vec![0.0; self.lines[0].step.len()];
            for i in 0..n {
                vector::axpy(v[i], &self.lines[places[i]].step, &mut step);
                for j in 0..n {
                    curvature.value += v[i] * v[j] * entry(i, j).value;
                    curvature.error += (v[i] * v[j]).abs() * entry(i, j).error;
                }
            }
            Mode { step, curvature }
        };
        Ok(Some((0..n).map(mode).collect()))
    }
}
