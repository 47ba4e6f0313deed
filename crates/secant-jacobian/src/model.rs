//! What the loop needs from a form of Jacobian.

use secant_linalg::Scalar;
use secant_lsq::Region;
use secant_run::{Evaluator, Halt, Point};

/// The problem, and the point at which the model stands.
pub struct Site<'s, 'e, T> {
    pub evaluator: &'s mut Evaluator<'e, T>,
    pub at: &'s Point<T>,
}

/// What a run asks of its model.
#[derive(Clone, Copy, Debug)]
pub struct Setup<T> {
    /// The name of the method, for errors.
    pub method: &'static str,
    /// Whether to keep a secant term, if the model can.
    pub secant: bool,
    /// The user's tolerance: a promise as small must not be the result of a rough solve.
    pub tolerance: Option<T>,
}

/// The rounding of ‖r‖² itself, in units of ε. It is also the default tolerance: 9e-16 in `f64`.
pub const SUM_NOISE: f64 = 4.0;

/// How a model solved its subproblem.
#[derive(Clone, Copy, Debug)]
pub struct Solution<T> {
    /// Whether the region held the step back.
    pub damped: bool,
    /// The fraction of f that the undamped Gauss–Newton step promises to remove; ∞ if that is not known.
    /// Convergence is judged on it, so it must not be too low.
    pub promised: T,
}

/// A quadratic model of f in unit variables wₖ = Nₖpₖ/‖r‖, where N holds the column norms of J:
///
/// f(x + p)/f(x) ≈ 1 + 2ĝᵀw + wᵀĈw, with ĝ = N⁻¹Jᵀr/‖r‖ and Ĉ = N⁻¹JᵀJN⁻¹.
///
/// A parameter with Nₖ = 0 has ĝₖ = 0 and gets no step. J and r are those after weights and loss.
pub trait Model<T: Scalar> {
    /// Sizes the model. Returns how many residuals a [`Point`] has to store.
    fn reset(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        setup: Setup<T>,
        n: usize,
    ) -> Result<usize, Halt>;

    /// Evaluates `point` at its x.
    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        evaluator.evaluate(point)
    }

    /// Moves the model to the site, where r is finite. A derivative that is not is a stall.
    fn linearize(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt>;

    /// N. Estimates will do.
    fn column_norms(&self) -> &[T];

    /// ĝ.
    fn gradient(&self) -> &[T];

    /// Sets the subproblem of the steps that follow: the parameters that must not move, and a gradient to
    /// use in place of ĝ.
    fn pose(&mut self, pinned: &[bool], gradient: Option<&[T]>);

    /// Writes the minimiser of the subproblem within `region`, whose radius may be infinite.
    fn step(
        &mut self,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> Result<Solution<T>, Halt>;

    /// Replaces the gradient `v` by its step, with the pins and the damping of the last step.
    fn step_again(
        &mut self,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        v: &mut [T],
    ) -> Result<(), Halt>;

    /// Returns wᵀĈw.
    fn curvature(&mut self, site: &mut Site<'_, '_, T>, w: &[T]) -> Result<T, Halt>;

    /// Writes Ĉw.
    fn normal_product(
        &mut self,
        site: &mut Site<'_, '_, T>,
        w: &[T],
        out: &mut [T],
    ) -> Result<(), Halt>;

    /// Writes N⁻¹Jᵀr₊/‖r‖, for the finite residuals r₊ of `trial`.
    fn cross_gradient(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt>;

    /// Replaces a change of the parameters by the point that it leads to from `x`.
    #[inline(always)]
    fn retract(&self, x: &[T], change: &mut [T]) {
        change.iter_mut().zip(x).for_each(|(change, &x)| *change += x);
    }

    /// Which entries of x no step changes, though no bound holds them. Empty if there are none.
    fn held(&self) -> &[bool] {
        &[]
    }

    /// Whether the model chooses its own damping, by [`record_trial`](Self::record_trial), and its own end, by
    /// what it promises. The region is then infinite, and only the trials vouch for the derivatives.
    fn steers_damping(&self) -> bool {
        false
    }

    /// Hears the ratio of the actual to the predicted decrease of each trial; −∞ if f was not finite.
    fn record_trial(&mut self, _ratio: T) {}

    /// Whether [`step_again`](Self::step_again) costs next to nothing beside an iteration.
    fn has_cheap_solves(&self) -> bool {
        false
    }

    /// Whether a new J costs many times as much as a further step with the old one.
    fn favors_chord_steps(&self) -> bool {
        false
    }

    /// Whether J comes from finite differences.
    fn is_differenced(&self) -> bool {
        false
    }

    /// The relative error of column `k`, however large; zero if J is exact.
    fn column_error(&self, _k: usize) -> T {
        T::zero()
    }

    /// Whether column `k` is known to have not one sure digit.
    fn is_rough(&self, k: usize) -> bool {
        self.column_error(k) > T::of(0.1)
    }

    /// Whether forward differences, as they are at the site, move no parameter of the answer within the first
    /// half of its digits. Finding out may take a call.
    fn is_accurate_enough(&mut self, _site: &mut Site<'_, '_, T>) -> Result<bool, Halt> {
        Ok(false)
    }

    /// Makes the derivatives more accurate from the next `linearize` on. False if that cannot be done.
    fn refine(&mut self) -> bool {
        false
    }

    /// Sets the flag of each parameter that has a part in a null direction of the last subproblem.
    fn flag_null_directions(&mut self, _flags: &mut [bool]) {}

    /// One of those directions, after they were flagged; `None` past the last.
    fn null_direction(&self, _index: usize) -> Option<&[T]> {
        None
    }

    /// The dimension of the null space, as far as it is known after it was flagged.
    fn null_count(&self) -> usize {
        (0..).map_while(|index| self.null_direction(index)).count()
    }

    /// The model's secant term, if it has one.
    fn secant(&mut self) -> Option<&mut dyn SecantModel<T>> {
        None
    }
}

/// A model that can add a secant estimate Ŝ of the second-order term to Ĉ.
pub trait SecantModel<T> {
    /// Returns wᵀŜw, and whether the last step was taken with Ŝ.
    fn second_order(&self, w: &[T]) -> (T, bool);

    /// Says whether the next steps should use Ŝ.
    fn prefer(&mut self, preferred: bool);

    /// Tells of the step w, with its cross gradient, that is about to leave a point where ‖r‖ is `norm`.
    fn leave(&mut self, norm: T, pair: Option<(&[T], &[T])>);
}
