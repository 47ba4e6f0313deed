//! What the default method adds to Levenberg–Marquardt: a second look at a trial, which corrects it for the bend of the
//! residuals or extends it, and the choice and learning of the secant term. Most of that rests on the cross gradient
//! Jᵀr₊ of the trial.

use crate::recent_steps::RecentSteps;
use crate::step::{POOR, Step, Trial};
use crate::subproblem::Subproblem;
use secant_core::memory::{OutOfMemory, refill, reserve};
use secant_jacobian::{Model, Site};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::{Halt, Point, Weighting};

/// While f falls by more than this fraction a step, the residuals are on their way to being small, and S
/// is neither used nor learnt (Fletcher and Xu, 1987).
const FAST_PROGRESS: f64 = 0.2;

/// A correction longer than this fraction of its step is beyond what a second-order term can describe
/// (Transtrum and Sethna, 2012). Each further one must shrink by as much.
const LONGEST_CORRECTION: f64 = 0.75;

/// Ŝ is not learnt from a step whose decrease Ĉ predicted to within this fraction. Gauss–Newton then gains
/// nearly two digits a step by itself, and a pass over J is saved.
const GOOD_FORECAST: f64 = 0.02;

/// Chord steps after one Gauss–Newton step. Two raise the order of convergence to a root from 2 to 4
/// (Shamanskii, 1967); more gain less than they cost.
const CHORD_STEPS: usize = 2;

/// A subspace step is worth its call of r if it promises this many times what the trial has gained.
const WORTHWHILE: f64 = 1.1;

#[derive(Debug, Default)]
pub(crate) struct SecondOrder<T> {
    recent: RecentSteps<T>,
    corrected: Trial<T>,
    /// The fraction by which f is lower at the trial, and the length of the step or correction that led there.
    decrease: T,
    last_length: T,
    /// The cross gradient of the trial, if `has_cross`.
    cross: Vec<T>,
    has_cross: bool,
    /// For a step that may be corrected again, the cross gradient g + Cp that it would have if r were linear.
    linear: Vec<T>,
}

impl<T: Scalar> SecondOrder<T> {
    /// Prepares for a run. Unless that `accelerates`, there is only the room to [`lend`](Self::lend).
    pub fn reset(
        &mut self,
        accelerates: bool,
        (x0, rows): (&[T], usize),
        weighting: &Weighting<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<(), OutOfMemory> {
        let (n, repeats) = (x0.len(), model.has_cheap_solves());
        // A small dense Ŝ soon knows all that a few steps could tell.
        self.recent.reset(n, accelerates && (!repeats || model.favors_chord_steps()))?;
        if !accelerates {
            return reserve(&mut self.cross, n).and_then(|()| reserve(&mut self.corrected.w, n));
        }
        self.corrected.point.reset(x0, rows, weighting)?;
        refill(&mut self.corrected.w, n, T::zero())?;
        reserve(&mut self.linear, if repeats { n } else { 0 })?;
        refill(&mut self.cross, n, T::zero())
    }

    /// Two vectors of n entries that hold nothing between trials.
    pub fn lend(&mut self, n: usize) -> [&mut [T]; 2] {
        [&mut self.cross, &mut self.corrected.w].map(|v| {
            v.resize(n, T::zero());
            &mut v[..]
        })
    }

    /// Takes in a trial that lowered f by `actual`. While that is poor, steps back towards the valley that the
    /// residuals bent away from. Returns the decrease of the best point, which is left as the trial.
    pub fn correct<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        (trial, step): (&mut Trial<T>, &Step<T>),
        actual: T,
    ) -> Result<T, Halt> {
        (self.decrease, self.last_length) = (actual, step.length);
        let poor = T::of(POOR) * step.predicted;
        while self.decrease < poor
            && self.improve(model, site, subproblem, trial, poor)?
            && model.has_cheap_solves()
        {}
        Ok(self.decrease)
    }

