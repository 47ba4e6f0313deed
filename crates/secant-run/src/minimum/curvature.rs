//! The Hessian, as conjugate directions with their curvatures.
//!
//! Each direction is made conjugate to those before it, and only then probed by a difference of the
//! gradient (conjugate Gram–Schmidt: Hestenes, *Conjugate Direction Methods in Optimization*, 1980). That
//! costs what a Hessian by differences does. But the curvature of a valley's floor is measured along the
//! floor, and is not what rounding leaves of a difference between those of its walls.

use super::candidate::{Candidate, CostFunction, epsilon_eighths, jitter, most_noise};
use super::profile::RISE;
use crate::{Halt, larger};
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::{Scalar, unrolled, vector};

/// Where the whole Hessian is too dear, this many directions of it are measured.
const KRYLOV_DIRECTIONS: usize = 8;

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
    /// The curvature that was taken from v to make it conjugate: that of the walls, if v runs along a valley.
    pub walls: T,
}

/// What [`Probe`] holds besides its vectors.
#[derive(Clone, Copy, Debug)]
struct Pivot<T> {
    curvature: T,
    soft: bool,
    walls: T,
}

/// The Newton step within the probed directions.
#[derive(Clone, Copy)]
pub(super) struct Newton<T> {
    pub promise: T,
    /// Its largest part, as a multiple of that probe.
    pub length: T,
}

#[derive(Debug, Default)]
pub(super) struct Curvature<T> {
    order: usize,
    most_probes: usize,
    /// v and y of each probe in turn.
    vectors: Vec<T>,
    pivots: Vec<Pivot<T>>,
    /// The size of the terms of f, by xᵀ|H|x. Rounding x changes f by ε² times this.
    terms: T,
}

impl<T: Scalar> Curvature<T> {
    pub fn reset(&mut self, n: usize, probes: usize) -> Result<(), OutOfMemory> {
        (self.order, self.most_probes) = (n, probes);
        self.clear();
        reserve(&mut self.pivots, probes)?;
        reserve(&mut self.vectors, n.saturating_mul(2 * probes))
    }

    pub fn clear(&mut self) {
        self.vectors.clear();
        self.pivots.clear();
        self.terms = T::zero();
    }

    /// An amount of f that is nothing beside its terms, and beside the `scale` that it has had.
    pub fn negligible(&self, scale: T) -> T {
        (scale * epsilon_eighths(1)).min(self.terms) * epsilon_eighths(6)
    }

    /// The noise of a sum of squares with this `value`, from the rounding of its terms.
    pub fn rounding_of_terms(&self, value: T) -> T {
        (T::epsilon() * value.abs().sqrt() * self.terms.sqrt())
            .min(value.abs() * epsilon_eighths(5))
    }

    /// The change of f by the rounding of x.
    pub fn rounding_of_x(&self) -> T {
        T::of(4.0) * T::epsilon() * T::epsilon() * self.terms
    }

