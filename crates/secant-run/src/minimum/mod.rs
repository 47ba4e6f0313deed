//! The test of a minimum, for both loops.
//!
//! It measures the Hessian by differences of the gradient, as Minuit does at its end, and takes Newton steps
//! while they shrink. Then values of f decide: along the Newton step if that still promises more than the
//! noise, along each direction whose curvature is negative or in doubt, along a random mix of the others,
//! and inside the active bounds. A clear fall lets the run go on. A promised fall that does not come is a
//! stall. Directions along which f stays level name the undetermined parameters.

mod candidate;
mod curvature;
mod inspection;
mod noise;
mod profile;
mod scale;

pub use candidate::{
    Candidate, CostFunction, Determination, epsilon_eighths, jitter, list_undetermined,
};

use crate::{Convergence, Halt, Stall, Test, compile_once, passes};
use curvature::Curvature;
use inspection::Inspection;
use profile::{CLEAR, Lines, Objection, RISE};
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;

/// Up to this many free parameters the whole Hessian is measured; beyond, that many directions of it.
pub const WHOLE_HESSIAN: usize = 24;
const KRYLOV_DIRECTIONS: usize = 8;

/// A run goes on from this many lower points that its derivatives did not foresee. One is a saddle; again and
/// again is a wrong derivative. Falls that were foreseen, but are next to nothing, count a quarter.
const SURPRISES: usize = 8;

/// Once f has all but vanished, a fall by less than this fraction of it is not worth going on for.
const CREEP: f64 = 1e-3;

/// What the test found. A point that it moved to is [`MinimumTest::point`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// A minimum, perhaps after Newton steps.
    Minimum {
        met: Convergence,
        moved: bool,
    },
    /// f is clearly lower at the point, whether the derivatives had `foreseen` that or not.
    Lower {
        foreseen: bool,
    },
    /// Only for an early test: Newton steps do not settle x, so the run should go on as it was.
    Unsettled,
    Stalled(Stall),
}

/// The memory of the test. It is touched only when a test is made.
#[derive(Debug, Default)]
pub struct MinimumTest<T> {
    most_probes: usize,
    curvature: Curvature<T>,
    direction: Vec<T>,
    /// The point that the test ended on, f there, and after Newton steps the gradient there.
    point: Vec<T>,
    value: T,
    gradient: Vec<T>,
    /// The end of the Newton steps.
    polished: Vec<T>,
    states: Vec<Determination>,
    /// The noise of f, as the last test came to know it.
    noise: T,
    surprises: usize,
    /// Whether tests keep gaining next to nothing, the last as the derivatives foresaw, and along a null direction
    /// of J or by taking a parameter further out than ever.
    escaping: bool,
}

impl<T: Scalar> MinimumTest<T> {
    /// Prepares for a run on n parameters, with room for `most_probes` directions of the Hessian. With none
    /// the test goes by values alone.
    pub fn reset(&mut self, n: usize, most_probes: usize) -> Result<(), OutOfMemory> {
        (self.most_probes, self.surprises) = (most_probes.min(n).min(WHOLE_HESSIAN), 0);
        self.escaping = false;
        self.curvature.reset(n, self.most_probes)?;
        self.states.clear();
        reserve(&mut self.states, n)?;
        let polished = if most_probes > 0 { n } else { 0 };
        [&mut self.gradient, &mut self.polished]
            .into_iter()
            .try_for_each(|v| reserve(v, polished))?;
        [&mut self.direction, &mut self.point].into_iter().try_for_each(|v| reserve(v, n))
    }

    /// The point of the last verdict, and f there.
    pub fn point(&self) -> (&[T], T) {
        (&self.point, self.value)
    }

    /// The gradient at the point of a minimum that has moved.
    pub fn gradient(&self) -> &[T] {
        &self.gradient
    }

    /// What the last test found of each parameter. Empty if there was none.
    pub fn states(&self) -> &[Determination] {
        &self.states
    }

    /// The probes of positive curvature, as secant pairs that are conjugate.
    pub fn pairs(&self) -> impl Iterator<Item = (&[T], &[T])> {
        let convex = self.curvature.probes().filter(|probe| probe.pivot.curvature > T::zero());
        convex.map(|probe| (probe.direction, probe.response))
    }

    /// Whether f is far lower with the parameters that have all but vanished at zero; `None` if there are none.
    /// Where f tends to zero with them no rounding ends the approach, and only this tells their limit from a
    /// small answer after a far start.
    pub fn is_lower_at_zero(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
    ) -> Result<Option<bool>, Halt> {
        let vanished = |k: usize| at.x[k].abs() <= at.magnitudes[k] * epsilon_eighths(1);
        let limit = |k: usize| if vanished(k) { at.bounds.clamp(k, T::zero()) } else { at.x[k] };
        self.curvature.clear();
        self.point.clear();
        self.point.extend((0..at.x.len()).map(limit));
        if self.point == at.x || at.value.abs() > at.scale * epsilon_eighths(4) {
            return Ok(None);
        }
        (self.value, self.noise) = (function.value(&self.point)?, T::zero());
        self.direction.resize(at.x.len(), T::zero());
        let least = (T::of(0.5) * at.value.abs()).max(T::of(CLEAR) * at.noise);
        let lower = self.value.is_finite() && at.value - self.value > least;
        Ok(Some(lower && function.gradient(&self.point, &mut self.direction)?))
    }

