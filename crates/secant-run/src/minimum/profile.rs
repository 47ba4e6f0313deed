//! What values of f say along one line. They need no trust in the gradient, and have the last word.

use super::candidate::{Candidate, CostFunction, epsilon_eighths, most_noise};
use super::{Verdict, noise};
use crate::{Halt, Stall, Test, passes};
use secant_linalg::{Scalar, vector};

/// A change of f counts if it is this many times the noise.
pub(super) const CLEAR: f64 = 4.0;

/// A bracket aims at a rise of f by this many times the noise. A quarter of it will do, or 16 times as much.
pub(super) const RISE: f64 = 256.0;

/// The distances tried along one line: enough to cross the range of the type, and then bisect.
const ROUNDS: usize = 16;

/// Over this many stairs, the nodes of a table of noise lie about ten apart.
const STAIRS: f64 = 2048.0;

/// What shows that the candidate is no minimum, or else ends the test.
pub(super) enum Objection {
    /// f is clearly lower at the trial, whether the derivatives had `foreseen` that or not.
    Lower {
        foreseen: bool,
    },
    Stalled(Stall),
    Halted(Halt),
}

impl From<Halt> for Objection {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

/// What f does along a line on which it does not fall.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Profile {
    /// It rises on both sides, or meets a bound nearby.
    Rises,
    /// It rises on one side, and stays level on the other.
    Levels,
    Constant,
}

/// f at one point of a line, relative to the candidate.
#[derive(Clone, Copy, Default)]
struct Sample<T> {
    /// ∞ where f is not finite.
    change: T,
    /// The change that the gradient predicts.
    predicted: T,
    /// Whether a bound was in the way, and whether that was far off.
    cut: bool,
    cut_far: bool,
}

/// The lines through a candidate.
pub(super) struct Lines<'l, T> {
    pub function: &'l mut dyn CostFunction<T>,
    pub at: Candidate<'l, T>,
    /// The last point sampled, and f there.
    trial: &'l mut [T],
    pub value: T,
    /// The largest promise that was not worth following.
    unclaimed: T,
    /// Whether the noise has been measured along any line.
    has_measured: bool,
    /// Whether f was still level at the end of some line.
    pub ran_out: bool,
}

impl<'l, T: Scalar> Lines<'l, T> {
    pub fn new(
        function: &'l mut dyn CostFunction<T>,
        at: Candidate<'l, T>,
        trial: &'l mut [T],
    ) -> Self {
        let (value, unclaimed) = (at.value, T::zero());
        Self { function, at, trial, value, unclaimed, has_measured: false, ran_out: false }
    }

    pub fn return_to_candidate(&mut self) {
        self.trial.copy_from_slice(self.at.x);
        self.value = self.at.value;
    }

    /// The least decrease that is worth going on for.
    pub fn threshold(&self) -> T {
        (T::of(CLEAR) * self.at.noise).max(self.at.tolerance * self.at.value.abs())
    }

    /// Whether `promise` is below that, in which case it is noted for the report.
    pub fn waives(&mut self, promise: T) -> bool {
        let waived = promise <= self.threshold();
        self.unclaimed = self.unclaimed.max(if waived { promise } else { T::zero() });
        waived
    }

    /// The verdict if no line has objected.
    pub fn minimum(&self, moved: bool) -> Verdict {
        let (threshold, size) = (self.threshold(), self.at.value.abs());
        let tolerated = threshold == self.at.tolerance * size;
        let test = if tolerated { Test::PredictedDecrease } else { Test::Rounding };
        let met =
            passes(test, self.unclaimed / size.max(threshold), threshold / size.max(threshold));
        met.map_or(Verdict::Stalled(Stall::NonFiniteValue), |met| Verdict::Minimum { met, moved })
    }

