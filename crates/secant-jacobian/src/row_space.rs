//! Levenberg–Marquardt steps in the row space of a Jacobian that has few rows.
//!
//! With A = JN⁻¹ and E⁻¹Aᵀ = UΣVᵀ, the step for any damping is w = −E⁻¹U(Σ² + λ)⁻¹UᵀE⁻¹g, since every gradient of
//! ‖r + Aw‖² lies in the span of the rows. The decomposition takes O(m²n) work, and each step O(mn).

use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Matrix, Scalar, ThinSvd, tall, vector};
use secant_lsq::{DampedLength, Region, rounding};

/// The decomposition of A for one metric and one set of pins.
#[derive(Debug, Default)]
pub(crate) struct RowSpace<T> {
    /// The diagonal of E⁻¹, with zeros where a parameter is pinned.
    weights: Vec<T>,
    /// Whether the decomposition is that of the present A.
    is_current: bool,
    svd: ThinSvd<T>,
    /// Σ², with zeros where A is no larger than its own error.
    curvatures: Vec<T>,
    /// UᵀE⁻¹g, and the step in that basis.
    slopes: Vec<T>,
    step: Vec<T>,
    ones: Vec<T>,
}

impl<T: Scalar> RowSpace<T> {
    pub(crate) fn reset(&mut self, m: usize, n: usize) -> Result<(), OutOfMemory> {
        self.is_current = false;
        self.svd.reset(n, m)?;
        refill(&mut self.weights, n, T::zero())?;
        refill(&mut self.ones, m, T::one())?;
        [&mut self.curvatures, &mut self.slopes, &mut self.step]
            .into_iter()
            .try_for_each(|v| refill(v, m, T::zero()))
    }

    /// A has changed.
    pub(crate) fn forget(&mut self) {
        self.is_current = false;
    }

    /// Decomposes A with these weights, unless that has been done. `errors` holds the relative error of each column
    /// of A, or nothing. `room` has the shape of Aᵀ. Should the SVD fail, the rank is zero and the promise infinite.
    pub(crate) fn decompose(
        &mut self,
        (a, errors): (&Matrix<T>, &[T]),
        weight: impl Fn(usize) -> T,
        room: &mut Matrix<T>,
    ) {
        for (k, own) in self.weights.iter_mut().enumerate() {
            self.is_current &= std::mem::replace(own, weight(k)) == *own;
        }
        if self.is_current {
            return;
        }
        for (k, &weight) in self.weights.iter().enumerate() {
            a.column(k).iter().enumerate().for_each(|(i, &entry)| room[(k, i)] = weight * entry);
        }
        self.is_current = self.svd.compute(room);
        let rounding = rounding::<T>(self.weights.len()) * vector::max_abs(&self.weights);
        for (i, (curvature, &value)) in
            self.curvatures.iter_mut().zip(self.svd.values()).enumerate()
        {
            let u = self.svd.vectors().column(i);
            let error =
                rounding + vector::norm_of(errors.len(), |k| errors[k] * self.weights[k] * u[k]);
            *curvature = if self.is_current && value > error { value * value } else { T::zero() };
        }
    }

    pub(crate) fn rank(&self) -> usize {
        self.curvatures.iter().filter(|&&curvature| curvature > T::zero()).count()
    }

    /// Takes in the gradient `v`, which is destroyed. Returns the decrease that the undamped step promises.
    pub(crate) fn pose(&mut self, v: &mut [T]) -> T {
        v.iter_mut().zip(&self.weights).for_each(|(v, &weight)| *v *= weight);
        tall::transpose_product(self.svd.vectors().as_slice(), v, T::one(), &mut self.slopes);
        for (slope, &curvature) in self.slopes.iter_mut().zip(&self.curvatures) {
            *slope = if curvature > T::zero() { *slope } else { T::zero() };
        }
        solve(&self.curvatures, &self.slopes, T::zero(), &mut self.step);
        if self.is_current { -vector::dot(&self.slopes, &self.step) } else { T::infinity() }
    }