    pub fn probes(&self) -> impl DoubleEndedIterator<Item = Probe<'_, T>> + Clone {
        self.probes_of_order(self.order)
    }

    #[inline(always)]
    fn probes_of_order(&self, n: usize) -> impl DoubleEndedIterator<Item = Probe<'_, T>> + Clone {
        self.pivots.iter().enumerate().map(move |(index, &Pivot { curvature, soft, walls })| {
            let (direction, response) = self.vectors[2 * n * index..][..2 * n].split_at(n);
            Probe { direction, response, curvature, soft, walls }
        })
    }

    /// Probes the doubtful directions, or else each free parameter, or a Krylov space of them. `seed` and `trial`
    /// are room.
    pub fn measure(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
        [seed, trial]: [&mut [T]; 2],
    ) -> Result<(), Halt> {
        self.clear();
        if at.doubtful.is_none() && at.free_count() <= self.most_probes {
            return (0..at.x.len()).filter(|&k| at.is_free(k)).try_for_each(|k| {
                seed.fill(T::zero());
                seed[k] = at.size(k) * at.probe_length();
                self.add(function, at, seed, trial)
            });
        }
        (0..at.doubtful.unwrap_or(KRYLOV_DIRECTIONS).min(self.most_probes)).try_for_each(|index| {
            if at.doubtful.is_some() || !self.krylov_seed(at, index, seed) {
                at.seed(function, index, seed);
            }
            at.shorten_to_probe(seed);
            self.add(function, at, seed, trial)
        })
    }

    /// Writes the next direction of a block Lanczos process from two random vectors and the gradient, once those
    /// two are probed. Their responses estimate the diagonal of the Hessian, which preconditions the rest.
    fn krylov_seed(&self, at: &Candidate<'_, T>, index: usize, out: &mut [T]) -> bool {
        let mut probes = self.probes();
        let (Some(first), Some(second)) = (probes.next(), probes.next()) else { return false };
        let earlier = self.probes().rev().nth(1).filter(|_| index > 2);
        let source = earlier.map_or(at.gradient, |probe| probe.response);
        let responses = first.response.iter().zip(second.response);
        for ((v, (a, b)), (&source, length)) in
            out.iter_mut().zip(responses).zip(source.iter().zip(first.direction))
        {
            let step = source / larger(a.abs(), b.abs()) * length.abs();
            *v = if step.is_finite() { step } else { T::zero() };
        }
        true
    }

    /// Makes `seed` conjugate to the directions so far. Returns the curvature that this took from it.
    #[inline(always)]
    fn conjugate(&self, seed: &mut [T]) -> T {
        let mut removed = T::zero();
        for probe in self.probes_of_order(seed.len()) {
            let coupling = vector::dot(probe.response, seed);
            if coupling != T::zero() && probe.curvature > T::zero() {
                let part = coupling / probe.curvature;
                vector::axpy(-part, probe.direction, seed);
                removed += part * part * probe.curvature;
            }
        }
        removed
    }

    /// Makes `seed`, a step of about the usual length, conjugate to the earlier directions, and probes along it.
    fn add(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
        seed: &mut [T],
        trial: &mut [T],
    ) -> Result<(), Halt> {
        let (n, start) = (self.order, self.vectors.len());
        let (removed, usual, slope, peak) = unrolled!(n => {
            let seed = &mut seed[..n];
            let removed = self.conjugate(seed);
            let slope = vector::dot(&at.gradient[..n], seed);
            (removed, at.probe_factor(seed), slope, vector::max_abs(seed))
        });
        if !(usual.is_normal() && peak.is_finite()) {
            return Ok(());
        }
        // Short probes drown in noise, all the sooner if the gradient is by differences.
        let aim = if at.differenced { at.noise * epsilon_eighths(-4) } else { at.noise };
        let slack: T = if at.differenced { epsilon_eighths(-2) } else { epsilon_eighths(-4) };
        let (least, most) = (aim / slack, aim * slack);
        // Nor may they leave a dip that levels off, so noise lengthens them only while f rises little beside its scale.
        let aim = aim.min(larger(T::of(RISE) * at.noise, most_noise(at.scale)));
        let least = least.min(T::of(0.25) * aim);
        let longest = || at.longest(seed) * epsilon_eighths(1);
        // Among such probes, once one has had to grow the next most likely will.
        let has_grown = |pivot: &Pivot<T>| pivot.soft && pivot.curvature > T::zero();
        let grown = at.differenced && self.pivots.last().is_some_and(has_grown);
        let mut distance = if grown { usual * epsilon_eighths(-1) } else { usual };
        // Uphill, a probe stays clear of any kink or edge that the run has come up against.
        let mut sign = T::one().copysign(slope);
        self.vectors.resize(start + 2 * n, T::zero());
        let (v, y) = self.vectors[start..].split_at_mut(n);
        let mut pivot = Pivot { curvature: T::zero(), soft: true, walls: T::zero() };
        for _ in 0..TRIES {
            pivot.walls = removed * distance * distance;
            if unrolled!(n => at.place(&seed[..n], sign * distance, trial)) {
                sign = -sign;
                at.place(seed, sign * distance, trial);
            }
            let finite = function.gradient(trial, y)?;
            (0..n).filter(|&k| !(finite && at.is_free(k))).for_each(|k| y[k] = at.gradient[k]);
            let (curvature, terms) = unrolled!(n => subtract(at, &trial[..n], v, y));
            let terms = self.terms.max(terms);
            let level = aim.max(T::epsilon() * terms);
            if !finite {
                sign = -sign;
            } else if curvature.abs() > most.max(terms * epsilon_eighths(4))
                && (level * T::epsilon()).is_normal()
            {
                distance *= (level / curvature.abs()).sqrt().max(T::epsilon());
            } else if curvature.abs() > least {
                // Along the floor of a valley this narrow, a straight line soon leaves it.
                let floor = curvature <= epsilon_eighths::<T>(4) * pivot.walls;
                let soft = floor || distance > usual || at.doubtful.is_some();
                self.terms = if soft { self.terms } else { terms };
                (pivot.curvature, pivot.soft) = (curvature, soft);
                break;
            } else if distance < longest() {
                distance = longest()
                    .min(distance * (aim / curvature.abs()).sqrt().min(epsilon_eighths(-4)));
            } else {
                break;
            }
        }
        self.pivots.push(pivot);
        Ok(())
    }

    /// Writes the Newton step for `gradient`. A part that changes x only in its last digits promises nothing.
    pub fn newton(&self, gradient: &[T], step: &mut [T]) -> Newton<T> {
        let (n, mut newton) = (step.len(), Newton { promise: T::zero(), length: T::zero() });
        unrolled!(n => {
            let (gradient, step) = (&gradient[..n], &mut step[..n]);
            step.fill(T::zero());
            for probe in self.probes_of_order(n).filter(|probe| probe.curvature > T::zero()) {
                let slope = vector::dot(gradient, probe.direction);
                let part = -slope / probe.curvature;
                vector::axpy(part, probe.direction, step);
                newton.length = larger(part.abs(), newton.length);
                if part.abs() > epsilon_eighths(2) {
                    newton.promise -= T::of(0.5) * part * slope;
                }
            }
        });
        newton
    }

    /// Whether the Newton step, which it writes to `step`, leaves the first half of the digits of x as they are.
    pub fn settles(&self, at: &Candidate<'_, T>, step: &mut [T]) -> bool {
        self.newton(at.gradient, step);
        !(0..step.len()).any(|k| step[k].abs() > at.magnitude(k) * epsilon_eighths(4))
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

/// Writes the step to `trial` in `v`, and turns `y` from the gradient there into its change. Returns vᵀy, and by
/// Cauchy–Schwarz a lower bound of xᵀ|H|x, which is NaN if there was no response.
#[inline(always)]
fn subtract<T: Scalar>(at: &Candidate<'_, T>, trial: &[T], v: &mut [T], y: &mut [T]) -> (T, T) {
    let n = trial.len();
    let (x, gradient, v, y) = (&at.x[..n], &at.gradient[..n], &mut v[..n], &mut y[..n]);
    let [mut curvature, mut along, mut across] = [T::zero(); 3];
    for k in 0..n {
        let (step, change) = (trial[k] - x[k], y[k] - gradient[k]);
        (v[k], y[k]) = (step, change);
        curvature += step * change;
        along += (step * change).abs();
        across += (x[k] * change).abs();
    }
    (curvature, across / along * across)
}
