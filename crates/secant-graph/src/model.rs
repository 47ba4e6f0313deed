//! A graph as a model for the trust-region loop.

use crate::damping::{Advice, Damping};
use crate::linear::System;
use crate::problem::Problem;
use crate::start::SecondStart;
use crate::threads::run_all;
use secant_core::Real;
use secant_core::memory::refill;
use secant_jacobian::{Model, SUM_NOISE, Setup, Site, Solution};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::{Evaluator, Halt, Point, Stall, input, stall};

/// The fraction of the cost that a graph's run may leave unclaimed by default.
///
/// With m residuals of unit variance, the variables are then within about √(m·10⁻⁶) standard errors of the minimum.
/// Going on to rounding could take hundreds of iterations, since losses and distant points converge linearly.
pub fn default_tolerance<T: Real>() -> T {
    T::of(1e-6).max(T::of(64.0) * T::epsilon())
}

/// The problem, with the analysis and the memory of its runs.
#[derive(Default)]
pub(crate) struct GraphModel<T: 'static> {
    pub(crate) problem: Problem<T>,
    /// `None` whenever the problem has changed since it was analysed.
    pub(crate) system: Option<System<T>>,
    /// `None` until a run asks for it, and then `Some(None)` if the problem has none.
    pub(crate) second_start: Option<Option<SecondStart<T>>>,
    /// ‖r‖ at the second start, until the loop has asked for it.
    second_norm: Option<T>,
    damping: Damping<T>,
    tolerance: T,
    /// The largest promise on which the loop may end a run here: the tolerance, or the noise of f.
    negligible: T,
    /// N and ĝ, by entry of x.
    norms: Vec<T>,
    gradient: Vec<T>,
    /// Two vectors by column, to work in.
    step: Vec<T>,
    image: Vec<T>,
    /// The last step, and its wᵀĈw, which the solve gives at no cost.
    last_step: Vec<T>,
    last_curvature: T,
    /// The fraction of the cost that it should remove.
    predicted: T,
    /// Twice the cost of each share of the blocks.
    squares: Vec<f64>,
    null_count: usize,
}

fn analyzed<T>(system: &mut Option<System<T>>) -> &mut System<T> {
    system.as_mut().expect("`reset` analyses the problem")
}

impl<T: Scalar> GraphModel<T> {
    /// Writes to `w` the step for the present λ. Returns −ĝᵀw and the damping's part of that, unless the factors broke down.
    fn solve(&mut self, norm: T, w: &mut [T]) -> Option<[T; 2]> {
        let (system, damping) = (analyzed(&mut self.system), self.damping.value());
        self.step.iter_mut().zip(&system.gradient).for_each(|(step, &g)| *step = -g / norm);
        if !(system.factor(damping) && system.solve(&mut self.step)) {
            return None;
        }
        let withheld = system.damping_term(&self.step);
        self.write_step(w);
        let gain = -vector::dot(&self.gradient, w);
        (gain >= T::zero() && (gain + withheld + vector::dot(w, w)).is_finite())
            .then_some([gain, withheld])
    }

    /// Books and returns ‖r‖ at `x`.
    fn norm(&mut self, evaluator: &mut Evaluator<'_, T>, x: &[T]) -> Result<T, Halt> {
        evaluator.ledger.value()?;
        let (problem, parts) = (&self.problem, self.squares.len());
        run_all(evaluator.threads, self.squares.iter_mut().enumerate(), |(part, sum)| {
            *sum = problem.squares(x, part, parts);
        });
        Ok(T::of(self.squares.iter().sum::<f64>().sqrt()))
    }

    /// Writes N⁻¹w by columns to `step`, and −JᵀJ times that to `image`.
    fn multiply(&mut self, w: &[T]) {
        let system = analyzed(&mut self.system);
        for (step, &k) in self.step.iter_mut().zip(&system.entries) {
            *step = over(w[k], self.norms[k]);
        }
        system.negated_product(&self.step, &mut self.image);
    }

    /// Writes N·`step` by entries of x.
    fn write_step(&mut self, w: &mut [T]) {
        w.fill(T::zero());
        for (&step, &k) in self.step.iter().zip(&analyzed(&mut self.system).entries) {
            w[k] = step * self.norms[k];
        }
    }
}

/// A quotient by a column norm, which is zero for a column that cannot move.
fn over<T: Real>(value: T, norm: T) -> T {
    if norm > T::zero() { value / norm } else { T::zero() }
}

/// A model that may know a better start than the one that it was given.
pub trait Restart<T: Scalar>: Model<T> {
    /// Allocates what [`restart`](Self::restart) needs, once the loop has begun.
    fn prepare_restart(&mut self);

    /// Looks for a second start, in a run that stands at `x` with this `cost`. True if it wrote one of lower
    /// cost to `out`, from which the loop then has to begin. Otherwise the run goes on as it was.
    fn restart(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
        cost: T,
        out: &mut [T],
    ) -> Result<bool, Halt>;
}

impl<T: Scalar> Restart<T> for GraphModel<T> {
    /// A graph whose rotations are too many to factor does without.
    fn prepare_restart(&mut self) {
        let (problem, system) = (&self.problem, analyzed(&mut self.system));
        self.second_start.get_or_insert_with(|| SecondStart::new(problem, system).ok().flatten());
    }

