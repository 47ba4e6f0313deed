//! The model C⁻¹ + A of the inverse Hessian.

use crate::{GaussNewton, Jacobian, NonFiniteColumn};
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, Symmetric, Triangle, vector};
use secant_updates::{Correction, ModifiedSecant, Pair, Status, Update, least_change_if};

/// A₀ is this multiple of I. The paper gives none, and A₀ = I swamps C⁻¹ on most problems.
const FIRST_TERM: f64 = 1e-4;

/// The paper's least cosine between a direction and −g.
const LEAST_COSINE: f64 = 1e-7;

/// The scale vector of the update of A, and the remedy for a direction that does not descend.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StructuredForm {
    /// The scale vector is s. The remedy sets A to 0, and takes the Gauss–Newton direction.
    #[default]
    Safer,
    /// As in the paper: the scale vector is s♯, and the remedy takes −g but keeps A. A Wolfe search makes
    /// sᵀỹ positive but not s♯ᵀỹ, so the model does turn indefinite.
    Printed,
}

/// H = C⁻¹ + A, where C = JᵀJ is exact and A is learnt from the steps (Khoshgam and Ashrafi 2019).
///
/// A₊ is the least change of A with A₊ỹ = s♯ = s − C₊⁻¹ỹ, where ỹ is the modified secant. C⁻¹ is applied
/// through a triangular factor of J, slightly damped where J is rank deficient. Call
/// [`linearize`](Self::linearize) after each `reset`, and at each new point before its `update`.
#[derive(Clone, Debug)]
#[doc(alias("SBFGS", "NM-SBFGS"))]
pub struct StructuredInverse<T> {
    form: StructuredForm,
    secant: ModifiedSecant,
    gauss_newton: GaussNewton<T>,
    /// The factor of C with unit columns, damped if need be.
    factor: Triangle<T>,
    /// The reciprocals of the column norms of J, and 0 for a column of zeros.
    inverse_norms: Vec<T>,
    term: Symmetric<T>,
    change: Vec<T>,
    sharp: Vec<T>,
    scratch: Vec<T>,
}