    #[inline(always)]
    fn sample(&mut self, direction: &[T], distance: T) -> Result<Sample<T>, Halt> {
        let (at, cut) = (self.at, self.at.place(direction, distance, self.trial));
        let predicted =
            self.trial.iter().zip(at.x).zip(at.gradient).map(|((&to, &x), &g)| (to - x) * g).sum();
        self.value = if self.trial == at.x { at.value } else { self.function.value(self.trial)? };
        let change = if self.value.is_finite() { self.value - at.value } else { T::infinity() };
        let is_far =
            |k: usize| (self.trial[k] - at.x[k]).abs() > at.magnitude(k) * epsilon_eighths(1);
        Ok(Sample { change, predicted, cut, cut_far: cut && (0..at.x.len()).any(is_far) })
    }

    /// Objects if f is clearly lower at this distance, after going on for as long as it falls. A fall that
    /// could be noise is held against the noise over `span`.
    fn look(&mut self, direction: &[T], distance: T, span: T) -> Result<Sample<T>, Objection> {
        let first = self.sample(direction, distance)?;
        if first.change >= -T::of(CLEAR) * self.at.noise {
            return Ok(first);
        }
        let (mut distance, mut lowest) = (distance, self.value);
        if self.is_far_noise(direction, distance, first, self.at.value)? {
            return Ok(Sample { change: T::zero(), ..first });
        }
        for growth in (3..ROUNDS).map(T::of_usize) {
            let (next, value) = (self.sample(direction, growth * distance)?, self.value);
            if !(next.change.is_finite() && value < lowest)
                || self.is_far_noise(direction, growth * distance, next, lowest)?
            {
                break;
            }
            (distance, lowest) = (growth * distance, value);
        }
        let (fall, foreseen) =
            (self.at.value - lowest, first.predicted <= first.change * T::of(0.5));
        let last_digits = self.at.value.abs() * epsilon_eighths(4);
        if fall <= if foreseen { last_digits } else { most_noise(self.at.scale) } {
            self.measure_noise(direction, span)?;
        }
        self.at.place(direction, distance, self.trial);
        self.value = lowest;
        if fall > self.threshold() { Err(Objection::Lower { foreseen }) } else { Ok(first) }
    }

    /// Whether the `last` sample, at this distance, is below the value `before` by no more than the noise there. Far
    /// from the candidate that can be much more than here, as where a parameter runs off and the terms of f cancel.
    fn is_far_noise(
        &mut self,
        direction: &[T],
        distance: T,
        last: Sample<T>,
        before: T,
    ) -> Result<bool, Halt> {
        let is_linear = (last.change - last.predicted).abs() <= T::of(-0.5) * last.predicted;
        if is_linear || distance.abs() <= self.at.half_magnitude(direction) {
            return Ok(false);
        }
        let gain = before - self.value;
        let sample =
            |t: T| self.sample(direction, distance + t).map(|side| (side.change, side.cut));
        let noise = noise::along(distance * epsilon_eighths(2), 0.0, sample)?;
        Ok(noise.is_finite() && gain <= T::of(CLEAR) * noise)
    }

    /// Objects if f is clearly lower at this multiple of `direction`. Returns the change of f.
    pub fn try_step(&mut self, direction: &[T], distance: T) -> Result<T, Objection> {
        self.look(direction, distance, distance).map(|sample| sample.change)
    }

    /// The same at the end of `path`, for a fall that is more than `slight`. Returns the rise of f, or ∞ beyond a bound.
    pub fn rise_at(&mut self, path: &[T], slight: T) -> Result<T, Objection> {
        match self.look(path, T::one(), epsilon_eighths(2)) {
            Ok(sample) => Ok(if sample.cut { T::infinity() } else { sample.change }),
            Err(Objection::Lower { .. }) => {
                let rise = self.value - self.at.value;
                if -rise > slight { Err(Objection::Lower { foreseen: true }) } else { Ok(rise) }
            }
            Err(other) => Err(other),
        }
    }

    /// Writes the gradient at the point sampled last. False if that is not finite.
    pub fn gradient(&mut self, gradient: &mut [T]) -> Result<bool, Halt> {
        self.function.gradient(self.trial, gradient)
    }

