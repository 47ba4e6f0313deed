//! A diagonal estimate of the second-order term S = Σ rᵢ∇²rᵢ, for models that cannot hold a matrix.

use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};

/// The least cosine between z♯ and its forecast by the estimate before. Where S is far from diagonal, a diagonal
/// only damps the soft directions, and that can cost more steps than it saves.
const AGREEMENT: f64 = 0.9;

/// Ŝ in unit variables, from the last step s and its structured vector z♯ = (J₊ − J)ᵀr₊.
///
/// Entry k is z♯ₖ/sₖ, which is the secant estimate itself if each parameter enters the residuals through terms of
/// its own. Negative entries are dropped, so that Ĉ + Ŝ stays positive definite, and the rest are scaled to give
/// sᵀŜs = sᵀz♯. A diagonal does not depend on units, and adds nothing to the cost of a product or a factorisation.
#[derive(Debug, Default)]
pub(crate) struct DiagonalSecant<T> {
    /// Ŝ; between two points, s/‖r‖.
    diagonal: Vec<T>,
    state: State<T>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State<T> {
    #[default]
    Zero,
    /// A step has left a point with this ‖r‖.
    Between(T),
    /// There is an estimate, but the one before it did not foresee z♯.
    Unproven,
    Idle,
    InUse,
}

impl<T: Scalar> DiagonalSecant<T> {
    pub(crate) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.state = State::Zero;
        refill(&mut self.diagonal, n, T::zero())
    }

    /// The diagonal of Ŝ, or nothing if that is zero.
    pub(crate) fn diagonal(&self) -> &[T] {
        if matches!(self.state, State::Zero | State::Between(_)) { &[] } else { &self.diagonal }
    }

    /// The same, if it is switched on.
    pub(crate) fn in_use(&self) -> &[T] {
        if self.state == State::InUse { &self.diagonal } else { &[] }
    }

    /// Switches a proven Ŝ on or off, and returns whether that changes anything.
    pub(crate) fn switch(&mut self, on: bool) -> bool {
        let (from, to) = if on { (State::Idle, State::InUse) } else { (State::InUse, State::Idle) };
        let changes = self.state == from;
        if changes {
            self.state = to;
        }
        changes
    }

    /// As [`SecantModel::leave`](crate::SecantModel::leave), where the columns have these `norms`. It saves
    /// Jᵀr₊/‖r‖ and Ss/‖r‖ for [`arrive`](Self::arrive).
    pub(crate) fn leave(
        &mut self,
        norms: &[T],
        norm: T,
        pair: Option<(&[T], &[T])>,
        [saved_cross, forecast]: [&mut [T]; 2],
    ) {
        let is_zero = self.diagonal().is_empty();
        self.state = State::Zero;
        let Some((w, cross)) = pair else { return };
        for (k, (entry, &column)) in self.diagonal.iter_mut().zip(norms).enumerate() {
            forecast[k] = if is_zero { T::zero() } else { *entry * w[k] * column };
            (*entry, saved_cross[k]) = (over(w[k], column), cross[k] * column);
        }
        self.state = State::Between(norm);
    }

    /// Moves to a point with these column norms, this ĝ and this ‖r‖. False if there was a pair, but it showed no
    /// positive curvature.
    pub(crate) fn arrive(
        &mut self,
        norms: &[T],
        gradient: &[T],
        norm: T,
        [z, forecast]: [&mut [T]; 2],
    ) -> bool {
        let State::Between(before) = std::mem::take(&mut self.state) else { return true };
        // The pair is put in the new column norms but the old ‖r‖; a common factor changes nothing.
        let (shrinkage, mut along, mut kept) = (norm / before, T::zero(), T::zero());
        for (k, (entry, &column)) in self.diagonal.iter_mut().zip(norms).enumerate() {
            z[k] = gradient[k] * shrinkage - over(z[k], column);
            forecast[k] = over(forecast[k], column);
            let s = *entry * column;
            let product = s * z[k];
            *entry =
                if product > T::zero() { (z[k] / s).min(T::max_value().sqrt()) } else { T::zero() };
            (along, kept) = (along + product, kept + product.max(T::zero()));
        }
        let is_convex = along > T::zero() && kept.is_finite();
        if is_convex {
            vector::scale(along / kept, &mut self.diagonal);
            let [.., cosine] = vector::norms_and_cosine(z, forecast);
            self.state = if cosine >= T::of(AGREEMENT) { State::Idle } else { State::Unproven };
        }
        is_convex
    }
}

/// `value` over the norm of a column, or zero if that is.
fn over<T: Scalar>(value: T, column: T) -> T {
    if column > T::zero() { value / column } else { T::zero() }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// S in the user's units, after a step in the problem rₖ = 1 + cₖxₖ²/2 from `from` to `to`.
    fn learnt(c: [f64; 3], from: [f64; 3], to: [f64; 3]) -> Vec<f64> {
        let r = |x: [f64; 3]| [0, 1, 2].map(|k| 1.0 + 0.5 * c[k] * x[k] * x[k]);
        let norm = |x: [f64; 3]| vector::norm(&r(x));
        let norms = |x: [f64; 3]| [0, 1, 2].map(|k| (c[k] * x[k]).abs());
        let correlate =
            |x: [f64; 3]| [0, 1, 2].map(|k| (c[k] * x[k]).signum() * r(to)[k] / norm(x));
        let w = [0, 1, 2].map(|k| (to[k] - from[k]) * norms(from)[k] / norm(from));
        let (mut secant, [mut a, mut b]) = (DiagonalSecant::default(), [[0.0; 3]; 2]);
        secant.reset(3).unwrap();
        secant.leave(&norms(from), norm(from), Some((&w, &correlate(from))), [&mut a, &mut b]);
        let updated = secant.arrive(&norms(to), &correlate(to), norm(to), [&mut a, &mut b]);
        assert_eq!(updated, !secant.diagonal().is_empty());
        secant.diagonal().iter().zip(norms(to)).map(|(entry, norm)| entry * norm * norm).collect()
    }

    #[test]
    fn it_is_exact_for_separate_quadratic_terms() {
        let (c, to) = ([2.0, 1e6, 1e-3], [0.5, -1e-3, 20.0]);
        let s = learnt(c, [1.0, 2e-3, 30.0], to);
        for k in 0..3 {
            let exact = (1.0 + 0.5 * c[k] * to[k] * to[k]) * c[k];
            assert!((s[k] / exact - 1.0).abs() < 1e-14, "{s:?}");
        }
    }

    #[test]
    fn negative_curvature_is_dropped_but_counts_along_the_step() {
        // The exact S is (3, 3, −0.5), and the step is −1 in each parameter.
        let s = learnt([1.0, 1.0, -1.0], [3.0, 3.0, 2.0], [2.0, 2.0, 1.0]);
        assert!(s[2] == 0.0 && (s[0] - 2.75).abs() + (s[1] - 2.75).abs() < 1e-14, "{s:?}");
        assert!(learnt([-1.0; 3], [1.0; 3], [0.5; 3]).is_empty());
    }
}
