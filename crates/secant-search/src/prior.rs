//! Where to draw a parameter whose meaning is unknown.
//!
//! A model is dimensionally consistent, so each parameter is a pure number or has the units of the data. Each
//! such role is a family of values. The weights of the families are a rough count of roles in common models;
//! they only set how soon a value is found, and shift towards the families that have given good draws.

use crate::axis::Axis;
use crate::periodic::Cycles;
use crate::random::Random;
use crate::request::Request;
use secant_linalg::Scalar;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    /// A centre or a threshold.
    Place,
    /// A pole or an onset.
    Beyond,
    /// A width or a lifetime.
    Width,
    /// The reciprocal of one.
    Rate,
    /// The factor by which a unit of the predictor multiplies, as b does in a·bˣ.
    Base,
    /// A variance, or the coefficient of a square or a cube.
    Power,
    /// The size of a predictor or its reciprocal, which with an offset is not its span.
    Magnitude,
    /// The logarithm of a place, or of an observation.
    Logarithm,
    /// The size of the observations, or a slope, or the reciprocal of either.
    Level,
    /// An exponent, a phase or a fraction.
    Unit,
    /// An intercept that goes with a slope: another parameter, times a place.
    Intercept,
    /// Like another parameter, as the widths of two peaks are.
    Sibling,
    /// Near the present value.
    Near,
    /// A little way from this value or another's, as one peak is from the next.
    Beside,
    /// Near the hint.
    Hint,
    /// Anywhere between the bounds.
    Box,
    /// A frequency or a period that the data resolve.
    Cycle,
    /// Any size at all, as a model's own constants may call for.
    Decade,
}

use Family::*;

const FAMILIES: [(Family, f64); 18] = [
    (Place, 3.0),
    (Beyond, 0.6),
    (Width, 3.0),
    (Rate, 3.0),
    (Base, 0.5),
    (Power, 1.5),
    (Magnitude, 1.0),
    (Logarithm, 0.5),
    (Level, 1.2),
    (Unit, 3.0),
    (Intercept, 0.8),
    (Sibling, 1.0),
    (Near, 1.5),
    (Beside, 1.2),
    (Hint, 2.0),
    (Box, 5.0),
    (Cycle, 1.0),
    (Decade, 1.0),
];

/// Draws range over this many decades on either side of 1, which holds the constants of physics in SI units.
pub(crate) const DECADES: f64 = 35.0;

/// The share of draws that follow past success. The rest keep every family in play.
const LEARNED: f64 = 0.5;

/// The draws for all parameters.
pub(crate) struct Prior<'a, T> {
    request: Request<'a, T>,
    pub(crate) random: Random,
    /// For each parameter that makes the model oscillate, how.
    pub(crate) cycles: Vec<Option<Cycles>>,
    /// Running sums of the families' weights.
    weights: Vec<f64>,
    /// For each parameter: the family of its last draw, and those that have won.
    last: Vec<Option<Family>>,

    winners: Vec<Vec<Family>>,
    /// Running sums of the rows' chances to be drawn as a place. Empty if they are equal.
    aim: Vec<f64>,
    /// Whether the present draw keeps to the commonest families.
    is_plain: bool,
}

impl<'a, T: Scalar> Prior<'a, T> {
    pub(crate) fn new(request: &Request<'a, T>) -> Self {
        let n = request.hint.len();
        let sums = FAMILIES.iter().scan(0.0, |sum, (_, weight)| {
            *sum += weight;
            Some(*sum)
        });
        Self {
            request: *request,
            random: Random(request.seed),
            cycles: vec![None; n],
            weights: sums.collect(),
            last: vec![None; n],

            winners: vec![Vec::new(); n],
            aim: Vec::with_capacity(request.rows),
            is_plain: false,
        }
    }

    /// Makes places likelier where `residuals` are large.
    pub(crate) fn aim_at(&mut self, residuals: &[T]) {
        let largest = secant_linalg::vector::max_abs(residuals).widen();
        self.aim.clear();
        if largest.is_normal() {
            self.aim.extend(residuals.iter().scan(0.0, |sum, r| {
                *sum += (r.widen() / largest).powi(2);
                Some(*sum)
            }));
        }
    }

