//! The last few steps, as a subspace in which all of the Hessian is known.
//!
//! Where S is large, damping stands in for it, and the steps zigzag as those of steepest descent do. But changes of the
//! gradient give the Hessian along past steps, and the value of f at a trial gives it along that. So f can be minimised
//! over their span, as in the supermemory gradient method (Cragg and Levy, 1969). On a quadratic that is conjugate
//! gradients, with the damped Gauss–Newton matrix as its preconditioner. The same holds where a loss makes the steps too
//! short, but there f is straight up to the next bend of the loss, and so the subspace has a trust region of its own.

use secant_core::memory::{OutOfMemory, reserve};
use secant_jacobian::Model;
use secant_linalg::{Scalar, vector};

/// The steps that are kept: as many as have this many entries in all, within limits. One brings most of the gain.
const ENTRIES: usize = 1 << 15;
const MOST_STEPS: usize = 8;

/// f counts as quadratic along a step if its values give the curvature that its slopes do, to within this fraction
/// (Dai, Yuan and Yuan, 2002). In a curved valley, or in the noise of f, they do not.
const QUADRATIC: f64 = 0.25;

/// A step adds nothing to the span of the later ones unless this fraction of its curvature is its own.
const INDEPENDENT: f64 = 0.01;

/// A step s, and the change y of the gradient Jᵀr along it, in the user's units.
#[derive(Debug, Default)]
struct Pair<T> {
    step: Vec<T>,
    /// y/‖r‖², with the `norm` of r at the end of the step. Before it has arrived, the gradient at its start.
    change: Vec<T>,
    norm: T,
    /// The products of `change` with this step and those before it.
    couplings: [T; MOST_STEPS],
}

#[derive(Debug, Default)]
pub(crate) struct RecentSteps<T> {
    /// The latest first. This run uses the `most` first ones, and `count` of them hold anything.
    pairs: Vec<Pair<T>>,
    most: usize,
    count: usize,
    /// Whether the latest has yet to arrive.
    is_under_way: bool,
    /// How far a step in the subspace may end from the trial, and how far the last one did, in lengths of the trial.
    radius: T,
    distance: T,
}

impl<T: Scalar> RecentSteps<T> {
    /// Prepares for a run on n parameters, which keeps no steps unless they are `wanted`.
    pub fn reset(&mut self, n: usize, wanted: bool) -> Result<(), OutOfMemory> {
        self.most = if wanted { (ENTRIES / n.max(1)).clamp(1, MOST_STEPS) } else { 0 };
        self.clear();
        self.radius = T::infinity();
        reserve(&mut self.pairs, self.most)?;
        self.pairs.resize_with(self.most.max(self.pairs.len()), Pair::default);
        let mut vectors =
            self.pairs[..self.most].iter_mut().flat_map(|pair| [&mut pair.step, &mut pair.change]);
        vectors.try_for_each(|v| reserve(v, n))
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.count, self.is_under_way) = (0, false);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Takes in the step w from the point where the model stands, and ‖r‖ is `norm`.
    #[inline]
    pub fn leave<M: Model<T> + ?Sized>(&mut self, model: &M, norm: T, w: &[T], strides: &[T]) {
        if self.most == 0 {
            return;
        }
        self.pairs[..self.most].rotate_right(1);
        let pair = &mut self.pairs[0];
        pair.step.clear();
        pair.step.extend(w.iter().zip(strides).map(|(&w, &stride)| w * stride));
        pair.change.clear();
        pair.change.extend(slopes(model, norm));
        pair.norm = norm;
        (self.count, self.is_under_way) = (self.most.min(self.count + 1), true);
    }

    /// Moves to the point where the model stands now. All is forgotten unless f was quadratic along a step to it.
    #[inline]
    pub fn arrive<M: Model<T> + ?Sized>(&mut self, model: &M, norm: T) {
        if !(std::mem::take(&mut self.is_under_way) && self.complete_pair(model, norm)) {
            self.clear();
        }
    }

    fn complete_pair<M: Model<T> + ?Sized>(&mut self, model: &M, norm: T) -> bool {
        let (pair, earlier) = self.pairs[..self.count].split_first_mut().expect("one is under way");
        let (before, mut slope) = ((pair.norm / norm).powi(2), T::zero());
        for ((y, &s), g) in pair.change.iter_mut().zip(&pair.step).zip(slopes(model, norm)) {
            (*y, slope) = (g - before * *y, slope + g * s);
        }
        let steps = [&pair.step].into_iter().chain(earlier.iter().map(|pair| &pair.step));
        for (coupling, step) in pair.couplings.iter_mut().zip(steps) {
            *coupling = vector::dot(&pair.change, step);
        }
        pair.norm = norm;
        let (by_slopes, by_values) = (pair.couplings[0], before - T::one() + slope + slope);
        (by_values - by_slopes).abs() < T::of(QUADRATIC) * by_slopes
    }

