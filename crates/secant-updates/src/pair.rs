//! A secant pair, and its description in terms that do not overflow.

use crate::status::check_size;
use crate::{Scalar, Skip};
use secant_linalg::vector::norms_and_cosine;

/// A step s = x₊ − x, and the change y = g₊ − g of the gradient over it or any stand-in for that.
///
/// A few parts need to know more about the step, and say so. Attaching it costs nothing.
#[derive(Clone, Copy, Debug)]
pub struct Pair<'a, T> {
    step: &'a [T],
    change: &'a [T],
    start_gradient: Option<&'a [T]>,
    values: Option<(T, T)>,
    step_length: Option<T>,
}

impl<'a, T: Scalar> Pair<'a, T> {
    /// The pair (s, y).
    pub fn new(step: &'a [T], change: &'a [T]) -> Self {
        Self { step, change, start_gradient: None, values: None, step_length: None }
    }

    /// Replaces s.
    #[must_use]
    pub fn with_step(self, step: &'a [T]) -> Self {
        Self { step, ..self }
    }

    /// Replaces y.
    #[must_use]
    pub fn with_change(self, change: &'a [T]) -> Self {
        Self { change, ..self }
    }

    /// Attaches the gradient g at the start of the step.
    #[must_use]
    pub fn with_start_gradient(self, gradient: &'a [T]) -> Self {
        Self { start_gradient: Some(gradient), ..self }
    }

    /// Attaches the values f and f₊ at the two ends of the step.
    #[must_use]
    pub fn with_values(self, start: T, end: T) -> Self {
        Self { values: Some((start, end)), ..self }
    }

    /// States that s = −t·Hg for the update's own H, so that Bs = −t·g is known without B.
    ///
    /// Leave it out for a step that was projected or restricted, or took another direction.
    #[must_use]
    pub fn with_step_length(self, t: T) -> Self {
        Self { step_length: Some(t), ..self }
    }

    /// Withdraws the step length, as a wrapper must that changes the direction of the update inside it.
    #[must_use]
    pub fn without_step_length(self) -> Self {
        Self { step_length: None, ..self }
    }

    /// The step s.
    pub fn step(&self) -> &'a [T] {
        self.step
    }

    /// The change of gradient y.
    pub fn change(&self) -> &'a [T] {
        self.change
    }

    /// The gradient at the start of the step, if attached.
    pub fn start_gradient(&self) -> Option<&'a [T]> {
        self.start_gradient
    }

    /// The values (f, f₊), if attached.
    pub fn values(&self) -> Option<(T, T)> {
        self.values
    }

    /// The step length t, if attached.
    pub fn step_length(&self) -> Option<T> {
        self.step_length
    }

    /// Bs, as a factor and the vector that it multiplies, if known.
    pub(crate) fn predicted_change(&self) -> Option<(T, &'a [T])> {
        Some((-self.step_length?, self.start_gradient?))
    }

    /// Measures the pair. A y that is zero or subnormal counts as zero, at right angles to s.
    #[inline(always)]
    pub(crate) fn measure(&self) -> Result<Shape<T>, Skip> {
        let [s_norm, y_norm, cosine] = norms_and_cosine(self.step, self.change);
        if !s_norm.is_normal() || !y_norm.is_finite() {
            return Err(Skip::Degenerate);
        }
        let [y_norm, cosine] = if y_norm.is_normal() { [y_norm, cosine] } else { [T::zero(); 2] };
        Ok(Shape { s_norm, y_norm, cosine })
    }
}

/// The lengths of s and y, and the cosine of their angle.
///
/// An update does not change when s and y are scaled together. So all work on the unit vectors ŝ and ŷ
/// and the ratio of the lengths, and never form a product such as sᵀy that could overflow.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape<T> {
    pub s_norm: T,
    pub y_norm: T,
    pub cosine: T,
}

impl<T: Scalar> Shape<T> {
    /// Refuses a pair from which no positive definite matrix can be formed.
    ///
    /// On a quadratic of condition number κ the cosine can be as low as 2/√κ, and such pairs are the
    /// ones that teach most. So only a cosine that is lost in rounding is refused.
    pub fn convex(self) -> Result<Self, Skip> {
        if self.cosine <= T::epsilon() {
            return Err(Skip::Curvature);
        }
        check_size(self.long_step())?;
        check_size(self.short_step().recip())?;
        Ok(self)
    }

    /// ‖s‖/‖y‖.
    pub fn ratio(&self) -> T {
        self.s_norm / self.y_norm
    }

    /// sᵀs/sᵀy.
    pub fn long_step(&self) -> T {
        self.ratio() / self.cosine
    }

    /// sᵀy/yᵀy.
    pub fn short_step(&self) -> T {
        self.ratio() * self.cosine
    }

    /// The factors that make s and y unit vectors.
    pub fn normalizers(&self) -> [T; 2] {
        [self.s_norm, self.y_norm].map(|norm| norm.max(T::min_positive_value()).recip())
    }
}
