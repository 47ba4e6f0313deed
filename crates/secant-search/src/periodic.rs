//! Frequencies and periods. Their minima are too many and too narrow for random draws, and beyond Nyquist's
//! limit there are aliases that fit as well as the truth.

use crate::axis::Axis;
use crate::random::Random;
use crate::request::Stop;
use crate::surface::Surface;
use secant_core::Residuals;
use secant_linalg::{Scalar, vector};

/// The most cycles over the data that are looked for. A scan takes time in proportion.
const MOST_CYCLES: f64 = 2000.0;

/// The step of a scan, in cycles over the data. A minimum is about a cycle wide, and less at a fixed phase.
const SCAN_STEP: f64 = 0.3;

/// The ratio of the values that the detector tries. Were it 2, an alias would often halve as a true frequency does.
const RATIO: f64 = 1.9;

/// How a parameter sets the number of cycles over the data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cycles {
    /// The value that gives one cycle.
    unit: f64,
    /// 1 for a frequency, −1 for a period.
    power: i32,
    most: f64,
}

impl Cycles {
    fn value(self, cycles: f64) -> f64 {
        self.unit * cycles.powi(self.power)
    }

    pub(crate) fn resolves(self, value: f64) -> bool {
        (value.abs() / self.unit).powi(self.power) <= self.most
    }

    /// Whether `value` is beyond the limit by more than the unit may be off.
    pub(crate) fn is_alias(self, value: f64) -> bool {
        !Self { most: 1.5 * self.most, ..self }.resolves(value)
    }

    pub(crate) fn draw(self, random: &mut Random) -> f64 {
        self.value(random.decades(-0.5, self.most.log10())) * random.sign(0.85)
    }

    /// The positive values of a scan, slowest first. `shift` is between 0 and 1.
    pub(crate) fn grid(self, shift: f64) -> impl Iterator<Item = f64> {
        let steps = (self.most.min(MOST_CYCLES) / SCAN_STEP) as usize;
        (1..steps).map(move |step| self.value((step as f64 + shift) * SCAN_STEP))
    }
}

/// Recognises such a parameter: doubling it doubles, or halves, the zeros of the model's derivative by it.
pub(crate) struct Detector<T> {
    x: Vec<T>,
    r: [Vec<T>; 2],
    /// The order of the rows when there is no predictor to sort them by.
    as_given: Vec<usize>,
}

impl<T: Scalar> Detector<T> {
    pub(crate) fn new(rows: usize) -> Self {
        let r = [vec![T::zero(); rows], vec![T::zero(); rows]];
        Self { x: Vec::new(), r, as_given: (0..rows).collect() }
    }

    /// Examines parameter `k` at `x`, along `axis` or else along the rows.
    pub(crate) fn examine(
        &mut self,
        surface: &mut Surface<'_, T>,
        x: &[T],
        k: usize,
        axis: Option<&Axis>,
        random: &mut Random,
    ) -> Result<Option<Cycles>, Stop> {
        // The start gives hundreds of radians over the data, or is far beyond any likely frequency.
        let (start, steps) = axis.map_or((1e7, 54), |axis| (3e3 / axis.span(), 18));
        let most = axis.map_or(0.5 * surface.rows() as f64, Axis::most_cycles);
        self.x.clear();
        self.x.extend_from_slice(x);
        for power in [1, -1] {
            let (start, mut counts) = (start * random.between(1.0, 2.0), Vec::new());
            for step in 0..steps {
                let value = (start / RATIO.powi(step)).powi(power);
                if surface.bounds.clamp(k, T::of(value)) != T::of(value) {
                    continue;
                }
                counts.push((value, self.count_zeros(surface, k, T::of(value), axis)?));
                // Zeros that stay as they are belong to some other parameter. Among few rows three agree by chance.
                let is_steady = |last: &[(f64, usize); 4]| {
                    last.iter().all(|count| count.1.max(1) == last[0].1.max(1))
                };
                if counts.last_chunk().is_some_and(is_steady) {
                    break;
                }
            }
            if let Some((value, zeros)) = last_doubling(&counts) {
                let unit = value / (0.5 * zeros as f64).powi(power);
                return Ok(Some(Cycles { unit, power, most: most.max(1.0) }));
            }
        }
        Ok(None)
    }

    /// The changes of sign in the derivative by parameter `k`, at `value`.
    fn count_zeros(
        &mut self,
        surface: &mut Surface<'_, T>,
        k: usize,
        value: T,
        axis: Option<&Axis>,
    ) -> Result<usize, Stop> {
        for (r, factor) in self.r.iter_mut().zip([1.0, 0.999]) {
            self.x[k] = surface.bounds.clamp(k, value * T::of(factor));
            surface.problem.residuals(&self.x, r)?;
        }
        let [a, b] = &self.r;
        let noise = T::of(100.0) * T::epsilon() * vector::max_abs(a).max(surface.level);
        let order = axis.map_or(&self.as_given[..], Axis::order);
        let changes = order.iter().map(|&i| a[i] - b[i]).filter(|change| change.abs() > noise);
        let (mut zeros, mut last) = (0, None);
        for sign in changes.map(T::is_sign_positive) {
            zeros += usize::from(last.replace(sign) == Some(!sign));
        }
        Ok(zeros)
    }
}

/// From the slow end of `counts`, which is its last, the final entry of a run of at least two doublings.
fn last_doubling(counts: &[(f64, usize)]) -> Option<(f64, usize)> {
    // A zero or two may stay however slow the cycle is, as that of t·cos(ωt) at t = 0 does.
    let first = counts.windows(2).rposition(|pair| pair[0].1 > pair[1].1 && pair[1].1 >= 2)?;
    let mut rising = counts[..first + 2].iter().rev().copied();
    let (mut last, mut doublings) = (rising.next()?, 0);
    for next in rising {
        // Each end of the data may hold a zero more or less, and uneven data miss a few.
        if next.1 <= last.1 || next.1.abs_diff(2 * last.1) > 2 + last.1 / 8 {
            break;
        }
        (last, doublings) = (next, doublings + 1);
    }
    (doublings >= 2 && last.1 >= 5).then_some(last)
}
