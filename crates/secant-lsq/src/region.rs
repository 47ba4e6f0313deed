//! The trust region, and the search for the damping that makes a step fit it.

use secant_linalg::{Scalar, vector};

/// A step within this fraction of the radius counts as reaching it (Moré, 1978).
const SLACK: f64 = 0.1;

/// The search usually takes one or two solves; any of its steps is a descent step.
const MOST_SOLVES: usize = 12;

/// The steps w with ‖Ew‖ ≤ radius, where E is a positive diagonal matrix.
#[derive(Clone, Copy, Debug)]
pub struct Region<'a, T> {
    metric: &'a [T],
    radius: T,
}

/// How long the solution w of (H + λE²)w = −g is, and how fast it shrinks as λ grows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DampedLength<T> {
    /// ‖Ew‖.
    pub length: T,
    /// −d ln‖Ew‖/dλ, which is vᵀ(H + λE²)⁻¹v for the v of [`Region::normal`].
    pub decay: T,
}

impl<'a, T: Scalar> Region<'a, T> {
    /// The region whose E has the diagonal `metric`.
    #[inline]
    pub fn new(metric: &'a [T], radius: T) -> Self {
        Self { metric, radius }
    }

    /// The diagonal of E.
    #[inline]
    pub fn metric(&self) -> &'a [T] {
        self.metric
    }

    /// The radius.
    #[inline]
    pub fn radius(&self) -> T {
        self.radius
    }

    /// Returns ‖Ew‖.
    #[inline(always)]
    pub fn length(&self, w: &[T]) -> T {
        let metric = &self.metric[..w.len()];
        vector::norm_of(w.len(), |k| metric[k] * w[k])
    }

    /// Whether a step of this length fits, with a tenth of the radius as slack.
    #[inline]
    pub fn admits(&self, length: T) -> bool {
        length <= T::of(1.0 + SLACK) * self.radius
    }

    /// Writes v = E²w/‖Ew‖ to `out`, given that length.
    #[inline(always)]
    pub fn normal(&self, w: &[T], length: T, out: &mut [T]) {
        let inverse = length.recip();
        for ((out, &w), &e) in out.iter_mut().zip(w).zip(self.metric) {
            *out = e * (e * w * inverse);
        }
    }

    /// Writes the step of steepest descent that reaches the boundary. Returns ‖E⁻¹g‖/radius, the damping
    /// for which that is the damped step when H is negligible.
    pub fn steepest_descent(&self, gradient: &[T], w: &mut [T]) -> T {
        let slope = self.slope(gradient);
        for ((w, &g), &e) in w.iter_mut().zip(gradient).zip(self.metric) {
            *w = if g == T::zero() { g } else { -(g / e / slope) * (self.radius / e) };
        }
        slope / self.radius
    }

    #[inline]
    fn slope(&self, gradient: &[T]) -> T {
        vector::norm_of(gradient.len(), |k| gradient[k] / self.metric[k])
    }

    /// Finds λ > 0 at which the damped step reaches the boundary, by Hebden's Newton iteration on 1/‖Ew‖
    /// with the safeguards of Moré (1978). If H is indefinite the search may fail.
    ///
    /// `solve(λ)` computes that step, or returns `None` if it cannot; its last call is for the λ returned.
    /// `undamped` describes the step at λ = 0 if that is known, and `guess` may be zero. `None` means that
    /// no step within the region was found.
    #[inline]
    pub fn find_damping(
        &self,
        gradient: &[T],
        undamped: Option<DampedLength<T>>,
        guess: T,
        mut solve: impl FnMut(T) -> Option<DampedLength<T>>,
    ) -> Option<T> {
        let newton = |at: DampedLength<T>| (at.length - self.radius) / (self.radius * at.decay);
        let mut upper = self.slope(gradient) / self.radius;
        // 1/‖Ew‖ is concave in λ, so Newton's iterates never pass the answer.
        let mut lower = undamped.map(newton).filter(|l| *l < upper).unwrap_or_else(T::zero);
        let mut damping = guess.max(lower);
        for remaining in (0..MOST_SOLVES).rev() {
            if remaining == 0 {
                damping = upper;
            } else if !(damping > T::zero() && damping >= lower && damping <= upper) {
                damping = (lower.sqrt() * upper.sqrt()).max(T::of(1e-3) * upper);
            }
            let Some(at) = solve(damping).filter(|at| at.length.is_finite()) else {
                (lower, damping) = (damping, T::zero());
                continue;
            };
            if !self.admits(at.length) {
                lower = damping;
            } else if at.length >= T::of(1.0 - SLACK) * self.radius || remaining <= 1 {
                return Some(damping);
            } else {
                upper = damping;
            }
            damping = (damping + newton(at)).max(lower);
        }
        None
    }
}
