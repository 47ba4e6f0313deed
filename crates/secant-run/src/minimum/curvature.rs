//! The Hessian, as conjugate directions with their curvatures.
//!
//! Each direction is made conjugate to those before it, and only then probed by a difference of the
//! gradient (conjugate Gram–Schmidt: Hestenes, *Conjugate Direction Methods in Optimization*, 1980). That
//! costs what a Hessian by differences does. But the curvature of a valley's floor is measured along the
//! floor, and is not what rounding leaves of a difference between those of its walls.

use super::candidate::{Candidate, CostFunction, epsilon_eighths, jitter};
use crate::Halt;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::{Scalar, vector};

/// The lengths tried for one probe. On a parabola the second is right.
const TRIES: usize = 3;

/// A probe v, and the change y that it made in the gradient.
#[derive(Clone, Copy)]
pub(super) struct Probe<'p, T> {
    pub direction: &'p [T],
    pub response: &'p [T],
    /// vᵀy, or zero if it could not be measured.
    pub curvature: T,
    /// Whether that is too small, or too uncertain, to show that f rises along v.
    pub soft: bool,
    /// Whether it is the floor of a valley so narrow that a straight line soon leaves it.
    floor: bool,
    /// The multiple of v that is about √ε times the natural scale along it, or 1 if that is less.
    unit: T,
}

impl<T: Scalar> Probe<'_, T> {
    /// The multiple of v in the Newton step for `gradient`, and the decrease that it promises: none if it
    /// changes x only in its last digits.
    pub fn part(&self, gradient: &[T]) -> (T, T) {
        let slope = vector::dot(gradient, self.direction);
        let part = if self.curvature > T::zero() { -slope / self.curvature } else { T::zero() };
        let counts = part.abs() > self.unit * epsilon_eighths(2);
        (part, if counts { T::of(-0.5) * part * slope } else { T::zero() })
    }
}

/// The Newton step within the probed directions.
#[derive(Clone, Copy)]
pub(super) struct Newton<T> {
    pub promise: T,
    /// Its largest part, in the unit of that probe.
    pub length: T,
}

#[derive(Debug, Default)]
pub(super) struct Curvature<T> {
    order: usize,
    /// v and y of each probe in turn, and its other fields.
    vectors: Vec<T>,
    pivots: Vec<(T, bool, bool, T)>,
    /// The size of the terms of f, by xᵀ|H|x. Rounding x changes f by ε² times this.
    terms: T,
}

impl<T: Scalar> Curvature<T> {
    pub fn reset(&mut self, n: usize, probes: usize) -> Result<(), OutOfMemory> {
        self.order = n;
        self.clear();
        reserve(&mut self.pivots, probes)?;
        reserve(&mut self.vectors, n.saturating_mul(2 * probes))
    }

    pub fn clear(&mut self) {
        self.vectors.clear();
        self.pivots.clear();
        self.terms = T::zero();
    }

    pub fn terms(&self) -> T {
        self.terms
    }

    /// The change of f by the rounding of x.
    pub fn rounding_of_x(&self) -> T {
        T::of(4.0) * T::epsilon() * T::epsilon() * self.terms
    }

