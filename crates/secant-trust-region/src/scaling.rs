//! The shape of the trust region.
//!
//! The constants here were chosen together on the NIST, MGH and Lukšan problems from scattered starts, and
//! on fits of common models from starts of all ones. Results change little over a factor of two or three.

use secant_core::memory::{OutOfMemory, refill};
use secant_jacobian::SUM_NOISE;
use secant_linalg::{Scalar, unrolled, vector};
use secant_lsq::Region;
use secant_run::{Point, larger, smaller};

/// A step that changes a parameter by this many times its size is a leap.
const LEAP: f64 = 10.0;

/// Up to one parameter in this many is taken to leap only because it is near zero by chance. The columns of those
/// change with the steps of the others, so a floor would never learn their sizes.
const CHANCE: usize = 25;

/// How much of its earlier size a parameter keeps with each step, so that it can pass through zero.
const SIZE_MEMORY: f64 = 0.7;

/// After this many damped steps in a row, D is suspected of holding the run back, and halves with each.
const CRAWL: usize = 50;

/// A column has collapsed if one step leaves no more than this fraction of its norm.
const COLLAPSE: f64 = 0.01;

/// The diagonal D of the region ‖Dp‖ ≤ Δ, and that region in unit variables.
///
/// Dₖ is the largest norm that column k has had (Moré, 1978). That makes steps independent of units, and
/// keeps a parameter whose effect fades from taking ever longer strides. It does not help where a column is
/// tiny from the start: the parameter leaps to where it has no effect at all, and stays. So once a leap is
/// proposed, and no trial bears it out, Dₖ gets the floor min(‖r‖, Δ)/sₖ, which keeps each change near the parameter's size sₖ.
///
/// That size is the distance over which the column holds, as far as that is known. It is taken to be |xₖ|, or
/// more if the last step changed the column by less than that implies. A parameter that is merely near zero,
/// as a coordinate is, thus sheds the floor within a step or two.
#[derive(Debug, Default)]
pub(crate) struct Scaling<T> {
    diagonal: Vec<T>,
    /// D/N, with the floor, and divided by its least entry.
    metric: Vec<T>,
    /// ‖Dp‖ for a step of length 1 in that metric.
    unit: T,
    /// ‖r‖/N: the change of each parameter for wₖ = 1, or 0 where the column is zero.
    strides: Vec<T>,
    /// The magnitude of each parameter of late, the largest that it has had, and its size.
    recent: Vec<T>,
    magnitudes: Vec<T>,
    sizes: Vec<T>,
    floored: bool,
    damped_steps: usize,
}

