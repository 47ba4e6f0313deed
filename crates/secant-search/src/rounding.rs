//! How much of a fit may be owed to rounding errors.
//!
//! At a phase of 1e16, or with k = 1e-18 in 1 − exp(−kt), the computed model is a staircase in its parameters. Of
//! thousands of such curves one may fit the data better than the model itself can.

use crate::request::Stop;
use crate::surface::Surface;
use secant_core::Residuals;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};

/// Measures the rounding errors of a model.
pub(crate) struct Rounding<T> {
    x: Vec<T>,
    r: [Vec<T>; 2],
}

impl<T: Scalar> Rounding<T> {
    pub(crate) fn new(rows: usize) -> Result<Self, OutOfMemory> {
        let mut r = [Vec::new(), Vec::new()];
        r.iter_mut().try_for_each(|r| refill(r, rows, T::zero()))?;
        Ok(Self { x: Vec::new(), r })
    }

    /// Their norm at `x`. It is what the last digits of the parameters change, unless those that are `rough` show
    /// wider stairs.
    pub(crate) fn norm(
        &mut self,
        surface: &mut Surface<'_, T>,
        x: &[T],
        rough: &[usize],
    ) -> Result<T, Stop> {
        surface.problem.residuals(x, &mut self.r[0])?;
        let next = |(k, &x): (usize, &T)| surface.bounds.clamp(k, x * (T::one() - T::epsilon()));
        self.x.clear();
        self.x.extend(x.iter().enumerate().map(next));
        let mut norm = Some(vector::norm(self.change(surface)?))
            .filter(|norm| norm.is_finite())
            .unwrap_or_default();
        // Errors that are spread evenly over a stair have a variance of a twelfth of its square.
        let per_height = T::of((surface.rows() as f64 / 12.0).sqrt());
        for &k in rough {
            norm = norm.max(per_height * self.height(surface, x, k)?);
        }
        Ok(norm)
    }

    /// The largest change of a residual by the shortest step in parameter `k` that changes any.
    fn height(&mut self, surface: &mut Surface<'_, T>, x: &[T], k: usize) -> Result<T, Stop> {
        let negligible = T::epsilon().sqrt() * surface.level;
        let (mut step, mut height) = (x[k].abs(), T::zero());
        self.x.copy_from_slice(x);
        while step > T::epsilon() * x[k].abs() {
            let [up, down] = [x[k] + step, x[k] - step].map(|value| surface.bounds.clamp(k, value));
            self.x[k] = if up - x[k] >= x[k] - down && up.is_finite() { up } else { down };
            match vector::max_abs(self.change(surface)?) {
                change if change == T::zero() => break,
                change if change <= negligible => return Ok(T::zero()),
                change if change.is_finite() => height = change,
                _ => {}
            }
            step *= T::of(0.125);
        }
        Ok(height)
    }

    /// The change of the residuals at the moved point.
    fn change(&mut self, surface: &mut Surface<'_, T>) -> Result<&[T], Stop> {
        let [here, there] = &mut self.r;
        surface.problem.residuals(&self.x, there)?;
        vector::axpy(-T::one(), here, there);
        Ok(there)
    }
}