    /// Tests `at`. `step` is where the caller's model leads, if it knows more than the gradient tells. An
    /// `early` test counts on Newton steps to find the last digits of x.
    pub fn examine(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        step: Option<&[T]>,
        early: bool,
    ) -> Result<Verdict, Halt> {
        type Call<T> = fn(
            &mut MinimumTest<T>,
            &mut dyn CostFunction<T>,
            Candidate<'_, T>,
            Option<&[T]>,
            bool,
        ) -> Result<Verdict, Halt>;
        compile_once!(Call<T> = MinimumTest::decide)(self, function, at, step, early)
    }

    /// Lines keep within the magnitudes of the parameters. One that has only ever been near zero keeps every line
    /// short that it enters, and would pass for undetermined. So then the test is made again, at its true scale.
    fn decide(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        step: Option<&[T]>,
        early: bool,
    ) -> Result<Verdict, Halt> {
        let (verdict, n) = (self.inspect(function, at, step, early)?, at.x.len());
        let undetermined = matches!(verdict, Verdict::Minimum { .. })
            && self.states.iter().any(|&state| state != Determination::Determined);
        if !undetermined || n > WHOLE_HESSIAN || at.doubtful.is_some() {
            return Ok(verdict);
        }
        let magnitudes = &mut [T::zero(); WHOLE_HESSIAN][..n];
        for (k, magnitude) in magnitudes.iter_mut().enumerate() {
            let at = Candidate { noise: self.noise, ..at };
            *magnitude =
                scale::measure(function, &at, k, &mut self.direction)?.unwrap_or(at.magnitudes[k]);
        }
        if magnitudes == at.magnitudes {
            return Ok(verdict);
        }
        self.inspect(function, Candidate { magnitudes, ..at }, step, early)
    }

    fn inspect(
        &mut self,
        function: &mut dyn CostFunction<T>,
        mut at: Candidate<'_, T>,
        step: Option<&[T]>,
        early: bool,
    ) -> Result<Verdict, Halt> {
        let n = at.x.len();
        at.noise = at.noise.max(T::min_positive_value());
        self.direction.resize(n, T::zero());
        self.point.resize(n, T::zero());
        self.states.clear();
        self.states.resize(n, Determination::Determined);
        self.measure_curvature(function, &at)?;

        // A sum of squares is as noisy as this, from the rounding of its terms.
        let rounding = T::epsilon() * at.value.abs().sqrt() * self.curvature.terms().sqrt();
        let (before, moved) =
            (at.value, at.doubtful.is_none() && self.polish(function, &at, rounding)?);

        let Self { curvature, direction, point, polished, gradient, states, .. } = self;
        let mut at =
            if moved { Candidate { x: polished, gradient, value: self.value, ..at } } else { at };
        // If Newton steps have raised f, as a tie allows, then it is that noisy.
        let risen = at.value - before;
        at.noise = at.noise.max(risen).max(rounding.min(at.value.abs() * epsilon_eighths(5)));
        // The caller's step is out of date once f has fallen, which is what an early test counts on.
        let outdated = step.is_some()
            && !early
            && before - at.value > at.noise.max(at.tolerance * before.abs()) * T::of(RISE);
        let unsettled = outdated || early && is_unsettled(curvature, &at, direction);
        // At a singular minimum f can creep on for ever, long after it is nothing beside its terms.
        let vanished = at.value.abs()
            <= (at.scale * epsilon_eighths(1)).min(curvature.terms()) * epsilon_eighths(6);
        // So it can on the way to a limit at infinity.
        let creep = if self.escaping { epsilon_eighths(4) } else { T::zero() };
        at.tolerance = at.tolerance.max(if vanished { T::of(CREEP) } else { creep });
        let lines = Lines {
            function,
            at,
            trial: point,
            value: at.value,
            unclaimed: (T::zero(), T::zero()),
        };
        let mut inspection = Inspection { lines, curvature, direction, states };
        let result = if unsettled { Ok(()) } else { inspection.run(step) };
        let Inspection { mut lines, .. } = inspection;
        if !matches!(result, Err(Objection::Lower { .. })) {
            lines.trial.copy_from_slice(at.x);
            lines.value = at.value;
        }
        (self.value, self.noise) = (lines.value, lines.at.noise);

        let (gain, threshold, (unclaimed, allowed)) =
            (before - lines.value, lines.threshold(), lines.unclaimed);
        let foreseen = match result {
            Err(Objection::Halted(halt)) => return Err(halt),
            Err(Objection::Lower { foreseen }) => foreseen,
            Err(Objection::Stalled(stall)) if gain <= threshold => {
                return Ok(Verdict::Stalled(stall));
            }
            Ok(()) if unsettled && !outdated && gain <= threshold => return Ok(Verdict::Unsettled),
            Ok(()) if !unsettled => {
                let tolerated = threshold == at.tolerance * at.value.abs();
                let test = if tolerated { Test::PredictedDecrease } else { Test::Rounding };
                let (allowed, unit) =
                    (allowed.max(threshold), at.value.abs().max(allowed).max(threshold));
                let met = passes(test, unclaimed / unit, allowed / unit);
                return Ok(met.map_or(Verdict::Stalled(Stall::NonFiniteValue), |met| {
                    Verdict::Minimum { met, moved }
                }));
            }
            _ => true,
        };
        let slight = gain <= at.value.abs() * epsilon_eighths(4);
        let is_beyond =
            |k: usize| lines.trial[k].abs() > at.magnitude(k) * (T::one() + epsilon_eighths(2));
        let outward = at.doubtful.is_some() || (0..n).any(is_beyond);
        self.escaping = slight && foreseen && self.surprises >= SURPRISES / 2 && outward;
        self.surprises += if foreseen { usize::from(slight) } else { 4 };
        Ok(if self.surprises > 4 * SURPRISES {
            Verdict::Stalled(Stall::NoDecrease)
        } else {
            Verdict::Lower { foreseen }
        })
    }

