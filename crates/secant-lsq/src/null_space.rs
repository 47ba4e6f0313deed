//! The directions in which J is no larger than its own error.
//!
//! Inverse iteration on the triangular factor finds them one at a time, and the caller deflates each (Foster, 1986;
//! Chan, 1987). That takes O(n²) work a direction, and most problems have few.

use secant_core::memory::OutOfMemory;
use secant_linalg::{Matrix, Scalar, Triangle, vector};

/// Each iteration shrinks the part of another direction by the square of the ratio of their singular values, so one
/// will mostly do.
const ITERATIONS: usize = 3;

/// The fractional parts of its multiples make starts that share no pattern with a problem.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// Unit vectors. Each is null for a factor that has absorbed those before it, and so orthogonal to them within its error.
#[derive(Clone, Debug, Default)]
pub(crate) struct NullSpace<T> {
    vectors: Matrix<T>,
    count: usize,
}

impl<T: Scalar> NullSpace<T> {
    pub(crate) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.count = 0;
        self.vectors.reset(n, n)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.count = 0;
    }

    pub(crate) fn directions(&self) -> impl Iterator<Item = &[T]> {
        (0..self.count).map(|k| self.vectors.column(k))
    }

    /// Adds and returns a unit vector v with ‖Rv‖ ≤ `rounding` + ‖Ev‖, if there is one. E holds the `errors` of the
    /// unit columns of R, and may be empty. R must have absorbed the directions so far.
    pub(crate) fn extend(&mut self, r: &Triangle<T>, errors: &[T], rounding: T) -> Option<&[T]> {
        let n = r.order();
        let v = self.vectors.as_mut_slice()[self.count * n..].get_mut(..n)?;
        let floor = rounding + vector::norm(errors);
        if self.count == 0 && r.is_regular(floor + floor, v) {
            return None;
        }
        // With these weights the iteration tends to the v whose ‖Rv‖ is least beside its error.
        let weight = |k: usize| errors.get(k).map_or(T::one(), |&e| (rounding + e) / floor);
        let start = |k: usize| ((self.count * n + k + 1) as f64 * GOLDEN_RATIO).fract() - 0.5;
        (0..n).for_each(|k| v[k] = T::of(start(k)) / weight(k));
        for _ in 0..ITERATIONS {
            (0..errors.len()).for_each(|k| v[k] *= weight(k) * weight(k));
            solve_up_to_scale(r, v);
            vector::scale(vector::norm(v).recip(), v);
            let error = rounding + vector::norm_of(errors.len(), |k| errors[k] * v[k]);
            if r.squared_image(v) <= error * error {
                self.count += 1;
                return Some(v);
            }
        }
        None
    }
}

/// v ← c(RᵀR)⁻¹v for some c > 0. R may be singular: no pivot counts for less than ε, and c prevents overflow.
fn solve_up_to_scale<T: Scalar>(r: &Triangle<T>, v: &mut [T]) {
    let divide = |v: &mut [T], i: usize| {
        let pivot = r.row(i)[0];
        v[i] /= pivot.abs().max(T::epsilon()).copysign(pivot);
        if v[i].abs() * T::epsilon() > T::one() {
            vector::scale(v[i].abs().recip(), v);
        }
    };
    for i in 0..v.len() {
        divide(v, i);
        vector::axpy(-v[i], &r.row(i)[1..], &mut v[i + 1..]);
    }
    for i in (0..v.len()).rev() {
        let known = vector::dot(&r.row(i)[1..], &v[i + 1..]);
        v[i] -= known;
        divide(v, i);
    }
}
