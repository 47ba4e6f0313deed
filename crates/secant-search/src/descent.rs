//! A rough local descent: Levenberg–Marquardt on the projected problem, by differences.

use crate::request::Stop;
use crate::surface::Surface;
use secant_core::Residuals;
use secant_core::memory::{OutOfMemory, refill, refill_matrix};
use secant_linalg::{Scalar, Triangle, vector};

const MOST_ITERATIONS: usize = 60;

/// The relative fall of the cost that is left to the final solve.
const TOLERANCE: f64 = 1e-6;

/// A descent gives up when, twice running, this many more steps like its last would not catch its rival.
const PATIENCE: f64 = 30.0;

/// Marquardt's (1963) first damping, for columns of length 1.
const FIRST_DAMPING: f64 = 1e-2;

/// What a descent knows of one nonlinear parameter.
#[derive(Clone, Copy, Debug, Default)]
struct Coordinate<T> {
    /// The largest size that it has had in this descent.
    size: T,
    /// Its difference step.
    step: T,
    /// The norm of its projected column. Zero if it is held, or has no effect.
    slope: T,
    /// Its share of the damping.
    damping: T,
    /// Whether its last difference had an effect of the size that was sought, and whether any ever has.
    is_smooth: bool,
    was_smooth: bool,
}

pub(crate) struct Descent<T> {
    coordinates: Vec<Coordinate<T>>,
    /// Kaufman's Jacobian, with columns of length 1 or 0.
    jacobian: Vec<T>,
    cosines: Vec<T>,
    gradient: Vec<T>,
    step: Vec<T>,
    factor: Triangle<T>,
    /// The residuals where the model was formed, and their weighted norm.
    raw: Vec<T>,
    norm: T,
    trial: Vec<T>,
}

impl<T: Scalar> Descent<T> {
    pub(crate) fn new(surface: &Surface<'_, T>, parameters: usize) -> Result<Self, OutOfMemory> {
        let (m, q) = (surface.rows(), surface.nonlinear.len());
        let (mut jacobian, mut raw, mut factor) = (Vec::new(), Vec::new(), Triangle::default());
        refill_matrix(&mut jacobian, m, q, T::zero())?;
        refill(&mut raw, m, T::zero())?;
        factor.reset(q)?;
        let zeros = |len: usize| vec![T::zero(); len];
        let coordinates = vec![Coordinate::default(); q];
        let (cosines, gradient, step, trial) =
            (zeros(q * q), zeros(q), zeros(q), zeros(parameters));
        Ok(Self {
            coordinates,
            jacobian,
            cosines,
            gradient,
            step,
            factor,
            raw,
            norm: T::nan(),
            trial,
        })
    }

    /// Moves `x` downhill and returns its norm. It stops early if it is unlikely to get below `rival`.
    pub(crate) fn run(
        &mut self,
        surface: &mut Surface<'_, T>,
        x: &mut [T],
        rival: T,
    ) -> Result<T, Stop> {
        let mut norm = surface.evaluate(x)?;
        if !norm.is_finite() {
            return Ok(norm);
        }
        for (coordinate, &k) in self.coordinates.iter_mut().zip(&surface.nonlinear) {
            let size = if x[k] == T::zero() { T::one() } else { x[k].abs() };
            *coordinate = Coordinate {
                size,
                step: size * T::epsilon().sqrt(),
                slope: T::nan(),
                ..*coordinate
            };
        }
        let (mut damping, mut slow_steps) = (T::of(FIRST_DAMPING), 0);
        for _ in 0..MOST_ITERATIONS {
            if norm <= surface.exact() || slow_steps == 2 || !self.linearize(surface, x)? {
                break;
            }
            let (before, undamped) = (damping, self.solve(T::epsilon().sqrt()).unwrap_or(T::one()));
            let Some(lower) = self.take_step(surface, x, norm, &mut damping)? else { break };
            let fall = T::one() - (lower / norm).powi(2);
            let needed = T::one() - (rival / lower).powi(2);
            // Short steps are no sign while the damping is on its way down, to a step that would do.
            let is_held_back = damping < T::of(0.5) * before && undamped > T::of(0.5) * needed;
            let slow = fall < T::of(TOLERANCE) || fall * T::of(PATIENCE) < needed && !is_held_back;
            (norm, slow_steps) = (lower, if slow { slow_steps + 1 } else { 0 });
        }
        Ok(norm)
    }