    /// Minimises f over the span of the steps and the step w, which has lowered it by the fraction `actual`. Writes
    /// that step to `out`, cut back to the radius, and returns true if it promises a decrease beyond `goal`.
    pub fn minimize<M: Model<T> + ?Sized>(
        &mut self,
        model: &M,
        (norm, strides): (T, &[T]),
        (w, actual): (&[T], T),
        goal: T,
        out: &mut [T],
    ) -> bool {
        let pairs = &self.pairs[..self.count];
        let mut slope = [vector::dot(model.gradient(), w); MOST_STEPS + 1];
        out.iter_mut().zip(slopes(model, norm)).for_each(|(out, g)| *out = g);
        for (slope, pair) in slope[1..].iter_mut().zip(pairs) {
            *slope = vector::dot(out, &pair.step);
        }
        out.iter_mut().zip(w).zip(strides).for_each(|((out, &w), &stride)| *out = w * stride);
        let weight = |pair: &Pair<T>| (pair.norm / norm).powi(2);
        let hessian = |i: usize, j: usize| match (i.checked_sub(1), j.checked_sub(1)) {
            (Some(i), Some(j)) => weight(&pairs[j]) * pairs[j].couplings[i - j],
            (Some(i), None) => weight(&pairs[i]) * vector::dot(&pairs[i].change, out),
            (None, _) => -actual - slope[0] - slope[0],
        };
        let (parts, promise) = newton_step(&slope[..=pairs.len()], hessian);
        if promise > goal {
            vector::scale(parts[0], out);
            pairs
                .iter()
                .zip(&parts[1..])
                .for_each(|(pair, &part)| vector::axpy(part, &pair.step, out));
            for (out, &stride) in out.iter_mut().zip(strides) {
                *out = if stride > T::zero() { *out / stride } else { T::zero() };
            }
            self.cut_back(w, out);
        }
        promise > goal
    }

    /// Draws `step` towards the trial w until it is within the radius.
    fn cut_back(&mut self, w: &[T], step: &mut [T]) {
        let distance = vector::norm_of(w.len(), |k| step[k] - w[k]) / vector::norm(w);
        self.distance = distance.min(self.radius);
        if distance > self.radius {
            let share = self.radius / distance;
            step.iter_mut().zip(w).for_each(|(step, &w)| *step = w + share * (*step - w));
        }
    }

    /// Adapts the radius to whether the last step led `lower` than its trial.
    pub fn record(&mut self, lower: bool) {
        self.radius = if lower {
            self.radius.max(self.distance + self.distance)
        } else {
            (T::of(0.25) * self.distance).max(T::one())
        };
    }
}

/// Jᵀr/‖r‖² where the model stands, and ‖r‖ is `norm`.
fn slopes<T: Scalar, M: Model<T> + ?Sized>(model: &M, norm: T) -> impl Iterator<Item = T> {
    model.gradient().iter().zip(model.column_norms()).map(move |(&g, &column)| g * column / norm)
}

/// Minimises 2·`slope`ᵀz + zᵀHz over as many leading variables as keep H clearly positive definite, by Cholesky's
/// method on its `lower` triangle. Returns z and the decrease.
fn newton_step<T: Scalar>(
    slope: &[T],
    lower: impl Fn(usize, usize) -> T,
) -> ([T; MOST_STEPS + 1], T) {
    let mut z = [T::zero(); MOST_STEPS + 1];
    let (mut factor, mut order) = ([z; MOST_STEPS + 1], 0);
    for (i, &slope) in slope.iter().enumerate() {
        for j in 0..i {
            let known = vector::dot(&factor[i][..j], &factor[j][..j]);
            factor[i][j] = (lower(i, j) - known) / factor[j][j];
        }
        let (whole, row) = (lower(i, i), &factor[i][..i]);
        let (pivot, rest) = (whole - vector::dot(row, row), -slope - vector::dot(row, &z[..i]));
        if pivot.is_nan() || pivot <= T::of(INDEPENDENT) * whole.abs() {
            break;
        }
        (factor[i][i], z[i], order) = (pivot.sqrt(), rest / pivot.sqrt(), i + 1);
    }
    let decrease = vector::dot(&z, &z);
    for i in (0..order).rev() {
        z[i] /= factor[i][i];
        vector::axpy(-z[i], &factor[i][..i], &mut z[..i]);
    }
    (z, decrease)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newton_step_leaves_out_a_dependent_variable_and_those_after_it() {
        let h = [
            [4.0, 2.0, 6.0, 0.0],
            [2.0, 3.0, 5.0, 0.0],
            [6.0, 5.0, 11.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ];
        // The first two rows of H·(1, −2) are (0, −4).
        let (z, decrease) = newton_step::<f64>(&[0.0, 4.0, 4.0, 1.0], |i, j| h[i][j]);
        assert!((z[0] - 1.0).abs() + (z[1] + 2.0).abs() + (decrease - 8.0).abs() < 1e-14, "{z:?}");
        assert_eq!(z[2..], [0.0; MOST_STEPS - 1]);
        assert_eq!(newton_step(&[1.0], |_, _| -1.0), ([0.0; MOST_STEPS + 1], 0.0));
    }
}
