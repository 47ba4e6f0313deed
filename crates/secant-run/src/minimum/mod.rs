//! The test of a minimum, for both loops.
//!
//! It measures the Hessian by differences of the gradient, as Minuit does at its end, and takes Newton steps
//! while they shrink. Then values of f decide: along the Newton step if that still promises more than the
//! noise, down a slope that is still steep, along each direction whose curvature is negative or in doubt, along a
//! random mix of the others, and inside the active bounds. A clear fall lets the run go on. A promised fall that
//! does not come is a stall. Lines and valleys along which f stays level name the undetermined parameters.

mod bounds;
mod candidate;
mod curvature;
mod inspection;
mod isolation;
mod noise;
mod origin;
mod polish;
mod profile;
mod scale;
mod setbacks;
mod valley;

pub use candidate::{
    Candidate, CostFunction, Determination, epsilon_eighths, jitter, list_undetermined, most_noise,
};

use crate::{Convergence, Halt, Stall, compile_once};
use curvature::Curvature;
use inspection::Inspection;
use origin::Limits;
use polish::Polish;
use profile::{CLEAR, Lines, Objection, RISE};
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;
use setbacks::Setbacks;

/// Up to this many free parameters the whole Hessian is measured; beyond, that many directions of it.
pub const WHOLE_HESSIAN: usize = 24;

/// Why a test is made.
#[derive(Clone, Copy)]
pub enum Occasion<'o, T> {
    /// Half the digits of f are known, and Newton steps are to find the rest.
    Early,
    /// The loop can go no further.
    Final,
    /// Nor can it take this step of its model, which knows more than the gradient tells.
    Step(&'o [T]),
}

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

/// The memory of the test. It is touched only when a test is made, and then the caller lends `room` for one more vector.
#[derive(Debug, Default)]
pub struct MinimumTest<T> {
    curvature: Curvature<T>,
    limits: Limits<T>,
    polish: Polish<T>,
    setbacks: Setbacks<T>,
    /// The point that the test ended on, f there, and the noise of f as the test came to know it.
    point: Vec<T>,
    value: T,
    noise: T,
    states: Vec<Determination>,
}

impl<T: Scalar> MinimumTest<T> {
    /// Prepares for a run on n parameters, with room for `most_probes` directions of the Hessian. With none
    /// the test goes by values alone.
    pub fn reset(&mut self, n: usize, most_probes: usize) -> Result<(), OutOfMemory> {
        self.limits.reset(n)?;
        self.setbacks = Setbacks::default();
        self.curvature.reset(n, most_probes.min(n).min(WHOLE_HESSIAN))?;
        self.polish.reset(if most_probes > 0 { n } else { 0 })?;
        self.states.clear();
        reserve(&mut self.states, n)?;
        reserve(&mut self.point, n)
    }

    /// The point of the last verdict, and f there.
    pub fn point(&self) -> (&[T], T) {
        (&self.point, self.value)
    }

    /// An amount of f that is nothing beside its terms, as the last test measured them, and beside its past `scale`.
    pub fn negligible(&self, scale: T) -> T {
        self.curvature.negligible(scale)
    }

    /// Whether f bent so sharply in the last test that probes in proportion to x were too long.
    pub fn is_sharp(&self) -> bool {
        self.limits.is_sharp
    }

    /// The gradient at the point of a minimum that has moved.
    pub fn gradient(&self) -> &[T] {
        &self.polish.gradient
    }

    /// What the last test found of each parameter. Empty if there was none.
    pub fn states(&self) -> &[Determination] {
        &self.states
    }

    /// The probes of positive curvature, as secant pairs that are conjugate.
    pub fn pairs(&self) -> impl Iterator<Item = (&[T], &[T])> {
        let convex = self.curvature.probes().filter(|probe| probe.curvature > T::zero());
        convex.map(|probe| (probe.direction, probe.response))
    }

    /// Whether the minimum of a sum of squares that was found near `at` is isolated along the probes. `units` are the
    /// changes of the parameters that would each change r by ‖r‖.
    pub fn is_isolated(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        units: &[T],
        room: &mut [T],
    ) -> Result<bool, Halt> {
        let at = Candidate { x: &self.point, value: self.value, noise: self.noise, ..at };
        Ok(self.states.iter().all(|&state| state == Determination::Determined)
            && isolation::is_isolated(function, &at, (&self.curvature, units), room)?)
    }

    /// Whether f is far lower with the parameters that have all but vanished at zero. Where f tends to zero with
    /// them no rounding ends the approach, and only this tells their limit from a small answer after a far start.
    pub fn is_lower_at_zero(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        room: &mut [T],
    ) -> Result<bool, Halt> {
        let vanished = |k: usize| at.x[k].abs() <= at.magnitudes[k] * epsilon_eighths(1);
        let limit = |k: usize| if vanished(k) { at.bounds.clamp(k, T::zero()) } else { at.x[k] };
        self.curvature.clear();
        self.point.clear();
        self.point.extend((0..at.x.len()).map(limit));
        if self.point == at.x || at.value.abs() > at.scale * epsilon_eighths(4) {
            return Ok(false);
        }
        self.value = function.value(&self.point)?;
        let least = (T::of(0.5) * at.value.abs()).max(T::of(CLEAR) * at.noise);
        let lower = self.value.is_finite() && at.value - self.value > least;
        Ok(lower && function.gradient(&self.point, room)?)
    }