    /// Σ|xₖ|·‖∂r/∂xₖ‖ in the last descent: how finely the parameters must be tuned to give this fit.
    pub(crate) fn elasticity(&self, surface: &Surface<'_, T>, x: &[T]) -> T {
        self.coordinates.iter().zip(&surface.nonlinear).map(|(c, &k)| c.slope * x[k].abs()).sum()
    }

    /// The parameters that had next to no effect in the last descent, beyond what the affine ones can make up for.
    pub(crate) fn idle(&self, surface: &Surface<'_, T>) -> Vec<usize> {
        let coordinates = self.coordinates.iter().zip(&surface.nonlinear);
        coordinates
            .filter(|(c, _)| c.slope * c.size < T::of(1e-3) * self.norm)
            .map(|(_, &k)| k)
            .collect()
    }

    /// The parameters in which the last descent found no slope, though they have one elsewhere. The place of a jump
    /// has none anywhere.
    pub(crate) fn rough(&self, surface: &Surface<'_, T>) -> Vec<usize> {
        let coordinates = self.coordinates.iter().zip(&surface.nonlinear);
        coordinates.filter(|(c, _)| c.was_smooth && !c.is_smooth).map(|(_, &k)| k).collect()
    }

    /// Forms the Gauss–Newton model at `x`, where the surface stands. False if no parameter can move.
    fn linearize(&mut self, surface: &mut Surface<'_, T>, x: &[T]) -> Result<bool, Stop> {
        let (m, q) = (surface.rows(), self.coordinates.len());
        surface.projection.residuals(&mut self.raw);
        for i in 0..q {
            self.differentiate(surface, x, i)?;
        }
        surface.weigh(&mut self.raw);
        let norm = vector::norm(&self.raw);
        self.norm = norm;
        for (i, coordinate) in self.coordinates.iter_mut().enumerate() {
            let (k, column) = (surface.nonlinear[i], &mut self.jacobian[i * m..][..m]);
            self.gradient[i] = vector::dot(column, &self.raw) / norm;
            if coordinate.slope == T::zero() || surface.bounds.blocks(k, x[k], self.gradient[i]) {
                column.fill(T::zero());
                (self.gradient[i], coordinate.slope, coordinate.damping) =
                    (T::zero(), T::zero(), T::one());
                continue;
            }
            // A parameter with little effect is damped by its size, or it would be thrown to where it has none.
            let by_size = norm / coordinate.slope / coordinate.size;
            coordinate.damping = by_size.max(T::one()).powi(2).min(T::max_value().sqrt());
        }
        for i in 0..q {
            for j in i..q {
                let column = |i: usize| &self.jacobian[i * m..][..m];
                self.cosines[i * q + j] = vector::dot(column(i), column(j));
            }
        }
        Ok(self.gradient.iter().any(|&entry| entry != T::zero()))
    }