    /// Redraws the parameters `chosen` of `x`. Those that are NaN have no value yet. `peers` are all that a
    /// draw may take its scale from.
    pub(crate) fn draw(&mut self, x: &mut [T], chosen: &[usize], peers: &[usize]) {
        self.last.fill(None);
        // The chance that all of several parameters get the right family is a product, so some draws keep to few.
        self.is_plain =
            chosen.len() > 1 && !self.request.axes.is_empty() && self.random.chance(0.4);
        let first = self.random.below(chosen.len());
        for &k in chosen[first..].iter().chain(&chosen[..first]) {
            x[k] = self.draw_one(x, k, peers);
        }
    }

    pub(crate) fn last_families(&self) -> &[Option<Family>] {
        &self.last
    }

    /// Credits the families of a draw that was the best of many.
    pub(crate) fn reward(&mut self, families: &[Option<Family>]) {
        for (winners, family) in self.winners.iter_mut().zip(families) {
            winners.extend(family.filter(|family| ![Near, Decade].contains(family)));
        }
    }

    /// Credits parameter `k` with the commonest roles that `value`, which a descent has found, would suit.
    pub(crate) fn recognize(&mut self, k: usize, value: f64) {
        let any = |test: fn(&Axis, f64) -> bool, value: f64| {
            self.request.axes.iter().any(|axis| test(axis, value))
        };
        let roles = [
            (Place, any(Axis::holds_place, value)),
            (Width, any(Axis::resolves_width, value)),
            (Rate, any(Axis::resolves_width, value.recip())),
            (Unit, (0.1..8.0).contains(&value.abs())),
        ];
        self.winners[k].extend(roles.into_iter().filter(|role| role.1).map(|role| role.0));
    }

    /// Whether a frequency of `x` is too high for the data, though the user has not hinted at such a one.
    pub(crate) fn has_alias(&self, x: &[T]) -> bool {
        self.cycles.iter().zip(x).zip(self.request.hint).any(|((cycles, x), hint)| {
            cycles.is_some_and(|cycles| {
                cycles.is_alias(x.widen()) && (hint.is_nan() || cycles.resolves(hint.widen()))
            })
        })
    }

    /// Forgets what has won, so that a chain does not inherit another's mistakes.
    pub(crate) fn forget(&mut self) {
        self.winners.iter_mut().for_each(Vec::clear);
    }

    /// For a model with no affine parameter: some other must then have the units of the observations.
    pub(crate) fn expect_levels(&mut self) {
        let first = FAMILIES.iter().position(|entry| entry.0 == Level).unwrap_or_default();
        self.weights[first..].iter_mut().for_each(|sum| *sum += 4.0 * FAMILIES[first].1);
    }

    fn draw_one(&mut self, x: &[T], k: usize, peers: &[usize]) -> T {
        let bounds = self.request.bounds;
        let (lower, upper) = (bounds.lower(k).widen(), bounds.upper(k).widen());
        let allowed = |value: &f64| (lower..=upper).contains(value) && T::of(*value).is_normal();
        for _ in 0..FAMILIES.len() * 4 {
            let family = self.family(k);
            let Some(value) = self.value(family, x, k, peers) else { continue };
            // A value outside the bounds may still have the right size, or the right distance from a bound.
            let options = [value, -value, lower + value.abs(), upper - value.abs()];
            let tried = if lower.is_finite() && upper.is_finite() { 2 } else { 4 };
            let resolved =
                |value: &f64| self.cycles[k].is_none_or(|cycles| cycles.resolves(*value));
            if let Some(value) = options.into_iter().take(tried).find(allowed).filter(resolved) {
                self.last[k] = Some(family);
                return bounds.clamp(k, T::of(value));
            }
        }
        let inside = T::of(self.random.between(lower, upper));
        bounds.clamp(k, if inside.is_finite() { inside } else { T::one() })
    }

