//! Which nonlinear parameters belong together: those of one peak, one decay, one cycle.

use crate::request::Stop;
use crate::surface::Surface;
use secant_linalg::{Scalar, vector};

/// Which parts of the projected problem depend on which parameters. Part 0 is the offset, and part j + 1 is
/// column j. It only guides the draws, so a dependence that is missed costs time and no more.
pub(crate) struct Terms<T> {
    parts: usize,
    /// For each parameter, whether each part was seen to depend on it.
    depends: Vec<bool>,
    before: Vec<T>,
}

impl<T: Scalar> Terms<T> {
    pub(crate) fn new(surface: &Surface<'_, T>, parameters: usize) -> Self {
        let parts = surface.projection.parameters().len() + 1;
        Self { parts, depends: vec![false; parameters * parts], before: Vec::new() }
    }

    fn parts_of(&self, k: usize) -> &[bool] {
        &self.depends[k * self.parts..][..self.parts]
    }

    pub(crate) fn is_known(&self, k: usize) -> bool {
        self.parts_of(k).contains(&true)
    }

    /// Whether parameter `k` acts where no affine parameter can change its sign.
    pub(crate) fn moves_offset(&self, k: usize) -> bool {
        self.parts_of(k)[0]
    }

    /// Whether parameter `k` was seen to act, and only on terms that an affine parameter multiplies.
    pub(crate) fn is_in_columns(&self, k: usize) -> bool {
        self.is_known(k) && !self.moves_offset(k)
    }

    /// Whether column `j` was seen to depend on any parameter: a term of the model, and no fixed baseline.
    pub(crate) fn is_shaped(&self, j: usize) -> bool {
        self.depends.chunks_exact(self.parts).any(|parts| parts[j + 1])
    }

    /// Sees what changes when each of `parameters` is moved from `x` to its value in `other`.
    pub(crate) fn examine(
        &mut self,
        surface: &mut Surface<'_, T>,
        x: &[T],
        other: &[T],
        parameters: &[usize],
    ) -> Result<(), Stop> {
        let (mut moved, m) = (x.to_vec(), surface.rows());
        if !surface.evaluate(&mut moved)?.is_finite() {
            return Ok(());
        }
        self.before.clear();
        (0..self.parts).for_each(|j| self.before.extend_from_slice(part(surface, j)));
        for &k in parameters {
            moved[k] = other[k];
            if surface.evaluate(&mut moved)?.is_finite() {
                for (j, before) in self.before.chunks_exact(m).enumerate() {
                    let after = part(surface, j);
                    let change = vector::norm_of(m, |i| after[i] - before[i]);
                    self.depends[k * self.parts + j] |=
                        change > T::epsilon().sqrt() * vector::norm(before);
                }
            }
            moved[k] = x[k];
        }
        Ok(())
    }

    /// Sets `changed` to the parts that a change of `parameters` may reach.
    pub(crate) fn reach(&self, parameters: &[usize], changed: &mut Vec<bool>) {
        let reaches =
            |j: usize| parameters.iter().any(|&k| self.parts_of(k)[j] || !self.is_known(k));
        changed.clear();
        changed.extend((0..self.parts).map(reaches));
    }

    /// The distinct sets of `nonlinear` parameters that share a part. Those of no known part make one more.
    pub(crate) fn groups(&self, nonlinear: &[usize]) -> Vec<Vec<usize>> {
        let those =
            |test: &dyn Fn(usize) -> bool| nonlinear.iter().copied().filter(|&k| test(k)).collect();
        let mut groups: Vec<Vec<usize>> =
            (0..self.parts).map(|j| those(&|k| self.parts_of(k)[j])).collect();
        groups.push(those(&|k| !self.is_known(k)));
        groups.retain(|group| !group.is_empty());
        groups.sort();
        groups.dedup();
        groups
    }
}

fn part<'s, T: Scalar>(surface: &'s Surface<'_, T>, j: usize) -> &'s [T] {
    match j {
        0 => surface.projection.offset(),
        _ => surface.projection.column(j - 1),
    }
}
