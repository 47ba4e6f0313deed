//! The Hessian, as conjugate directions with their curvatures.
//!
//! Each direction is made conjugate to those before it, and only then probed by a difference of the
//! gradient (conjugate Gram–Schmidt: Hestenes, *Conjugate Direction Methods in Optimization*, 1980). That
//! costs what a Hessian by differences does. But the curvature of a valley's floor is measured along the
//! floor, and is not what rounding leaves of a difference between those of its walls.

use super::candidate::{Candidate, CostFunction, epsilon_eighths, jitter, size};
use crate::{Halt, larger};
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::{Scalar, unrolled, vector};

/// The lengths tried for one probe. On a parabola the second is right.
const TRIES: usize = 3;

/// A probe v, and the change y that it made in the gradient.
#[derive(Clone, Copy)]
pub(super) struct Probe<'p, T> {
    pub direction: &'p [T],
    pub response: &'p [T],
    pub pivot: Pivot<T>,
}

/// What a probe showed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pivot<T> {
    /// vᵀy, or zero if it could not be measured.
    pub curvature: T,
    /// Whether that is too small, or too uncertain, to show that f rises along v.
    pub soft: bool,
    /// Whether the slope changed far more across v than along it.
    pub oblique: bool,
    /// Whether it is the floor of a valley so narrow that a straight line soon leaves it.
    floor: bool,
    /// The multiple of v that is about √ε times the natural scale along it, or 1 if that is less.
    unit: T,
}

impl<T: Scalar> Probe<'_, T> {
    /// The multiple of v in the Newton step for `gradient`, and the decrease that it promises: none if it
    /// changes x only in its last digits.
    #[inline(always)]
    fn part(&self, gradient: &[T]) -> (T, T) {
        let (slope, Pivot { curvature, unit, .. }) =
            (vector::dot(gradient, self.direction), self.pivot);
        let part = if curvature > T::zero() { -slope / curvature } else { T::zero() };
        let counts = part.abs() > unit * epsilon_eighths(2);
        (part, if counts { T::of(-0.5) * part * slope } else { T::zero() })
    }
}

/// Sums over a probe and its response.
struct Response<T> {
    /// vᵀy.
    curvature: T,
    /// A lower bound of xᵀ|H|x, by Cauchy–Schwarz. It is NaN if there was no response.
    terms: T,
    /// The sum of |y|, weighted by the sizes of the parameters.
    overall: T,
}

impl<T: Scalar> Response<T> {
    /// Writes the step to `trial` in `v`, and turns `y` from the gradient there into its change.
    #[inline(always)]
    fn measure(at: &Candidate<'_, T>, trial: &[T], v: &mut [T], y: &mut [T]) -> Self {
        let n = trial.len();
        let (x, gradient, magnitudes) = (&at.x[..n], &at.gradient[..n], &at.magnitudes[..n]);
        let (v, y) = (&mut v[..n], &mut y[..n]);
        let [mut curvature, mut along, mut across, mut overall] = [T::zero(); 4];
        for k in 0..n {
            let (step, change) = (trial[k] - x[k], y[k] - gradient[k]);
            (v[k], y[k]) = (step, change);
            curvature += step * change;
            along += (step * change).abs();
            across += (x[k] * change).abs();
            overall += size(x[k], magnitudes[k]) * change.abs();
        }
        Self { curvature, terms: across / along * across, overall }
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
    /// v and y of each probe in turn.
    vectors: Vec<T>,
    pivots: Vec<Pivot<T>>,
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
        self.probes_of_order(self.order)
    }