    /// Probes the doubtful directions, or else each free parameter, or a Krylov space of them.
    fn measure_curvature(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
    ) -> Result<(), Halt> {
        let Self { curvature, direction: seed, point, .. } = self;
        let free = (0..at.x.len()).filter(|&k| at.is_free(k));
        curvature.clear();
        if at.doubtful.is_none() && free.clone().count() <= self.most_probes {
            for k in free {
                seed.fill(T::zero());
                seed[k] = at.size(k) * at.probe_length();
                curvature.add(function, at, seed, point)?;
            }
            return Ok(());
        }
        for index in 0..at.doubtful.unwrap_or(KRYLOV_DIRECTIONS).min(self.most_probes) {
            seed.fill(T::zero());
            match at.doubtful {
                Some(_) => function.doubtful_direction(index, seed),
                None => curvature.krylov_seed(at, index, seed),
            }
            at.shorten_to_probe(seed);
            curvature.add(function, at, seed, point)?;
        }
        Ok(())
    }

    /// Takes Newton steps on the measured Hessian while they shrink fast. They cost a gradient each, and one
    /// value in all. Returns whether the point that they led to is kept: if f is no higher there by more than
    /// `rounding`, a smaller gradient decides.
    fn polish(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
        rounding: T,
    ) -> Result<bool, Halt> {
        let Self { curvature, direction: step, point, polished, gradient, .. } = self;
        let first = curvature.newton(at.gradient, false, step);
        // A step that is nothing beside a probe may still change x, if noise has made that probe long.
        let is_left = |length: T, step: &[T]| {
            length.max(T::of(0.5) / (at.half_magnitude(step) * at.probe_length()))
                > T::of(2.0) * epsilon_eighths(4)
        };
        // The Hessian holds for about a hundredth of the scale.
        let near = is_left(first.length, step) && first.length < epsilon_eighths(-3);
        if !near || first.promise < at.tolerance * at.value.abs() {
            return Ok(false);
        }
        polished.clear();
        polished.extend_from_slice(at.x);
        gradient.resize(at.x.len(), T::zero());
        let (mut length, mut previous) = (first.length, T::infinity());
        while is_left(length, step) && length < previous * T::of(0.25) {
            Candidate { x: polished, ..*at }.place(step, T::one(), point);
            polished.copy_from_slice(point);
            if polished == at.x || !function.gradient(polished, gradient)? {
                return Ok(false);
            }
            (previous, length) = (length, curvature.newton(gradient, false, step).length);
        }
        let tie = if length < first.length * T::of(0.5) { at.noise + rounding } else { T::zero() };
        self.value = function.value(polished)?;
        Ok(self.value.is_finite() && self.value < at.value + tie)
    }
}

/// Whether the Newton step, which it writes to `step`, still changes x in the first half of its digits.
fn is_unsettled<T: Scalar>(
    curvature: &Curvature<T>,
    at: &Candidate<'_, T>,
    step: &mut [T],
) -> bool {
    curvature.newton(at.gradient, false, step);
    (0..step.len()).any(|k| step[k].abs() > at.magnitude(k) * epsilon_eighths(4))
}