    fn family(&mut self, k: usize) -> Family {
        if self.cycles[k].is_some() && self.random.chance(0.7) {
            return Cycle;
        }
        // One more than the winners, so that a single early success does not take all of the share.
        let winner = self.winners[k].get(self.random.below(self.winners[k].len() + 1));
        match winner {
            Some(&family) if self.random.chance(LEARNED) => family,
            _ if self.is_plain && self.random.chance(0.9) => {
                [Place, Width, Rate, Unit][self.random.below(4)]
            }
            _ => FAMILIES[self.random.weighted(&self.weights)].0,
        }
    }

    /// A value from `family`, or `None` if the problem lacks what that needs.
    fn value(&mut self, family: Family, x: &[T], k: usize, peers: &[usize]) -> Option<f64> {
        let Request { axes, observations, hint, bounds, rows, .. } = self.request;
        let (random, aim) = (&mut self.random, &self.aim);
        let axis = random.pick(axes);
        let place = |random: &mut Random| {
            let aimed = !aim.is_empty() && random.chance(0.6);
            let row = if aimed { random.weighted(aim) } else { random.below(rows) };
            Some(axis?.place_near(row, random))
        };
        let peer =
            |random: &mut Random| random.pick(peers).filter(|&&j| j != k).map(|&j| x[j].widen());
        let value = match family {
            Place => place(random)? * random.sign(0.9),
            Beyond => axis?.place_beyond(random) * random.sign(0.7),
            Width => axis?.width(random) * random.sign(0.85),
            Rate => random.sign(0.65) / axis?.width(random),
            Base => (random.sign(0.5) / axis?.width(random)).exp(),
            Power => {
                let length =
                    if random.chance(0.5) { axis?.width(random) } else { place(random)?.abs() };
                length.powi(*random.pick(&[-2, -2, -2, 2, 2, -3, 3, -4])?) * random.sign(0.7)
            }
            Magnitude => {
                (axis?.magnitude() * random.decades(-1.0, 1.5)).powf(random.sign(0.5))
                    * random.sign(0.6)
            }
            Logarithm => {
                let of =
                    if random.chance(0.6) { place(random)? } else { *random.pick(observations)? };
                random.sign(0.8) * if random.chance(0.6) { of.abs().ln() } else { of.abs().log10() }
            }
            Level => {
                let length = axis.map_or(1.0, |axis| axis.width(random));
                let level =
                    random.pick(observations)? * length.powi(*random.pick(&[0, 0, 0, -1, 1])?);
                (level * random.decades(-0.5, 0.7)).powf(random.sign(0.7)) * random.sign(0.85)
            }
            Unit => random.decades(-1.0, 0.9) * random.sign(0.7),
            Intercept => peer(random)? * place(random)?.powf(random.sign(0.7)) * random.sign(0.5),
            Sibling => peer(random)? * random.decades(-0.5, 0.5),
            Near => x[k].widen() * random.decades(-1.0, 1.0) * random.sign(0.8),
            Beside => {
                let from = x[if random.chance(0.5) { k } else { *random.pick(peers)? }].widen();
                let by_peer =
                    peer(random).filter(|peer| peer.abs() < from.abs() && random.chance(0.7));
                let distance = match by_peer {
                    Some(peer) => peer * random.decades(-0.5, 1.5),
                    None => from * random.decades(-7.0, 0.0),
                };
                from + distance * random.sign(0.5)
            }
            Hint => hint[k].widen() * random.decades(-0.5, 0.5).powi(random.below(3) as i32),
            Box => {
                let (lower, upper) = (bounds.lower(k).widen(), bounds.upper(k).widen());
                let ratio = if lower > 0.0 { (upper / lower).log10() } else { 6.0 };
                let even = random.between(lower, upper);
                if random.chance(0.6) { even } else { upper * random.decades(-ratio, 0.0) }
            }
            Cycle => self.cycles[k]?.draw(random),
            Decade => {
                let reach = if random.chance(0.6) { DECADES / 5.0 } else { DECADES };
                random.decades(-reach, reach) * random.sign(0.7)
            }
        };
        value.is_finite().then_some(value)
    }
}