    /// The damping at which ‖Ew‖ fits the `radius`, from a `guess` that may be zero. `None` if none is found.
    pub(crate) fn find_damping(&mut self, radius: T, guess: T) -> Option<T> {
        let Self { curvatures, slopes, step, ones, .. } = self;
        let region = Region::new(ones, radius);
        let mut measure = |damping: T| {
            solve(curvatures, slopes, damping, step);
            let length = vector::norm(step);
            let parts = step.iter().zip(&*curvatures).filter(|(step, _)| **step != T::zero());
            let decay = parts.map(|(&u, &c)| (u / length).powi(2) / (c + damping)).sum();
            DampedLength { length, decay }
        };
        let undamped = measure(T::zero());
        if region.admits(undamped.length) {
            return self.is_current.then_some(T::zero());
        }
        region.find_damping(slopes, Some(undamped), guess, |damping| Some(measure(damping)))
    }

    /// Writes the step with this `damping`.
    pub(crate) fn write_step(&mut self, damping: T, w: &mut [T]) {
        solve(&self.curvatures, &self.slopes, damping, &mut self.step);
        tall::product(self.svd.vectors().as_slice(), &self.step, w);
        w.iter_mut().zip(&self.weights).for_each(|(w, &weight)| *w *= weight);
    }

    /// Takes from `v` all that A can see, where the weights are 0 or 1.
    pub(crate) fn keep_null_part(&self, v: &mut [T]) {
        for (i, _) in self.curvatures.iter().enumerate().filter(|(_, c)| **c > T::zero()) {
            let u = self.svd.vectors().column(i);
            vector::axpy(-vector::dot(u, v), u, v);
        }
        v.iter_mut().zip(&self.weights).for_each(|(v, &weight)| *v *= weight);
    }
}

fn solve<T: Scalar>(curvatures: &[T], slopes: &[T], damping: T, step: &mut [T]) {
    for ((step, &slope), &curvature) in step.iter_mut().zip(slopes).zip(curvatures) {
        *step = if slope == T::zero() { slope } else { -slope / (curvature + damping) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use secant_run::minimum::jitter;

    const M: usize = 5;
    const N: usize = 14;

    /// Aᵀ(r + Aw) + λE²w must vanish where w is free, though two rows of A are the same.
    #[test]
    fn a_step_solves_the_damped_normal_equations_and_fits_its_region() {
        let (mut a, mut room, mut space) =
            (Matrix::default(), Matrix::default(), RowSpace::default());
        a.reset(M, N).and(room.reset(N, M)).and(space.reset(M, N)).unwrap();
        (0..M * N).for_each(|at| a[(at % M, at / M)] = jitter(at / M, (at % M).max(1) as u64));
        let metric = |k: usize| 1.0 + k as f64;
        space.decompose((&a, &[]), |k| if k == 3 { 0.0 } else { metric(k).recip() }, &mut room);
        assert_eq!(space.rank(), M - 1);

        let gradient = |w: &[f64; N]| -> [f64; N] {
            let r = |i: usize| i as f64 + (0..N).map(|k| a[(i, k)] * w[k]).sum::<f64>();
            std::array::from_fn(|k| (0..M).map(|i| a[(i, k)] * r(i)).sum())
        };
        for radius in [1e-3, 1.0, 1e3] {
            let mut w = [0.0; N];
            space.pose(&mut gradient(&w));
            let damping = space.find_damping(radius, 0.0).unwrap();
            space.write_step(damping, &mut w);
            let left = |k: usize| gradient(&w)[k] + damping * metric(k).powi(2) * w[k];
            assert!(w[3] == 0.0 && (0..N).all(|k| k == 3 || left(k).abs() < 1e-12));
            let length = vector::norm_of(N, |k| metric(k) * w[k]) / radius;
            assert!(if radius < 1e3 { (length - 1.0).abs() <= 0.1 } else { damping == 0.0 });
        }
    }
}