    /// As [`correct`](Self::correct), for a full step that went well. While progress is fast it goes on with the
    /// same J, which saves factorisations.
    pub fn take_chord_steps<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        (trial, step): (&mut Trial<T>, &Step<T>),
        actual: T,
    ) -> Result<T, Halt> {
        (self.decrease, self.last_length) = (actual, step.length);
        let fast = T::of(FAST_PROGRESS);
        for _ in 0..CHORD_STEPS {
            let goal = self.decrease + fast * (T::one() - self.decrease);
            if !(actual > fast && self.improve(model, site, subproblem, trial, goal)?) {
                break;
            }
        }
        // Ŝ is not learnt from fast progress.
        self.has_cross = false;
        Ok(self.decrease)
    }

    /// Tries a simplified Newton step on r = r(x) + Jp, if it contracts (Deuflhard, 2004) and promises a decrease
    /// beyond `goal`. Returns whether it lowered f, and so became the trial.
    fn improve<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        trial: &mut Trial<T>,
        goal: T,
    ) -> Result<bool, Halt> {
        self.find_correction(model, site, subproblem.region(), trial)?;
        self.has_cross = true;
        let q = &mut self.corrected.w[..];
        let length = subproblem.scaling.length(q);
        let contracts = length <= T::of(LONGEST_CORRECTION) * self.last_length;
        let to_first_order = self.decrease - T::of(2.0) * vector::dot(&self.cross, q);
        if !(contracts && to_first_order - model.curvature(site, q)? > goal) {
            return Ok(false);
        }
        vector::axpy(T::one(), &trial.w, q);
        self.last_length = length;
        self.replace_if_lower(model, site, subproblem, trial)
    }

    /// While progress is slow, tries the minimum of f in the span of the last steps and a trial that has lowered f by
    /// `actual`. Returns the decrease there, if that has become the trial.
    #[inline]
    pub fn accelerate<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        trial: &mut Trial<T>,
        actual: T,
    ) -> Result<Option<T>, Halt> {
        if self.recent.is_empty() || actual <= T::zero() || actual >= T::of(FAST_PROGRESS) {
            return Ok(None);
        }
        let (units, goal) =
            ((site.at.norm, subproblem.scaling.strides()), T::of(WORTHWHILE) * actual);
        if !self.recent.minimize(model, units, (&trial.w, actual), goal, &mut self.corrected.w) {
            return Ok(None);
        }
        self.decrease = actual;
        let is_lower = subproblem.active_set.admits(&self.corrected.w)
            && self.replace_if_lower(model, site, subproblem, trial)?;
        self.recent.record(is_lower);
        Ok(is_lower.then_some(self.decrease))
    }

    /// Tries the step in `corrected.w`, within the box. Returns whether it lowered f, and so became the trial.
    fn replace_if_lower<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        trial: &mut Trial<T>,
    ) -> Result<bool, Halt> {
        subproblem.active_set.clamp(&mut self.corrected.w);
        subproblem.place(model, site, &mut self.corrected);
        let corrected = self.corrected.evaluate(model, site.evaluator, site.at.norm)?;
        if corrected <= self.decrease {
            return Ok(false);
        }
        std::mem::swap(trial, &mut self.corrected);
        (self.decrease, self.has_cross) = (corrected, false);
        Ok(true)
    }

    /// Whether the correction of a trial is short beside its step, in the parameters that leapt.
    pub fn leap_is_straight<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        trial: &Trial<T>,
    ) -> Result<bool, Halt> {
        self.discard();
        self.find_correction(model, site, subproblem.region(), trial)?;
        let q = &mut self.corrected.w[..];
        let (mut leap, leapers) = (T::zero(), subproblem.scaling.leapers(&trial.w));
        for ((q, &w), leaps) in q.iter_mut().zip(&trial.w).zip(leapers) {
            (*q, leap) = if leaps { (*q, leap.hypot(w)) } else { (T::zero(), leap) };
        }
        Ok(vector::norm(q) <= T::of(LONGEST_CORRECTION) * leap)
    }

    /// Puts in `corrected.w` the step that undoes the bend b = r₊ − r − Jp, which enters only as
    /// Jᵀb = Jᵀr₊ − (g + Cp).
    fn find_correction<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        trial: &Trial<T>,
    ) -> Result<(), Halt> {
        let q = &mut self.corrected.w[..];
        model.cross_gradient(site, &trial.point, &mut self.cross)?;
        if self.linear.is_empty() {
            model.normal_product(site, &trial.w, q)?;
            vector::axpy(T::one(), model.gradient(), q);
            self.linear.extend_from_slice(if model.has_cheap_solves() { q } else { &[] });
        } else {
            q.copy_from_slice(&self.linear);
        }
        q.iter_mut().zip(&self.cross).for_each(|(q, &cross)| *q = cross - *q);
        model.step_again(site, region, q)
    }

    /// Forgets the last trial.
    #[inline]
    pub fn discard(&mut self) {
        self.has_cross = false;
        self.linear.clear();
    }

    /// Hands the accepted step to the secant term and the recent steps, while the old J is still at hand.
    pub fn learn<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        subproblem: &Subproblem<T>,
        (trial, step): (&Trial<T>, &Step<T>),
        actual: T,
    ) -> Result<(), Halt> {
        // A step to a bound cannot be continued.
        if actual < T::of(FAST_PROGRESS) && !step.reaches_bound {
            self.recent.leave(model, site.at.norm, &trial.w, subproblem.scaling.strides());
        }
        let foreseen =
            (actual - step.gauss_newton).abs() < T::of(GOOD_FORECAST) * step.gauss_newton;
        if !self.has_cross && !foreseen && actual < T::of(FAST_PROGRESS) && model.secant().is_some()
        {
            model.cross_gradient(site, &trial.point, &mut self.cross)?;
            self.has_cross = true;
        }
        let pair = self.has_cross.then_some((&trial.w[..], &self.cross[..]));
        model.secant().into_iter().for_each(|secant| secant.leave(site.at.norm, pair));
        Ok(())
    }

    /// Moves to the point `at` which the model now stands, by the step that was learnt last, if any.
    #[inline]
    pub fn arrive<M: Model<T> + ?Sized>(&mut self, model: &M, at: &Point<T>) {
        self.recent.arrive(model, at.norm);
    }

    /// Whether f was quadratic along the last step, which made slow progress.
    #[inline]
    pub fn is_quadratic(&self) -> bool {
        !self.recent.is_empty()
    }

    /// Forgets the steps so far.
    pub fn forget(&mut self) {
        self.recent.clear();
    }
}

/// Prefers Ĉ + Ŝ if it predicted the uncorrected trial better than Ĉ did, and progress is slow.
#[inline]
pub(crate) fn choose_model<T: Scalar, M: Model<T> + ?Sized>(
    model: &mut M,
    step: &Step<T>,
    uncorrected: T,
    actual: T,
) {
    let error = uncorrected - step.gauss_newton;
    let better = (error + step.second_order).abs() < error.abs();
    if let Some(secant) = model.secant()
        && (actual > T::zero() || !better)
    {
        secant.prefer(better && actual < T::of(FAST_PROGRESS));
    }
}

/// Tells the secant term that the model leaves `from` by no step of its own.
pub(crate) fn leave<T: Scalar, M: Model<T> + ?Sized>(model: &mut M, from: &Point<T>) {
    model.secant().into_iter().for_each(|secant| secant.leave(from.norm, None));
}