    /// Raises the noise to what f shows over a part of `span`. Near zero, f may still round a parameter as it did at
    /// its full magnitude, so a span of many such stairs counts too, if f shows little but noise over that.
    pub fn measure_noise(&mut self, direction: &[T], span: T) -> Result<(), Halt> {
        let stairs = T::of(STAIRS) * T::epsilon() * self.at.half_magnitude(direction);
        self.has_measured = true;
        self.raise_noise(direction, span, 0.0)?;
        if span.abs() < stairs { self.raise_noise(direction, stairs, RISE.recip()) } else { Ok(()) }
    }

    /// The lesser of the two sides counts, so that no kink or wall passes for noise.
    fn raise_noise(&mut self, direction: &[T], span: T, least_share: f64) -> Result<(), Halt> {
        let mut least = T::infinity();
        for side in [span, -span] {
            let sample = |t: T| self.sample(direction, t).map(|side| (side.change, side.cut));
            least = least.min(noise::along(side, least_share, sample)?);
            if least <= self.at.noise {
                return Ok(());
            }
        }
        if least.is_finite() {
            self.at.noise = self.at.noise.max(least.min(most_noise(self.at.scale)));
        }
        Ok(())
    }

    /// Looks for a distance at which f has risen clear of its noise on both sides: between those two points it
    /// cannot be much lower than here. `curvature` is the second derivative along `direction`, if known. The rise
    /// may be in proportion to `unit`, should that be more than the noise.
    pub fn bracket(
        &mut self,
        direction: &[T],
        curvature: T,
        unit: T,
    ) -> Result<Profile, Objection> {
        // The noise can only double so often before it meets its limit.
        loop {
            let (noise, result) = (self.at.noise, self.find_rise(direction, curvature, unit));
            let refuted = matches!(result, Err(Objection::Lower { .. } | Objection::Halted(_)));
            if refuted || self.at.noise <= noise + noise {
                return result;
            }
        }
    }

    /// The same, for the noise as it is known now.
    fn find_rise(&mut self, direction: &[T], curvature: T, unit: T) -> Result<Profile, Objection> {
        let (noise, slope) = (self.at.noise, vector::dot(self.at.gradient, direction));
        let (shortest, longest) = (self.at.shortest(direction), self.at.longest(direction));
        let sought = T::of(RISE) * noise.max(unit);
        let (least, most) = (T::of(0.25 * RISE) * noise, T::of(16.0) * sought);
        let growth = epsilon_eighths::<T>(-2);
        let guess = if curvature == T::zero() { growth } else { (sought / curvature.abs()).sqrt() };
        let mut distance = guess.min(sought / slope.abs()).min(longest).max(shortest);
        // The longest distance at which f stayed level, and the shortest at which it rose too far.
        let (mut level, mut steep, mut profile) = (T::zero(), T::infinity(), Profile::Constant);
        // The level distance, and the signed one that followed it, where one side first rose alone.
        let mut edge = None;
        for round in 1..=ROUNDS {
            let downhill = distance.copysign(-slope);
            let sides = [
                self.look(direction, downhill, distance)?,
                self.look(direction, -downhill, distance)?,
            ];
            // The side that rises less decides, so that a wall or a bound on the other does not.
            let open = sides.iter().filter(|side| !side.cut || side.change >= least);
            let reaches_bound = sides.iter().any(|side| side.cut_far && side.change < least);
            let bracketed = if reaches_bound { Profile::Levels } else { Profile::Rises };
            let Some(rise) = open.map(|side| side.change).reduce(T::min) else {
                return Ok(if reaches_bound { profile } else { bracketed });
            };
            if sides.iter().any(|side| side.change >= least) {
                profile = Profile::Levels;
                let side = if sides[0].change >= least { downhill } else { -downhill };
                edge = edge.or((rise < least).then_some((level, side)));
            }
            *(if rise < least { &mut level } else { &mut steep }) = distance;
            let cornered = steep <= (level + level).max(shortest) || round == ROUNDS;
            if rise >= least && (rise <= most || cornered) {
                // A rise that no shorter step lessens may be noise, and so may one that the curvature does not explain.
                let explained = T::of(4.0) * curvature * distance * distance;
                if rise > most || rise > explained && !self.has_measured {
                    self.measure_noise(direction, distance)?;
                }
                let Some(stall) = self.judge(direction, downhill, sides)? else {
                    return Ok(bracketed);
                };
                self.measure_noise(direction, distance)?;
                return Err(Objection::Stalled(stall));
            } else if level >= longest.min(growth.powi(6)) {
                break;
            }
            let next =
                distance * (sought / rise.max(T::zero())).sqrt().max(T::epsilon()).min(growth);
            let inside = next >= level + level && next + next <= steep;
            let between = if cornered { steep } else { level.sqrt() * steep.sqrt() };
            distance = if inside || !between.is_normal() { next } else { between }
                .min(longest)
                .max(shortest);
        }
        if let Some((level, risen)) = edge.filter(|_| self.at.leaves_plateaus) {
            self.bisect(direction, level, risen)?;
        }
        self.ran_out = true;
        Ok(profile)
    }

