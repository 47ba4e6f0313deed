//! The second-order term S = Σ rᵢ∇²rᵢ, estimated from steps.

use crate::GaussNewton;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, Symmetric, unrolled, vector};
use secant_updates::least_change_if;

/// A secant estimate of S(x) = Σ rᵢ∇²rᵢ in [unit variables](crate), after Dennis, Gay and Welsch (1981).
///
/// It starts at zero. For a step s it takes the structured vector z♯ = (J₊ − J)ᵀr₊, shrinks itself by
/// min(1, |sᵀz♯|/|sᵀSs|), and makes the least change that gives S₊s = z♯, with the scale vector
/// J₊ᵀJ₊s + z♯. Call [`leave`](Self::leave) at the old point and [`arrive`](Self::arrive) at the new one.
#[derive(Clone, Debug, Default)]
#[doc(alias = "S", alias = "NL2SOL")]
pub struct SecantTerm<T> {
    matrix: Symmetric<T>,
    is_zero: bool,
    /// The column norms and ‖r‖ of the point that was left.
    norms: Vec<T>,
    norm: T,
    /// Whether `step` and `change` hold a pair.
    has_pair: bool,
    step: Vec<T>,
    change: Vec<T>,
    scale: Vec<T>,
}

impl<T: Scalar> SecantTerm<T> {
    /// Makes S the zero matrix of order n.
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.matrix.reset(n)?;
        for buffer in [&mut self.norms, &mut self.step, &mut self.change, &mut self.scale] {
            refill(buffer, n, T::zero())?;
        }
        (self.is_zero, self.has_pair) = (true, false);
        Ok(())
    }

    /// Whether nothing has been learnt yet.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.is_zero
    }

    /// Ŝᵢⱼ, which is Sᵢⱼ/(NᵢNⱼ).
    #[inline]
    pub fn entry(&self, i: usize, j: usize) -> T {
        self.matrix[(j, i)]
    }

    /// Returns wᵀŜw.
    pub fn curvature(&self, w: &[T]) -> T {
        self.matrix.quadratic_form(w)
    }

    /// Notes the point that is being left, where the model is `c` and ‖r‖ is `norm`.
    ///
    /// `pair` is the step w and Jᵀr₊/(N‖r‖), with the old J. Without it S only shrinks along with the
    /// residuals, which saves a pass over J while S is of no use.
    pub fn leave(&mut self, c: &GaussNewton<T>, norm: T, pair: Option<(&[T], &[T])>) {
        self.has_pair = pair.is_some();
        if let Some((step, cross_gradient)) = pair {
            self.step.copy_from_slice(step);
            self.change.copy_from_slice(cross_gradient);
        }
        if self.has_pair || !self.is_zero {
            self.norms.copy_from_slice(c.column_norms());
            self.norm = norm;
        }
    }

    /// Moves S to the new point, where the model is `c` and ‖r‖ is `norm`.
    ///
    /// False if there was a pair, but it showed too little curvature to be used.
    pub fn arrive(&mut self, c: &GaussNewton<T>, norm: T) -> bool {
        if self.is_zero && !self.has_pair {
            return true;
        }
        let shrinkage = norm / self.norm;
        for (old, &new) in self.norms.iter_mut().zip(c.column_norms()) {
            *old = if new > T::zero() { *old / new } else { T::zero() };
        }
        self.matrix.scale_both_sides(if self.has_pair { T::one() } else { shrinkage }, &self.norms);
        let used = !std::mem::take(&mut self.has_pair) || self.update(c, shrinkage);
        if !self.matrix.max_abs().is_finite() {
            self.matrix.set_identity(T::zero());
            self.is_zero = true;
        }
        used
    }

    /// The pair is put in the new column norms but the old ‖r‖; a common factor changes nothing.
    fn update(&mut self, c: &GaussNewton<T>, shrinkage: T) -> bool {
        let n = self.step.len();
        let (along, lengths) = unrolled!(n => self.form_pair(n, c, shrinkage));
        let (s, z, scale) = (&self.step, &self.change, &self.scale);
        if !self.is_zero {
            self.matrix.scale((along / self.matrix.quadratic_form(s)).abs().min(T::one()));
        }
        let convex = |cs: T| cs > T::zero() && cs * cs > T::epsilon() * lengths;
        let applied =
            least_change_if(&mut self.matrix, s, z, scale, &mut self.norms, convex).is_applied();
        self.is_zero &= !applied;
        applied
    }

    /// Writes s, z♯ and the scale vector c. Returns sᵀz♯ and ‖c‖²‖s‖².
    #[inline(always)]
    fn form_pair(&mut self, n: usize, c: &GaussNewton<T>, shrinkage: T) -> (T, T) {
        let (s, z, scale) = (&mut self.step[..n], &mut self.change[..n], &mut self.scale[..n]);
        let (ratios, gradient) = (&self.norms[..n], &c.gradient()[..n]);
        for k in 0..n {
            s[k] = if ratios[k] > T::zero() { s[k] / ratios[k] } else { T::zero() };
            z[k] = gradient[k] * shrinkage - z[k] * ratios[k];
        }
        let cosines = &c.cosines().as_slice()[..n * n];
        for k in 0..n {
            scale[k] = vector::dot(&cosines[k * n..][..n], s) + z[k];
        }
        (vector::dot(s, z), vector::dot(scale, scale) * vector::dot(s, s))
    }
}
