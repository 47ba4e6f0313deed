//! The test of a minimum, put to a model of least squares.

use crate::diagnosis::Diagnosis;
use crate::iteration::Iteration;
use crate::second_order::leave;
use crate::step::Trial;
use crate::subproblem::Subproblem;
use secant_core::memory::{OutOfMemory, reserve};
use secant_jacobian::{Model, Site};
use secant_linalg::Scalar;
use secant_run::minimum::{
    Candidate, CostFunction, MinimumTest, Occasion, Verdict, WHOLE_HESSIAN, epsilon_eighths,
};
use secant_run::{Evaluator, Halt, Outcome, Point, Stall};

/// Beyond this many parameters a Jacobian is too dear to be differenced, and values alone decide.
const MOST_PROBED: usize = 1000;

/// How much of the model is in doubt.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Doubt {
    /// Whether the root that it nears lies at zero.
    Root,
    /// Only the directions in which J is zero.
    NullSpace,
    /// All of it. The trial holds its Gauss–Newton step.
    Model,
}

#[derive(Debug, Default)]
pub(crate) struct Verification<T> {
    pub test: MinimumTest<T>,
    /// The parameters whose columns have faded.
    idle: Vec<u32>,
}

impl<T: Scalar> Verification<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.idle, n.min(WHOLE_HESSIAN))?;
        self.test.reset(n, if n <= MOST_PROBED { WHOLE_HESSIAN } else { 0 })
    }

    /// Tests the current point, at which the model stands and has flagged its null directions. `None` if there is
    /// nothing to doubt. What a minimum shows of the parameters goes into the `diagnosis`. The model may be left
    /// standing anywhere.
    pub fn examine(
        &mut self,
        run: &mut Iteration<T>,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
        doubt: Doubt,
        diagnosis: &mut Diagnosis<T>,
    ) -> Result<Option<Verdict>, Halt> {
        let Iteration {
            current: at,
            trial: Trial { w, point: trial },
            stopping,
            second_order,
            subproblem: Subproblem { scaling, margins, .. },
            ..
        } = run;
        let (magnitudes, strides) = (scaling.magnitudes(), scaling.strides());
        let (norms, held) = (model.column_norms(), model.held());
        let bounds = margins.inner(evaluator.bounds, &at.x);
        let is_idle = |&k: &usize| {
            scaling.has_faded(k, norms[k])
                && held.get(k) != Some(&true)
                && bounds.lower(k) < bounds.upper(k)
        };
        self.idle.clear();
        self.idle.extend((0..norms.len()).filter(is_idle).take(WHOLE_HESSIAN).map(|k| k as u32));
        let doubtful = self.idle.len()
            + (0..WHOLE_HESSIAN).map_while(|index| model.null_direction(index)).count();
        let is_sure = doubt == Doubt::NullSpace && doubtful == 0;
        if is_sure && (bounds.is_unbounded() || !model.is_differenced()) {
            return Ok(None);
        }
        let [gradient, room] = second_order.lend(norms.len());
        write_gradient(model, at.norm, at.norm, gradient);
        // On a bound, differences are one-sided, and leave noise where a column should be zero.
        let is_noise = |&k: &usize| bounds.side(k, at.x[k]).is_some() && model.is_rough(k);
        (0..gradient.len()).filter(is_noise).for_each(|k| gradient[k] = T::zero());
        let candidate = Candidate {
            x: &at.x,
            value: T::one(),
            gradient,
            bounds,
            magnitudes,
            limits: &[],
            noise: stopping.noise().min(epsilon_eighths(4)),
            scale: (stopping.initial_norm() / at.norm).powi(2),
            tolerance: stopping.tolerance(),
            differenced: model.is_differenced(),
            leaves_plateaus: false,
            doubtful: (doubt == Doubt::NullSpace).then_some(doubtful),
        };
        if is_sure && candidate.degenerate_bounds().next().is_none() {
            return Ok(None);
        }
        // Only a small dense J has all its null directions probed.
        let (outer, is_whole) =
            (evaluator.bounds, model.has_cheap_solves() && norms.len() <= WHOLE_HESSIAN);
        let function =
            &mut RelativeCost { model, evaluator, trial, norm: at.norm, strides, idle: &self.idle };
        let verdict = match doubt {
            Doubt::Root if self.test.is_lower_at_zero(function, candidate, room)? => {
                Verdict::Lower { foreseen: true }
            }
            Doubt::Root => Verdict::Unsettled,
            Doubt::NullSpace => self.test.examine(function, candidate, Occasion::Final, room)?,
            Doubt::Model => self.test.examine(function, candidate, Occasion::Step(w), room)?,
        };
        if let Verdict::Minimum { .. } = verdict {
            // A zero column gives a zero stride. On a margin it is the limit of a lost effect, as of e^(−t/τ) at τ = 0.
            diagnosis.read_test(self.test.states(), |k| {
                strides[k] == T::zero() && bounds.side(k, at.x[k]) == outer.side(k, at.x[k])
            });
            if is_whole
                && !diagnosis.is_clean()
                && self.test.is_isolated(function, candidate, strides, room)?
            {
                diagnosis.clear();
            }
        }
        Ok(Some(verdict))
    }
}