impl<T: Scalar> StructuredInverse<T> {
    /// A model with no dimension yet, whose pairs are modified by `secant`.
    pub fn new(form: StructuredForm, secant: ModifiedSecant) -> Self {
        Self {
            form,
            secant,
            gauss_newton: GaussNewton::default(),
            factor: Triangle::default(),
            inverse_norms: Vec::new(),
            term: Symmetric::default(),
            change: Vec::new(),
            sharp: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Takes C from the Jacobian `j` and the finite residuals `r` at a new point.
    ///
    /// # Errors
    ///
    /// If `j` is not finite. C then stays as it was.
    pub fn linearize(&mut self, j: &Jacobian<T>, r: &[T]) -> Result<(), NonFiniteColumn> {
        self.gauss_newton.reduce(j, r, vector::norm(r))?;
        let (exact, cosines) = (self.gauss_newton.factor(), self.gauss_newton.cosines());
        // Damping by μ acts like a least singular value of √μ. With less than √ε, the direction near a
        // singular J is almost level, and the line search crawls.
        let mut damping = T::epsilon().sqrt();
        if exact.is_regular(damping.sqrt(), &mut self.scratch) {
            self.factor.fill(|i, j| exact.row(i)[j - i]);
        } else {
            let damped = |mu: T| move |i, j| cosines[(i, j)] + if i == j { mu } else { T::zero() };
            while !self.factor.cholesky(damped(damping), 1) && damping < T::one() {
                damping *= T::of(100.0);
            }
        }
        for (inverse, norm) in self.inverse_norms.iter_mut().zip(self.gauss_newton.column_norms()) {
            *inverse = if norm.is_normal() { norm.recip() } else { T::zero() };
        }
        Ok(())
    }
}

/// Writes C⁻¹v to `out`.
fn solve<T: Scalar>(factor: &Triangle<T>, inverse_norms: &[T], v: &[T], out: &mut [T]) {
    out.iter_mut().zip(v.iter().zip(inverse_norms)).for_each(|(out, (&v, &unit))| *out = v * unit);
    if inverse_norms.iter().any(|&unit| unit > T::zero()) {
        factor.solve_normal(out);
        out.iter_mut().zip(inverse_norms).for_each(|(out, &unit)| *out *= unit);
    }
}

impl<T: Scalar> Update<T> for StructuredInverse<T> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.gauss_newton.reset(n)?;
        self.factor.reset(n)?;
        self.term.reset(n)?;
        self.term.set_identity(T::of(FIRST_TERM));
        [&mut self.inverse_norms, &mut self.change, &mut self.sharp, &mut self.scratch]
            .into_iter()
            .try_for_each(|vector| refill(vector, n, T::zero()))
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        self.secant.correct(pair, &mut self.change);
        solve(&self.factor, &self.inverse_norms, &self.change, &mut self.sharp);
        self.sharp.iter_mut().zip(pair.step()).for_each(|(sharp, &s)| *sharp = s - *sharp);
        let scale = if self.form == StructuredForm::Safer { pair.step() } else { &self.sharp };
        let least = T::epsilon().sqrt() * vector::norm(scale) * vector::norm(&self.change);
        let usable = |product: T| product.abs() > least;
        least_change_if(&mut self.term, &self.change, &self.sharp, scale, &mut self.scratch, usable)
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        solve(&self.factor, &self.inverse_norms, gradient, &mut self.scratch);
        self.term.product(gradient, direction);
        vector::axpy(T::one(), &self.scratch, direction);
        let cosine =
            vector::dot(gradient, direction) / vector::norm(gradient) / vector::norm(direction);
        if cosine.is_nan() || cosine < T::of(LEAST_COSINE) {
            if self.form == StructuredForm::Safer {
                self.term.set_identity(T::zero());
                direction.copy_from_slice(&self.scratch);
            } else {
                direction.copy_from_slice(gradient);
            }
        }
        vector::scale(-T::one(), direction);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: [f64; 6] = [1.0, 0.0, 1.0, 0.0, 2.0, 2.0];

    /// With [`COLUMNS`], C = [2 2; 2 8] and C⁻¹ = [8 −2; −2 2]/12.
    fn model(form: StructuredForm, columns: [f64; 6]) -> StructuredInverse<f64> {
        let mut model = StructuredInverse::new(form, ModifiedSecant::new(0.0).unwrap());
        let mut j = Jacobian::default();
        j.reset(3, 2).unwrap();
        j.view().as_mut_slice().copy_from_slice(&columns);
        model.reset(2).unwrap();
        model.linearize(&j, &[1.0, 2.0, 3.0]).unwrap();
        model
    }

    fn assert_direction(model: &mut StructuredInverse<f64>, g: [f64; 2], expected: [f64; 2]) {
        let mut d = [0.0; 2];
        model.direction(&g, &mut d);
        assert!((d[0] - expected[0]).hypot(d[1] - expected[1]) < 1e-12, "{d:?}");
    }

    #[test]
    fn it_starts_near_gauss_newton_and_then_meets_the_secant_equation() {
        for form in [StructuredForm::Safer, StructuredForm::Printed] {
            let mut model = model(form, COLUMNS);
            assert_direction(&mut model, [12.0, 0.0], [-8.0012, 2.0]);
            assert!(model.update(Pair::new(&[1.0, 0.5], &[0.7, 2.0])).is_applied());
            assert_direction(&mut model, [0.7, 2.0], [-1.0, -0.5]);
        }
    }

    #[test]
    fn each_form_has_its_remedy_for_an_indefinite_model() {
        let uphill = Pair::new(&[-1.0, 0.0], &[12.0, 0.0]);
        let [mut safer, mut printed] =
            [StructuredForm::Safer, StructuredForm::Printed].map(|form| model(form, COLUMNS));
        assert!(safer.update(uphill).is_applied() && printed.update(uphill).is_applied());
        assert_direction(&mut safer, [12.0, 0.0], [-8.0, 2.0]);
        assert_direction(&mut safer, [0.0, 12.0], [2.0, -2.0]);
        assert_direction(&mut printed, [12.0, 0.0], [-12.0, 0.0]);
    }

    #[test]
    fn equal_columns_give_the_step_of_the_damped_normal_equations() {
        let mut model = model(StructuredForm::Safer, [1.0, 0.0, 1.0, 1.0, 0.0, 1.0]);
        let mut d = [0.0; 2];
        model.direction(&[2.0, 2.0], &mut d);
        let expected = 2.0 / (2.0 + f64::EPSILON.sqrt()) + 4.0 * FIRST_TERM;
        assert!((d[0] + d[1] + expected).abs() < 1e-12 && d[0].abs() < 1.0, "{d:?}");
    }
}