    /// Closes in on the end of a plateau, between the distance at which f is `level` and the signed one at which it
    /// has `risen`. A run that has overshot a minimum finds it there.
    fn bisect(&mut self, direction: &[T], level: T, risen: T) -> Result<(), Objection> {
        let shortest = self.at.shortest(direction).max(T::min_positive_value());
        let (mut level, mut steep) = (level.max(shortest), risen.abs());
        while steep - level > steep * epsilon_eighths(2) {
            let middle = level.sqrt() * steep.sqrt();
            let change = self.try_step(direction, middle.copysign(risen))?;
            *(if change < T::of(RISE) * self.at.noise { &mut level } else { &mut steep }) = middle;
        }
        Ok(())
    }

    /// Decides on a bracket. The values may dip between its ends, or the gradient may promise that they do.
    /// That is a stall, unless the promise is within the noise, or comes of the error of differences,
    /// where f proves to be smooth.
    fn judge(
        &mut self,
        direction: &[T],
        distance: T,
        [ahead, behind]: [Sample<T>; 2],
    ) -> Result<Option<Stall>, Objection> {
        let (sum, skew) =
            (ahead.change + behind.change, T::of(0.5) * (behind.change - ahead.change));
        if skew * (skew / (sum + sum)) > self.threshold() {
            self.look(direction, distance * skew / sum, distance)?;
        }
        // The lesser bend counts, so that no wall passes for curvature. A bound gives each side a path of its own.
        let promise = |own: Sample<T>, other: Sample<T>| {
            let [bend, opposite] = [own, other].map(|side| side.change - side.predicted);
            let alone = (own.cut || other.cut) && bend.is_finite();
            let (slope, bend) =
                (own.predicted.min(T::zero()), if alone { bend } else { bend.min(opposite) });
            slope * (slope / (T::of(4.0) * bend.max(self.at.noise)))
        };
        let promise = promise(ahead, behind).max(promise(behind, ahead));
        // A trusted model has no slope along its null directions, so what the gradient shows of one is its error.
        let waived = self.at.doubtful.is_some() || self.waives(promise);
        if ahead.change.min(behind.change).is_finite() && waived {
            return Ok(None);
        }
        if !sum.is_finite() {
            self.bisect(direction, T::zero(), distance)?;
            return Ok(Some(Stall::NonFiniteValue));
        } else if !self.at.differenced {
            return Ok(Some(Stall::NoDecrease));
        }
        // At a quarter of the distance a parabola rises 16 times less, a kink 4 times, and a wall as much.
        let near = T::of(0.25) * distance;
        let [ahead, behind] =
            [self.look(direction, near, distance)?, self.look(direction, -near, distance)?];
        let smooth = T::of(8.0) * (ahead.change + behind.change) <= sum;
        Ok((!smooth).then_some(Stall::NoDecrease))
    }
}