/// Writes the gradient of f/f₀ where the model stands. ‖r‖ is `norm` there, and `unit` where f is f₀.
fn write_gradient<T: Scalar>(model: &dyn Model<T>, norm: T, unit: T, out: &mut [T]) {
    for ((out, &cosine), &column) in out.iter_mut().zip(model.gradient()).zip(model.column_norms())
    {
        *out = relative_slope(cosine, column, norm, unit);
    }
}

/// One entry of that, from the norm of its `column` and the `cosine` between that and r.
pub(crate) fn relative_slope<T: Scalar>(cosine: T, column: T, norm: T, unit: T) -> T {
    T::of(2.0) * cosine * (column / unit) * (norm / unit)
}

/// f over its value at the point under test, which neither overflows nor underflows.
struct RelativeCost<'f, 'e, T> {
    model: &'f mut dyn Model<T>,
    evaluator: &'f mut Evaluator<'e, T>,
    trial: &'f mut Point<T>,
    norm: T,
    strides: &'f [T],
    idle: &'f [u32],
}

impl<T: Scalar> CostFunction<T> for RelativeCost<'_, '_, T> {
    fn value(&mut self, x: &[T]) -> Result<T, Halt> {
        self.trial.x.copy_from_slice(x);
        self.trial.norm = T::nan();
        self.model.evaluate(self.evaluator, self.trial)?;
        Ok((self.trial.norm / self.norm).powi(2))
    }

    fn gradient(&mut self, x: &[T], gradient: &mut [T]) -> Result<bool, Halt> {
        let value = self.value(x)?;
        if !value.is_normal() {
            gradient.fill(T::zero());
            return Ok(value.is_finite());
        }
        leave(self.model, self.trial);
        match self.model.linearize(&mut Site { evaluator: self.evaluator, at: self.trial }) {
            Err(Halt::Finished(Outcome::Stalled(Stall::NonFiniteDerivative { .. }))) => {
                return Ok(false);
            }
            result => result?,
        }
        write_gradient(self.model, self.trial.norm, self.norm, gradient);
        Ok(gradient.iter().all(|slope| slope.is_finite()))
    }

    fn doubtful_direction(&self, index: usize, direction: &mut [T]) {
        if let Some(&k) = self.idle.get(index) {
            direction[k as usize] = T::one();
        } else if let Some(null) = self.model.null_direction(index - self.idle.len()) {
            for ((out, &part), &stride) in direction.iter_mut().zip(null).zip(self.strides) {
                *out = if part.abs() > T::epsilon().sqrt() { part * stride } else { T::zero() };
            }
        }
    }
}