    /// Finds column i by a forward difference. The step is adjusted until its effect is well above rounding and
    /// well below the data, since a place on a far-off axis has a size that says nothing of its scale.
    fn differentiate(
        &mut self,
        surface: &mut Surface<'_, T>,
        x: &[T],
        i: usize,
    ) -> Result<(), Stop> {
        let (m, k, bounds) = (surface.rows(), surface.nonlinear[i], surface.bounds);
        let (coordinate, column) = (&mut self.coordinates[i], &mut self.jacobian[i * m..][..m]);
        let (magnitude, root) = (surface.magnitude(), T::epsilon().sqrt().sqrt());
        let (noise, least, most) =
            (T::epsilon() * magnitude, root.powi(3) * magnitude, root * magnitude);
        coordinate.size = coordinate.size.max(x[k].abs());
        let (shortest, longest) =
            (T::of(4.0) * T::epsilon() * x[k].abs(), T::of(0.1) * coordinate.size);
        self.trial.copy_from_slice(x);
        let (mut step, mut effect) = (T::zero(), T::zero());
        coordinate.is_smooth = false;
        for _ in 0..3 {
            let length = coordinate.step.max(shortest);
            let [up, down] = [x[k] + length, x[k] - length].map(|value| bounds.clamp(k, value));
            self.trial[k] = if up - x[k] >= T::of(0.5) * (x[k] - down) { up } else { down };
            step = self.trial[k] - x[k];
            surface.problem.residuals(&self.trial, column)?;
            vector::axpy(-T::one(), &self.raw, column);
            let whole = vector::norm(column);
            surface.weigh(column);
            surface.projection.project(column);
            effect = vector::norm(column);
            let factor = if !whole.is_finite() {
                root * root
            } else if whole > most {
                (T::of(0.03) * most / whole).max(root * root)
            } else if effect < least {
                (T::of(30.0) * least / effect).min(T::of(0.3) * most / whole).max(T::one())
            } else {
                (coordinate.is_smooth, coordinate.was_smooth) = (true, true);
                break;
            };
            coordinate.step = (length * factor).max(shortest).min(longest);
            if (T::of(0.5)..T::of(2.0)).contains(&(coordinate.step / length)) {
                break;
            }
        }
        coordinate.slope = effect / step.abs();
        if effect > T::of(10.0) * noise && effect.is_normal() && coordinate.slope.is_normal() {
            vector::scale(effect.recip().copysign(step), column);
        } else {
            coordinate.slope = T::zero();
        }
        Ok(())
    }

    /// Raises the damping until a step lowers the norm, and takes that step. `None` if none is worth trying.
    fn take_step(
        &mut self,
        surface: &mut Surface<'_, T>,
        x: &mut [T],
        norm: T,
        damping: &mut T,
    ) -> Result<Option<T>, Stop> {
        let negligible = T::of(TOLERANCE);
        // Heavy damping promises little even far from a minimum, so the undamped model has the last word.
        if self.solve(*damping).is_some_and(|promise| promise < negligible) {
            *damping = T::of(30.0) * T::epsilon();
        }
        let mut growth = T::of(4.0);
        while *damping < T::epsilon().recip() {
            if let Some(promise) = self.solve(*damping) {
                if promise < negligible {
                    break;
                }
                self.trial.copy_from_slice(x);
                for ((&k, coordinate), &w) in
                    surface.nonlinear.iter().zip(&self.coordinates).zip(&self.step)
                {
                    let moved = x[k] - w * (self.norm / coordinate.slope);
                    self.trial[k] =
                        if moved.is_finite() { surface.bounds.clamp(k, moved) } else { x[k] };
                }
                let lower = surface.evaluate_nearby(&mut self.trial)?;
                if lower < norm {
                    // Nielsen's (1999) rule, which may fall faster here since the start is so rough.
                    let ratio = (T::one() - (lower / norm).powi(2)) / promise;
                    *damping *= (T::one() - (ratio + ratio - T::one()).powi(3)).max(T::of(0.1));
                    *damping = damping.max(T::of(30.0) * T::epsilon());
                    x.copy_from_slice(&self.trial);
                    return Ok(Some(lower));
                }
            }
            (*damping, growth) = (*damping * growth, growth + growth);
        }
        Ok(None)
    }

    /// Finds minus the damped step, and returns the relative fall of the cost that it promises.
    fn solve(&mut self, damping: T) -> Option<T> {
        let q = self.coordinates.len();
        let added = |i: usize| damping * self.coordinates[i].damping;
        let entry = |i: usize, j: usize| {
            self.cosines[i * q + j] + if i == j { added(i) } else { T::zero() }
        };
        if !self.factor.cholesky(entry, 1) {
            return None;
        }
        self.step.copy_from_slice(&self.gradient);
        let along = self.factor.solve_normal(&mut self.step);
        Some((0..q).fold(along, |sum, i| sum + added(i) * self.step[i] * self.step[i]))
    }
}