    pub fn probes(&self) -> impl DoubleEndedIterator<Item = Probe<'_, T>> + Clone {
        let pairs = self.vectors.chunks_exact(2 * self.order).zip(&self.pivots);
        pairs.map(|(pair, &(curvature, soft, floor, unit))| {
            let (direction, response) = pair.split_at(self.order);
            Probe { direction, response, curvature, soft, floor, unit }
        })
    }

    /// Writes the next direction of a block Lanczos process from two random vectors and the gradient. The
    /// first two responses estimate the diagonal of the Hessian, which preconditions the rest.
    pub fn krylov_seed(&self, at: &Candidate<'_, T>, index: usize, out: &mut [T]) {
        let mut probes = self.probes();
        let (Some(first), Some(second)) = (probes.next(), probes.next()) else {
            let stream = index as u64;
            return out
                .iter_mut()
                .enumerate()
                .for_each(|(k, v)| *v = at.size(k) * jitter(k, stream));
        };
        let earlier = self.probes().rev().nth(1).filter(|_| index > 2);
        let source = earlier.map_or(at.gradient, |probe| probe.response);
        for (k, v) in out.iter_mut().enumerate() {
            let response = first.response[k].abs().max(second.response[k].abs());
            let step = source[k] / response * first.direction[k].abs();
            *v = if step.is_finite() { step } else { T::zero() };
        }
    }

    /// Makes `seed` conjugate to the earlier directions, and probes along it. `trial` is room for a point.
    /// If it `may_defer`, it returns false for a direction whose response lies wholly across it.
    pub fn add(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
        seed: &mut [T],
        trial: &mut [T],
        may_defer: bool,
    ) -> Result<bool, Halt> {
        let (n, start, mut removed) = (self.order, self.vectors.len(), T::zero());
        at.shorten_to_probe(seed);
        for probe in self.probes().filter(|probe| probe.curvature > T::zero()) {
            let coupling = vector::dot(probe.response, seed);
            if coupling != T::zero() {
                let part = coupling / probe.curvature;
                vector::axpy(-part, probe.direction, seed);
                removed += part * part * probe.curvature;
            }
        }
        let usual = at.probe_factor(seed);
        if !(usual.is_normal() && vector::max_abs(seed).is_finite()) {
            return Ok(true);
        }
        // Short probes drown in noise, all the sooner if the gradient is by differences.
        let aim = if at.differenced { at.noise * epsilon_eighths(-4) } else { at.noise };
        let slack: T = epsilon_eighths(if at.differenced { -2 } else { -4 });
        let (least, most) = (aim / slack, aim * slack);
        let longest = || at.longest(seed) * epsilon_eighths(1);
        // Among such probes, once one has had to grow the next most likely will.
        let grown = at.differenced
            && self
                .probes()
                .next_back()
                .is_some_and(|probe| probe.soft && probe.curvature > T::zero());
        let first = if grown { usual * epsilon_eighths(-1) } else { usual };
        self.vectors.resize(start + 2 * n, T::zero());
        let (v, y) = self.vectors[start..].split_at_mut(n);
        // Uphill, a probe stays clear of any kink or edge that the run has come up against.
        let (mut distance, mut sign) = (first, T::one().copysign(vector::dot(at.gradient, seed)));
        let mut pivot = (T::zero(), true, false, T::one());
        for _ in 0..TRIES {
            if at.place(seed, sign * distance, trial) {
                sign = -sign;
                at.place(seed, sign * distance, trial);
            }
            let finite = function.gradient(trial, y)?;
            // vᵀy, and the sums of |y| weighted by |v|, by |x| and by the magnitudes.
            let [mut curvature, mut along, mut across, mut overall] = [T::zero(); 4];
            for (k, (v, y)) in v.iter_mut().zip(&mut *y).enumerate() {
                *v = trial[k] - at.x[k];
                *y = if finite && at.is_free(k) { *y - at.gradient[k] } else { T::zero() };
                if *y != T::zero() {
                    curvature += *v * *y;
                    along += (*v * *y).abs();
                    across += (at.x[k] * *y).abs();
                    overall += at.magnitude(k) * y.abs();
                }
            }
            // Cauchy–Schwarz bounds xᵀ|H|x from below by this. It is NaN if there was no response.
            let terms = self.terms.max(across / along * across);
            let level = aim.max(T::epsilon() * terms);
            if !finite {
                sign = -sign;
            } else if may_defer && distance == first && along < T::epsilon() * overall {
                self.vectors.truncate(start);
                return Ok(false);
            } else if curvature.abs() > most.max(terms * epsilon_eighths(4))
                && (level * T::epsilon()).is_normal()
            {
                distance *= (level / curvature.abs()).sqrt().max(T::epsilon());
            } else if curvature.abs() > least {
                let floor = curvature <= epsilon_eighths::<T>(4) * removed * distance * distance;
                let soft = floor || distance > usual || at.doubtful.is_some();
                self.terms = if soft { self.terms } else { terms };
                pivot = (
                    curvature,
                    soft,
                    floor,
                    (level / curvature).sqrt().max(epsilon_eighths(2)).min(T::one()),
                );
                break;
            } else if distance < longest() {
                distance = longest()
                    .min(distance * (aim / curvature.abs()).sqrt().min(epsilon_eighths(-4)));
            } else {
                break;
            }
        }
        self.pivots.push(pivot);
        Ok(true)
    }

    /// Writes the Newton step for `gradient`, with or without its parts along the `floors` of valleys.
    pub fn newton(&self, gradient: &[T], floors: bool, step: &mut [T]) -> Newton<T> {
        step.fill(T::zero());
        let mut newton = Newton { promise: T::zero(), length: T::zero() };
        for probe in self.probes().filter(|probe| floors || !probe.floor) {
            let (part, promise) = probe.part(gradient);
            vector::axpy(part, probe.direction, step);
            newton = Newton {
                promise: newton.promise + promise,
                length: newton.length.max(part.abs() / probe.unit),
            };
        }
        newton
    }

    /// Writes a random sum of the soft directions, or of the others, in which each has about the same curvature,
    /// and returns that of the sum.
    pub fn mix(&self, soft: bool, out: &mut [T]) -> T {
        let chosen = self.probes().filter(|probe| probe.soft == soft);
        let largest = chosen.clone().fold(T::zero(), |most, probe| most.max(probe.curvature.abs()));
        out.fill(T::zero());
        let mut curvature = T::zero();
        for (index, probe) in chosen.enumerate() {
            let even = (largest / probe.curvature.abs()).sqrt().min(epsilon_eighths(-2));
            let weight =
                jitter::<T>(index, 0) * if probe.curvature == T::zero() { T::one() } else { even };
            vector::axpy(weight, probe.direction, out);
            curvature += weight * weight * probe.curvature;
        }
        curvature
    }
}
