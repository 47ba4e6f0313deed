//! What values of f say along one line. They need no trust in the gradient, and have the last word.

use super::candidate::{Candidate, CostFunction, epsilon_eighths};
use crate::{Halt, Stall};
use secant_linalg::{Scalar, vector};

/// A change of f counts if it is this many times the noise.
pub(super) const CLEAR: f64 = 4.0;

/// A bracket aims at a rise of f by this many times the noise. A quarter of it will do, or 16 times as much.
pub(super) const RISE: f64 = 256.0;

/// The distances tried along one line: enough to cross the range of the type, and then bisect.
const ROUNDS: usize = 16;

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
    pub trial: &'l mut [T],
    pub value: T,
    /// The largest decrease that was left unclaimed, and the most that was allowed.
    pub unclaimed: (T, T),
}

impl<T: Scalar> Lines<'_, T> {
    /// The least decrease that is worth going on for.
    pub fn threshold(&self) -> T {
        (T::of(CLEAR) * self.at.noise).max(self.at.tolerance * self.at.value.abs())
    }

    /// Whether `promise` is no more than `allowed`, which is then noted for the report.
    pub fn waives(&mut self, promise: T, allowed: T) -> bool {
        if promise <= allowed {
            self.unclaimed = (self.unclaimed.0.max(promise), self.unclaimed.1.max(allowed));
        }
        promise <= allowed
    }

    fn sample(&mut self, direction: &[T], distance: T) -> Result<Sample<T>, Halt> {
        let (at, cut) = (self.at, self.at.place(direction, distance, self.trial));
        let predicted = (0..at.x.len()).map(|k| (self.trial[k] - at.x[k]) * at.gradient[k]).sum();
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
        let longest = self.at.half_magnitude(direction);
        for growth in (3..ROUNDS).map(T::of_usize) {
            // A parameter that had to leave its magnitude for f to fall has no known scale to keep to.
            if (distance.abs()..(growth * distance).abs()).contains(&longest) {
                break;
            }
            if !(self.sample(direction, growth * distance)?.change.is_finite()
                && self.value < lowest)
            {
                break;
            }
            (distance, lowest) = (growth * distance, self.value);
        }
        let (fall, foreseen) =
            (self.at.value - lowest, first.predicted <= first.change * T::of(0.5));
        let (size, eighths) = if foreseen { (self.at.value.abs(), 4) } else { (self.at.scale, 2) };
        if fall <= size * epsilon_eighths(eighths) {
            self.measure_noise(direction, span)?;
        }
        self.at.place(direction, distance, self.trial);
        self.value = lowest;
        if fall > self.threshold() { Err(Objection::Lower { foreseen }) } else { Ok(first) }
    }

    /// Objects if f is clearly lower at this multiple of `direction`.
    pub fn try_step(&mut self, direction: &[T], distance: T) -> Result<(), Objection> {
        self.look(direction, distance, distance).map(drop)
    }

    /// Raises the noise to what fourth differences of f show over a part of `span` (Moré and Wild, 2011). The
    /// lesser of the two sides counts, so that no kink or wall passes for noise.
    fn measure_noise(&mut self, direction: &[T], span: T) -> Result<(), Halt> {
        // The gaps are irregular, since rounding errors at evenly spaced points can lie on a line.
        const NODES: [f64; 7] = [0.031, 0.044, 0.065, 0.081, 0.099, 0.116, 0.139];
        // Within one stair of its rounding, f may be as smooth as any.
        let (span, mut noise) =
            (span.abs().max(T::of(16.0) * self.at.probe_factor(direction)), T::infinity());
        for side in [span, -span] {
            let (mut changes, mut cut) = ([0.0; NODES.len()], false);
            for (change, &node) in changes.iter_mut().zip(&NODES) {
                let sample = self.sample(direction, T::of(node) * side)?;
                (*change, cut) = (sample.change.widen(), cut || sample.cut);
            }
            // Each divided difference is scaled so that noise keeps its size.
            let difference = |first: usize| {
                let gaps = |i: usize| {
                    (0..5)
                        .filter(move |&j| j != i)
                        .map(move |j| NODES[first + i] - NODES[first + j])
                };
                let weight = |i: usize| gaps(i).product::<f64>().recip();
                (0..5)
                    .map(|i| weight(i) / vector::norm_of(5, weight) * changes[first + i])
                    .sum::<f64>()
            };
            // Those of a smooth function keep their sign.
            let turns =
                (1..3).any(|first| difference(first - 1).signum() != difference(first).signum());
            let level = if turns { T::of(vector::norm_of(3, difference)) } else { T::zero() };
            // Far up its sides f has rounding errors of its own.
            let remote = T::of(RISE) * T::epsilon() * T::of(vector::max_abs(&changes));
            noise = if cut { noise } else { noise.min((level - remote).max(T::zero())) };
            if noise <= self.at.noise {
                break;
            }
        }
        if noise.is_finite() {
            self.at.noise = self.at.noise.max(noise.min(self.at.scale * epsilon_eighths(2)));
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
        let (noise, slope) = (self.at.noise, vector::dot(self.at.gradient, direction));
        let (shortest, longest) = (self.at.shortest(direction), self.at.longest(direction));
        let sought = T::of(RISE) * noise.max(unit);
        let (least, most) = (T::of(0.25 * RISE) * noise, T::of(16.0) * sought);
        let growth = epsilon_eighths::<T>(-2);
        let guess = if curvature == T::zero() { growth } else { (sought / curvature.abs()).sqrt() };
        let mut distance = guess.min(sought / slope.abs()).min(longest).max(shortest);
        // The longest distance at which f stayed level, and the shortest at which it rose too far.
        let (mut level, mut steep, mut profile) = (T::zero(), T::infinity(), Profile::Constant);
        // Values that are not finite end a line, but are no sign that f depends on it.
        let (mut unchanged, mut has_risen) = (true, false);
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
            }
            has_risen |= rise >= least && rise.is_finite();
            if rise < least {
                unchanged = rise == T::zero();
            }
            *(if rise < least { &mut level } else { &mut steep }) = distance;
            let cornered = steep <= (level + level).max(shortest) || round == ROUNDS;
            if rise >= least && (rise <= most || cornered) {
                // A rise that comes out of nothing is one stair of a coarsely rounded f.
                let highest = self.at.scale * epsilon_eighths(2);
                let is_stair = |&height: &T| unchanged && rise > most && height <= highest;
                let stairs = sides.iter().map(|side| side.change).filter(is_stair);
                let stall =
                    self.judge(direction, downhill, sides, stairs.fold(T::zero(), T::max))?;
                // Where even the shortest step raises f that much, x is too coarse to resolve less.
                self.waives(
                    T::zero(),
                    if level == T::zero() && rise > most && rise.is_finite() {
                        rise
                    } else {
                        T::zero()
                    },
                );
                if stall.is_some() && self.at.noise == noise {
                    self.measure_noise(direction, distance)?;
                }
                if self.at.noise <= noise + noise || stall.is_none() {
                    return stall.map_or(Ok(bracketed), |stall| Err(Objection::Stalled(stall)));
                }
            } else if level >= longest.min(growth.powi(6)) {
                break;
            }
            // The noise can only double so often before it meets its limit.
            if self.at.noise > noise + noise {
                return self.bracket(direction, curvature, unit);
            }
            let next =
                distance * (sought / rise.max(T::zero())).sqrt().max(T::epsilon()).min(growth);
            let inside = next >= level + level && next + next <= steep;
            let between = if cornered { steep } else { level.sqrt() * steep.sqrt() };
            distance = if inside || !between.is_normal() { next } else { between }
                .min(longest)
                .max(shortest);
        }
        Ok(if has_risen { Profile::Rises } else { profile })
    }

    /// Decides on a bracket. The values may dip between its ends, or the gradient may promise that they do.
    /// That is a stall, unless the promise is within the noise or a `stair` of f, or comes of the error of
    /// differences, where f proves to be smooth.
    fn judge(
        &mut self,
        direction: &[T],
        distance: T,
        [ahead, behind]: [Sample<T>; 2],
        stair: T,
    ) -> Result<Option<Stall>, Objection> {
        let allowed = |lines: &Self| lines.threshold().max(T::of(CLEAR) * stair);
        let (sum, skew) =
            (ahead.change + behind.change, T::of(0.5) * (behind.change - ahead.change));
        if skew * (skew / (sum + sum)) > allowed(self) {
            self.look(direction, distance * skew / sum, distance)?;
        }
        // A bound that cuts the uphill side short says nothing of the curvature.
        let telling =
            [ahead, behind].into_iter().filter(|side| !side.cut || side.predicted < T::zero());
        let rise = telling.map(|side| side.change).reduce(T::min).unwrap_or(T::zero());
        let slope = ahead.predicted.min(behind.predicted).min(T::zero());
        let promise = slope * (slope / (T::of(4.0) * rise.max(self.at.noise).max(stair)));
        if rise.is_finite() && self.waives(promise, allowed(self)) {
            return Ok(None);
        }
        if !(sum.is_finite() && self.at.differenced) {
            return Ok(Some(if sum.is_finite() {
                Stall::NoDecrease
            } else {
                Stall::NonFiniteValue
            }));
        }
        // At a quarter of the distance a parabola rises 16 times less, a kink 4 times, and a wall as much.
        let near = T::of(0.25) * distance;
        let [ahead, behind] =
            [self.look(direction, near, distance)?, self.look(direction, -near, distance)?];
        let smooth =
            T::of(8.0) * (ahead.change + behind.change) <= sum && !(ahead.cut || behind.cut);
        Ok((!smooth).then_some(Stall::NoDecrease))
    }
}