impl<T: Scalar> Scaling<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.floored, self.damped_steps) = (false, 0);
        let Self { diagonal, metric, strides, recent, magnitudes, sizes, .. } = self;
        [diagonal, metric, strides, recent, magnitudes, sizes]
            .into_iter()
            .try_for_each(|v| refill(v, n, T::zero()))
    }

    /// Forgets the past, after a jump to an `x` that the steps did not lead to. Each parameter keeps a magnitude
    /// of at most `factor` times its value, since it may be passing through zero.
    pub fn forget(&mut self, x: &[T], factor: T) {
        self.floored = false;
        [&mut self.diagonal, &mut self.recent, &mut self.sizes]
            .into_iter()
            .for_each(|v| v.fill(T::zero()));
        self.magnitudes.iter_mut().zip(x).for_each(|(m, &x)| *m = smaller(*m, factor * x.abs()));
    }

    /// Takes note of a trial step.
    #[inline]
    pub fn count(&mut self, damped: bool) {
        self.damped_steps = if damped { self.damped_steps + 1 } else { 0 };
    }

    /// Takes in the step `from` one point `to` the next, where the columns have these `norms`.
    #[inline(always)]
    pub fn measure_sizes(&mut self, from: &Point<T>, to: &Point<T>, norms: &[T]) {
        let (n, inverse) = (norms.len(), from.norm.recip());
        let (sizes, strides) = (&mut self.sizes[..n], &self.strides[..n]);
        let (from, to) = (&from.x[..n], &to.x[..n]);
        for k in 0..n {
            let growth = norms[k] * strides[k] * inverse;
            let distance = (to[k] - from[k]).abs() * smaller(growth, T::one());
            // A step of a few units in the last place may leave any column as it was.
            let change = (growth - T::one()).abs() + T::of(SUM_NOISE) * T::epsilon();
            sizes[k] = larger(distance / change, T::zero());
        }
    }

    /// Moves to a point with these column norms.
    #[inline(always)]
    pub fn update(&mut self, at: &Point<T>, norms: &[T], radius: T) {
        self.remember(&at.x[..norms.len()], norms);
        self.shape(norms, at.norm, radius);
    }

    #[inline(always)]
    fn remember(&mut self, x: &[T], norms: &[T]) {
        let n = x.len();
        let (diagonal, norms, sizes) = (&mut self.diagonal[..n], &norms[..n], &mut self.sizes[..n]);
        let (recent, magnitudes) = (&mut self.recent[..n], &mut self.magnitudes[..n]);
        let memory = if self.damped_steps > CRAWL { T::of(0.5) } else { T::one() };
        for k in 0..n {
            recent[k] = larger(T::of(SIZE_MEMORY) * recent[k], x[k].abs());
            magnitudes[k] = larger(magnitudes[k], recent[k]);
            sizes[k] = larger(sizes[k], recent[k]);
            diagonal[k] = larger(memory * diagonal[k], norms[k]);
        }
    }

    #[inline(always)]
    fn shape(&mut self, norms: &[T], norm: T, radius: T) {
        let n = norms.len();
        let (diagonal, sizes) = (&self.diagonal[..n], &self.sizes[..n]);
        let (metric, strides) = (&mut self.metric[..n], &mut self.strides[..n]);
        let mut least = T::max_value();
        for k in 0..n {
            (metric[k], strides[k]) = (T::zero(), T::zero());
            if norms[k] > T::zero() {
                let mut entry = diagonal[k];
                if self.floored && sizes[k] > T::zero() {
                    entry = larger(entry, smaller(norm, radius) / sizes[k]);
                }
                let inverse = smaller(norms[k].recip(), T::max_value());
                metric[k] = larger(entry * inverse, T::one());
                strides[k] = smaller(norm * inverse, T::max_value());
                least = smaller(least, metric[k]);
            }
        }
        // The cap keeps λE² finite.
        let (inverse, cap) = (least.recip(), T::max_value().sqrt().sqrt());
        metric.iter_mut().for_each(|e| *e = smaller(larger(*e * inverse, T::one()), cap));
        self.unit = smaller(norm * least, T::max_value());
    }

    /// Whether the step w is a leap, while D has no floor.
    #[inline]
    pub fn leaps(&self, w: &[T]) -> bool {
        let n = w.len();
        !self.floored
            && unrolled!(n => self.leapers(&w[..n]).filter(|&leaps| leaps).count()) > n / CHANCE
    }

    /// Whether each parameter leaps in the step w.
    #[inline(always)]
    pub fn leapers(&self, w: &[T]) -> impl Iterator<Item = bool> {
        let limits = self.strides[..w.len()].iter().zip(&self.sizes[..w.len()]);
        w.iter().zip(limits).map(|(&w, (&stride, &size))| {
            ((w * stride).abs() > T::of(LEAP) * size) & (size > T::zero())
        })
    }

    /// Whether one of these `norms` has collapsed in the step `from` the last point.
    pub fn loses_column(&self, from: &Point<T>, norms: &[T]) -> bool {
        let least = T::of(COLLAPSE) * from.norm;
        let mut columns = norms.iter().zip(&self.strides);
        columns.any(|(&norm, &stride)| stride > T::zero() && norm * stride <= least)
    }

    /// Whether column `k`, of this `norm`, is zero, or has shrunk until f cannot show the effect of its parameter.
    #[inline]
    pub fn has_faded(&self, k: usize, norm: T) -> bool {
        let half = T::epsilon().sqrt();
        norm == T::zero()
            || (norm <= half * self.diagonal[k] && self.magnitudes[k] <= half * self.strides[k])
    }

    /// Gives D its floor.
    pub fn restrain(&mut self, norms: &[T], norm: T, radius: T) {
        self.floored = true;
        self.shape(norms, norm, radius);
    }

    /// Returns |Dₖxₖ|.
    pub fn effect(&self, k: usize, x: T) -> T {
        self.diagonal[k] * x.abs()
    }

    /// Returns ‖Dx‖.
    pub fn size_of(&self, x: &[T]) -> T {
        vector::norm_of(x.len(), |k| self.diagonal[k] * x[k])
    }

    /// The region ‖Dp‖ ≤ `radius`.
    #[inline]
    pub fn region(&self, radius: T) -> Region<'_, T> {
        Region::new(&self.metric, radius / self.unit)
    }

    /// Returns ‖Dp‖ for the step w.
    #[inline(always)]
    pub fn length(&self, w: &[T]) -> T {
        Region::new(&self.metric, T::one()).length(w) * self.unit
    }

    #[inline]
    pub fn strides(&self) -> &[T] {
        &self.strides
    }

    #[inline]
    pub fn magnitudes(&self) -> &[T] {
        &self.magnitudes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(x: &[f64], norm: f64) -> Point<f64> {
        let mut point = Point::default();
        (point.x, point.norm) = (x.to_vec(), norm);
        point
    }

    fn scaling_at(at: &Point<f64>, norms: &[f64]) -> Scaling<f64> {
        let mut scaling = Scaling::default();
        scaling.reset(norms.len()).unwrap();
        scaling.update(at, norms, 1.0);
        scaling
    }

    #[test]
    fn the_length_of_a_step_is_in_the_largest_column_norms_so_far() {
        let at = point(&[1.0, 1.0], 2.0);
        let mut scaling = scaling_at(&at, &[8.0, 1.0]);
        scaling.update(&at, &[2.0, 4.0], 1.0);
        // w = (3, 8) is p = (3, 4), and D = (8, 4).
        assert_eq!(scaling.strides(), [1.0, 0.5]);
        assert!((scaling.length(&[3.0, 8.0]) - 24.0_f64.hypot(16.0)).abs() < 1e-12);
    }

    #[test]
    fn a_leap_is_restrained_unless_the_column_has_proved_steady() {
        let (from, to, norms) = (point(&[-1.0], 1.0), point(&[1e-3], 1.0), [1e-3]);
        let length_after_leap = |norms_before: &[f64]| {
            let mut scaling = scaling_at(&from, norms_before);
            scaling.measure_sizes(&from, &to, &norms);
            scaling.update(&to, &norms, 1.0);
            let leaps = scaling.leaps(&[1.0]);
            scaling.restrain(&norms, 1.0, 1.0);
            (leaps, scaling.length(&[1.0]))
        };
        let (leap, length) = length_after_leap(&[5e-4]);
        assert!(leap && length > 900.0, "{length}");
        assert_eq!(length_after_leap(&norms), (false, 1.0));
    }

    #[test]
    fn a_step_within_rounding_proves_no_column_steady() {
        let (from, to) = (point(&[1.0], 1.0), point(&[1.0 + f64::EPSILON], 1.0));
        let mut scaling = scaling_at(&from, &[1.0]);
        scaling.measure_sizes(&from, &to, &[1.0]);
        scaling.update(&to, &[1.0], 1.0);
        assert!(scaling.leaps(&[100.0]));
    }

    #[test]
    fn a_few_leaps_among_many_parameters_are_chance() {
        let leaps = |near_zero: usize, n: usize| {
            let mut x = vec![1.0; n];
            x[..near_zero].fill(1e-13);
            scaling_at(&point(&x, 1.0), &vec![1.0; n]).leaps(&vec![0.1; n])
        };
        assert!(!leaps(0, 10) && leaps(1, 10));
        assert!(!leaps(10, 1000) && leaps(100, 1000));
    }
}