    fn restart(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
        cost: T,
        out: &mut [T],
    ) -> Result<bool, Halt> {
        let Some(Some(second)) = &mut self.second_start else { return Ok(false) };
        if evaluator.ledger.permit_iteration().is_err() || evaluator.ledger.values_left() == 0 {
            return Ok(false);
        }
        evaluator.ledger.derivative()?;
        if !second.turn(&self.problem, x, out) {
            return Ok(false);
        }
        evaluator.ledger.derivative()?;
        if second.place(&self.problem, analyzed(&mut self.system), out) {
            let norm = self.norm(evaluator, out)?;
            if T::of(0.5) * norm * norm < cost {
                self.second_norm = Some(norm);
                return Ok(true);
            }
        }
        evaluator.ledger.derivative()?;
        let system = analyzed(&mut self.system);
        system.restart();
        system
            .linearize(&self.problem, x, &self.problem.held)
            .map_err(stall::non_finite_derivative)?;
        Ok(false)
    }
}

impl<T: Scalar> Model<T> for GraphModel<T> {
    fn reset(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        setup: Setup<T>,
        n: usize,
    ) -> Result<usize, Halt> {
        let kept = self.system.take().filter(|system| system.threads() == evaluator.threads);
        let system = kept.map_or_else(|| System::new(&self.problem, evaluator.threads), Ok)?;
        let system = self.system.insert(system);
        system.restart();
        for by_entry in [&mut self.norms, &mut self.gradient, &mut self.last_step] {
            refill(by_entry, n, T::zero())?;
        }
        for by_column in [&mut self.step, &mut self.image] {
            refill(by_column, system.entries.len(), T::zero())?;
        }
        refill(&mut self.squares, system.shares(), 0.0)?;
        self.tolerance = setup.tolerance.unwrap_or_else(default_tolerance);
        self.damping = Damping::new(system.eliminates());
        (self.last_curvature, self.null_count) = (T::zero(), 0);
        Ok(0)
    }

    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        point.norm = self.second_norm.take().map_or_else(|| self.norm(evaluator, &point.x), Ok)?;
        if !point.norm.is_finite()
            && evaluator.ledger.counts().values() == 1
            && let Some((index, value)) = self.problem.non_finite(&point.x)
        {
            return Err(input::non_finite_residual(index, value.widen()).into());
        }
        Ok(())
    }

    fn linearize(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        site.evaluator.ledger.derivative()?;
        let system = analyzed(&mut self.system);
        system
            .linearize(&self.problem, &site.at.x, &self.problem.held)
            .map_err(stall::non_finite_derivative)?;
        for (column, &k) in system.entries.iter().enumerate() {
            self.norms[k] = system.diagonal[column].sqrt();
            self.gradient[k] = over(system.gradient[column], self.norms[k] * site.at.norm);
        }
        let terms =
            vector::norm_of(self.norms.len(), |k| self.norms[k] * site.at.x[k]) / site.at.norm;
        self.negligible = self.tolerance.max(T::epsilon() * (T::of(SUM_NOISE) + terms));
        self.last_step.fill(T::zero());
        self.last_curvature = T::zero();
        Ok(())
    }

    fn column_norms(&self) -> &[T] {
        &self.norms
    }

    fn gradient(&self) -> &[T] {
        &self.gradient
    }

    /// A graph has no bounds, so its subproblem is always the same.
    fn pose(&mut self, _: &[bool], _: Option<&[T]>) {}

    fn step(
        &mut self,
        site: &mut Site<'_, '_, T>,
        _: Region<'_, T>,
        w: &mut [T],
    ) -> Result<Solution<T>, Halt> {
        loop {
            let Some([gain, withheld]) = self.solve(site.at.norm, w) else {
                self.damping.raise();
                match self.damping.value().is_finite() {
                    true => continue,
                    false => return Err(Stall::NoDecrease.into()),
                }
            };
            let promised = match self.damping.advise(gain + withheld <= self.negligible) {
                Advice::Trust => gain + withheld,
                Advice::Distrust => T::infinity(),
                Advice::Repeat => continue,
            };
            self.last_step.copy_from_slice(w);
            (self.last_curvature, self.predicted) = (gain - withheld, gain + withheld);
            return Ok(Solution { damped: promised.is_infinite(), promised });
        }
    }

    fn step_again(
        &mut self,
        _: &mut Site<'_, '_, T>,
        _: Region<'_, T>,
        v: &mut [T],
    ) -> Result<(), Halt> {
        let system = analyzed(&mut self.system);
        for (step, &k) in self.step.iter_mut().zip(&system.entries) {
            *step = -v[k] * self.norms[k];
        }
        system.solve(&mut self.step);
        self.write_step(v);
        Ok(())
    }

    fn curvature(&mut self, _: &mut Site<'_, '_, T>, w: &[T]) -> Result<T, Halt> {
        if w == self.last_step {
            return Ok(self.last_curvature);
        }
        self.multiply(w);
        Ok(-vector::dot(&self.step, &self.image))
    }

    fn normal_product(
        &mut self,
        _: &mut Site<'_, '_, T>,
        w: &[T],
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.multiply(w);
        out.fill(T::zero());
        for (&image, &k) in self.image.iter().zip(&analyzed(&mut self.system).entries) {
            out[k] = over(-image, self.norms[k]);
        }
        Ok(())
    }

    fn cross_gradient(
        &mut self,
        _: &mut Site<'_, '_, T>,
        _: &Point<T>,
        _: &mut [T],
    ) -> Result<(), Halt> {
        unreachable!("J is not kept, so a graph has no correction and no secant term")
    }

    fn retract(&self, x: &[T], change: &mut [T]) {
        self.problem.retract(x, change);
    }

    fn held(&self) -> &[bool] {
        &self.problem.held
    }

    fn steers_damping(&self) -> bool {
        true
    }

    fn record_trial(&mut self, ratio: T) {
        self.damping.record(ratio, self.predicted);
    }

    fn flag_null_directions(&mut self, flags: &mut [bool]) {
        [_, self.null_count] =
            analyzed(&mut self.system).null_directions(&self.problem, |k| flags[k] = true);
    }

    fn null_count(&self) -> usize {
        self.null_count
    }
}
