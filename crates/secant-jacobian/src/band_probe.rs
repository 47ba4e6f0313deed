//! A preconditioner for a Ĉ that turns out to be a narrow band, recovered from a few products.
//!
//! Problems in one dimension, such as boundary value problems, have the worst condition numbers that
//! conjugate gradients meet, and also the simplest structure. Columns that lie a whole band apart are
//! found in one product, as in Curtis, Powell and Reid (1974).

use super::operator::{GUARD, GUARD_GROWTH};
use super::probes::Probes;
use super::shift::Shift;
use secant_core::memory::OutOfMemory;
use secant_linalg::{Band, Scalar, vector};
use secant_run::Halt;

/// The most entries of a column from the diagonal down: enough for a J with five diagonals.
const WIDTH: usize = 5;

/// How far the band may be from Ĉ in a random direction, in units of ε.
const MISMATCH: f64 = 256.0;

#[derive(Debug, Default)]
pub(crate) struct BandProbe<T> {
    band: Band<T>,
    /// The width to look for: that of the last band found, since each λ takes a new look.
    width: usize,
    guard: T,
}

impl<T: Scalar> BandProbe<T> {
    /// The memory stays untouched unless a band is looked for.
    pub(crate) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.width, self.guard) = (WIDTH, T::of(GUARD) * T::epsilon());
        self.band.reserve(n, WIDTH)
    }

    /// Factors Ĉ + `shift` + δI and returns δ, where `product(v, out)` writes Ĉv. `None` if Ĉ is no band.
    pub(crate) fn factor(
        &mut self,
        probes: &Probes<T>,
        shift: Shift<'_, T>,
        [v, image]: [&mut [T]; 2],
        mut product: impl FnMut(&[T], &mut [T]) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let n = v.len();
        while self.guard < T::epsilon().sqrt() && self.band.reset(n, self.width).is_ok() {
            let (period, mut found) = (2 * self.width - 1, 1);
            for first in 0..period.min(n) {
                v.fill(T::zero());
                v[first..].iter_mut().step_by(period).for_each(|v| *v = T::one());
                product(v, image)?;
                for k in (first..n).step_by(period) {
                    let column = self.band.column_mut(k);
                    column.copy_from_slice(&image[k..][..column.len()]);
                    found = (found..column.len())
                        .rfind(|&i| column[i] != T::zero())
                        .map_or(found, |i| i + 1);
                }
            }
            probes.fill(0, v);
            product(v, image)?;
            if !self.explains(v, image) {
                if std::mem::replace(&mut self.width, WIDTH) == WIDTH {
                    break;
                }
                continue;
            }
            self.width = found;
            v.iter_mut().zip(shift.entries()).for_each(|(v, entry)| *v = entry + self.guard);
            if self.band.factor(v) {
                return Ok(Some(self.guard));
            }
            self.guard *= T::of(GUARD_GROWTH);
        }
        Ok(None)
    }

    pub(crate) fn solve(&self, v: &mut [T]) {
        self.band.solve(v);
    }

    /// Whether the band times `v` is `image`, which is overwritten.
    fn explains(&mut self, v: &[T], image: &mut [T]) -> bool {
        let size = vector::norm(image);
        for k in 0..v.len() {
            let column = &*self.band.column_mut(k);
            image[k] -= vector::dot(column, &v[k..][..column.len()]);
            vector::axpy(-v[k], &column[1..], &mut image[k + 1..][..column.len() - 1]);
        }
        vector::norm(image) <= T::of(MISMATCH) * T::epsilon() * size
    }
}