    pub fn examine(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        occasion: Occasion<'_, T>,
        room: &mut [T],
    ) -> Result<Verdict, Halt> {
        type Call<T> = fn(
            &mut MinimumTest<T>,
            &mut dyn CostFunction<T>,
            Candidate<'_, T>,
            Occasion<'_, T>,
            &mut [T],
        ) -> Result<Verdict, Halt>;
        compile_once!(Call<T> = MinimumTest::limit_and_decide)(self, function, at, occasion, room)
    }

    fn limit_and_decide(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        occasion: Occasion<'_, T>,
        room: &mut [T],
    ) -> Result<Verdict, Halt> {
        self.point.resize(at.x.len(), T::zero());
        let mut limits = std::mem::take(&mut self.limits);
        let verdict = limits
            .measure(function, &at, [room, &mut self.point])
            .and_then(|limits| self.decide(function, Candidate { limits, ..at }, occasion, room));
        self.limits = limits;
        verdict
    }

    /// Lines keep within the magnitudes of the parameters. One that has only ever been near zero keeps every line
    /// short that it enters, and would pass for undetermined. So then the test is made again, at its true scale.
    fn decide(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'_, T>,
        occasion: Occasion<'_, T>,
        room: &mut [T],
    ) -> Result<Verdict, Halt> {
        let is_whole = at.x.len() <= WHOLE_HESSIAN && at.doubtful.is_none();
        let known = if is_whole { at.magnitudes } else { &[] };
        let magnitudes = &mut [T::zero(); WHOLE_HESSIAN][..known.len()];
        magnitudes.copy_from_slice(known);
        let verdict = self.inspect(function, at, occasion, [room, magnitudes])?;
        let is_level =
            matches!(verdict, Verdict::Minimum { .. } | Verdict::Stalled(Stall::Plateau));
        if magnitudes == known || !is_level {
            return Ok(verdict);
        }
        self.inspect(function, Candidate { magnitudes, ..at }, occasion, [room, &mut []])
    }

    fn inspect(
        &mut self,
        function: &mut dyn CostFunction<T>,
        start: Candidate<'_, T>,
        occasion: Occasion<'_, T>,
        [direction, magnitudes]: [&mut [T]; 2],
    ) -> Result<Verdict, Halt> {
        let Self { curvature, polish, setbacks, point, states, .. } = self;
        let (n, noise) = (start.x.len(), start.noise.max(T::min_positive_value()));
        let start = Candidate { noise, ..start };
        states.clear();
        states.resize(n, Determination::Determined);

        curvature.measure(function, &start, [direction, point])?;
        let polished = polish.run(function, start, curvature, [direction, point])?;
        let mut at = polished.unwrap_or(start);
        at.noise = at.noise.max(curvature.rounding_of_terms(at.value));
        let outdated = polished.is_some_and(|end| is_outdated(curvature, &start, &end));
        let premature = matches!(occasion, Occasion::Early) && !curvature.settles(&at, direction);
        at.tolerance = setbacks.tolerance(&at, curvature.negligible(at.scale));

        let lines = &mut Lines::new(function, at, point);
        let inspection = Inspection { lines, curvature, direction, states, magnitudes };
        let result = if outdated || premature { Ok(()) } else { inspection.run(occasion) };
        if !matches!(result, Err(Objection::Lower { .. })) {
            lines.return_to_candidate();
        }
        (self.value, self.noise) = (lines.value, lines.at.noise);
        let fall = start.value - lines.value;
        let foreseen = match result {
            Err(Objection::Halted(halt)) => return Err(halt),
            Err(Objection::Lower { foreseen }) => foreseen,
            Ok(()) if !(outdated || premature) => return Ok(lines.minimum(polished.is_some())),
            _ if outdated || fall > lines.threshold() => true,
            Err(Objection::Stalled(stall)) => return Ok(Verdict::Stalled(stall)),
            Ok(()) => return Ok(Verdict::Unsettled),
        };
        let stall = setbacks.admit(&at, point, fall, foreseen);
        Ok(stall.map_or(Verdict::Lower { foreseen }, Verdict::Stalled))
    }
}

/// Whether the Newton steps from `start` to `end` leave too little of what was known for a test. A fall that is
/// not negligible outdates a part of the Hessian, whose minimum is not that of f. The whole is outdated by a fall of half
/// of f, if it was in doubt already.
fn is_outdated<T: Scalar>(
    curvature: &Curvature<T>,
    start: &Candidate<'_, T>,
    end: &Candidate<'_, T>,
) -> bool {
    let (fall, size) = (start.value - end.value, start.value.abs());
    fall > T::of(RISE) * start.noise.max(start.tolerance * size)
        && (fall > curvature.negligible(start.scale)
            && curvature.probes().count() < start.free_count()
            || fall > T::of(0.5) * size && curvature.probes().any(|probe| probe.soft))
}