    #[inline(always)]
    fn probes_of_order(&self, n: usize) -> impl DoubleEndedIterator<Item = Probe<'_, T>> + Clone {
        self.pivots.iter().enumerate().map(move |(index, &pivot)| {
            let (direction, response) = self.vectors[2 * n * index..][..2 * n].split_at(n);
            Probe { direction, response, pivot }
        })
    }

    /// Writes the next direction of a block Lanczos process from two random vectors and the gradient. The
    /// first two responses estimate the diagonal of the Hessian, which preconditions the rest.
    pub fn krylov_seed(&self, at: &Candidate<'_, T>, index: usize, out: &mut [T]) {
        let mut probes = self.probes();
        let (Some(first), Some(second)) = (probes.next(), probes.next()) else {
            let stream = index as u64;
            let entries = out.iter_mut().zip(at.sizes()).enumerate();
            return entries.for_each(|(k, (v, size))| *v = size * jitter(k, stream));
        };
        let earlier = self.probes().rev().nth(1).filter(|_| index > 2);
        let source = earlier.map_or(at.gradient, |probe| probe.response);
        let responses = first.response.iter().zip(second.response);
        for ((v, (a, b)), (&source, length)) in
            out.iter_mut().zip(responses).zip(source.iter().zip(first.direction))
        {
            let step = source / larger(a.abs(), b.abs()) * length.abs();
            *v = if step.is_finite() { step } else { T::zero() };
        }
    }

    /// Makes `seed` conjugate to the directions so far. Returns the curvature that this took from it.
    #[inline(always)]
    fn conjugate(&self, seed: &mut [T]) -> T {
        let mut removed = T::zero();
        for probe in self.probes_of_order(seed.len()) {
            let coupling = vector::dot(probe.response, seed);
            if coupling != T::zero() && probe.pivot.curvature > T::zero() {
                let part = coupling / probe.pivot.curvature;
                vector::axpy(-part, probe.direction, seed);
                removed += part * part * probe.pivot.curvature;
            }
        }
        removed
    }

    /// Makes `seed`, a step of about the usual length, conjugate to the earlier directions, and probes along it.
    /// `trial` is room for a point.
    pub fn add(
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
        let longest = || at.longest(seed) * epsilon_eighths(1);
        // Among such probes, once one has had to grow the next most likely will.
        let has_grown = |last: &Pivot<T>| last.soft && last.curvature > T::zero();
        let grown = at.differenced && self.pivots.last().is_some_and(has_grown);
        let mut distance = if grown { usual * epsilon_eighths(-1) } else { usual };
        // Uphill, a probe stays clear of any kink or edge that the run has come up against.
        let mut sign = T::one().copysign(slope);
        self.vectors.resize(start + 2 * n, T::zero());
        let (v, y) = self.vectors[start..].split_at_mut(n);
        let mut pivot =
            Pivot { curvature: T::zero(), soft: true, oblique: true, floor: false, unit: T::one() };
        for _ in 0..TRIES {
            if unrolled!(n => at.place(&seed[..n], sign * distance, trial)) {
                sign = -sign;
                at.place(seed, sign * distance, trial);
            }
            let finite = function.gradient(trial, y)?;
            if !(finite && at.bounds.is_unbounded()) {
                (0..n).filter(|&k| !(finite && at.is_free(k))).for_each(|k| y[k] = at.gradient[k]);
            }
            let Response { curvature, terms, overall } =
                unrolled!(n => Response::measure(at, &trial[..n], v, y));
            let terms = self.terms.max(terms);
            let level = aim.max(T::epsilon() * terms);
            if !finite {
                sign = -sign;
            } else if curvature.abs() > most.max(terms * epsilon_eighths(4))
                && (level * T::epsilon()).is_normal()
            {
                distance *= (level / curvature.abs()).sqrt().max(T::epsilon());
            } else if curvature.abs() > least {
                let floor = curvature <= epsilon_eighths::<T>(4) * removed * distance * distance;
                let soft = floor || distance > usual || at.doubtful.is_some();
                let oblique = curvature
                    < overall * at.probe_length() * (distance / usual) * epsilon_eighths(1);
                let unit = (level / curvature).sqrt().max(epsilon_eighths(2)).min(T::one());
                self.terms = if soft { self.terms } else { terms };
                pivot = Pivot { curvature, soft, oblique, floor, unit };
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

    /// Writes the Newton step for `gradient`, with or without its parts along the `floors` of valleys.
    pub fn newton(&self, gradient: &[T], floors: bool, step: &mut [T]) -> Newton<T> {
        let (n, mut newton) = (step.len(), Newton { promise: T::zero(), length: T::zero() });
        unrolled!(n => {
            let (gradient, step) = (&gradient[..n], &mut step[..n]);
            step.fill(T::zero());
            for probe in self.probes_of_order(n).filter(|probe| floors || !probe.pivot.floor) {
                let (part, promise) = probe.part(gradient);
                if part != T::zero() {
                    vector::axpy(part, probe.direction, step);
                    newton.promise += promise;
                    newton.length = larger(part.abs() / probe.pivot.unit, newton.length);
                }
            }
        });
        newton
    }

    /// Writes a random sum of the soft directions, or of the others, in which each has about the same curvature,
    /// and returns that of the sum.
    pub fn mix(&self, soft: bool, out: &mut [T]) -> T {
        let chosen = self.probes().filter(|probe| probe.pivot.soft == soft);
        let largest =
            chosen.clone().fold(T::zero(), |most, probe| most.max(probe.pivot.curvature.abs()));
        out.fill(T::zero());
        let mut curvature = T::zero();
        for (index, probe) in chosen.enumerate() {
            let even = (largest / probe.pivot.curvature.abs()).sqrt().min(epsilon_eighths(-2));
            let weight = jitter::<T>(index, 0)
                * if probe.pivot.curvature == T::zero() { T::one() } else { even };
            vector::axpy(weight, probe.direction, out);
            curvature += weight * weight * probe.pivot.curvature;
        }
        curvature
    }
}
