//! What is remembered of a column between calls, and when that has to be measured again.

use crate::stencil::{Order, Site, Stencil};
use crate::table::Table;
use secant_core::Real;

/// A step is checked again when it, or the parameter, has changed by this factor.
const STEP_DRIFT: f64 = 8.0;
/// The same for the norm of the column, whose error on record is off by as much.
const SLOPE_DRIFT: f64 = 16.0;
/// The same for the size of f. The best step goes as its square root at most.
const SIZE_DRIFT: f64 = 64.0;

/// One column's last result, and what it taught.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct History<T> {
    pub stencil: Stencil<T>,
    /// The estimated error of the derivative.
    pub error: f64,
    /// The norm of the derivative.
    pub slope: f64,
    pub lesson: Lesson,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Lesson {
    #[default]
    Nothing,
    /// A step to start a search from.
    Hint(f64),
    /// f did not move at any step up to this one.
    Flat(f64),
    /// No step showed a smooth function: a kink, a jump or noise. This holds at one x only.
    Rough(Calibration),
    Smooth(Calibration),
}

/// A step whose error was measured, and the circumstances.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calibration {
    step: f64,
    /// The error of the derivative, for a stencil of gain 1.
    error: f64,
    slope: f64,
    /// The second difference.
    bend: f64,
    size: f64,
    /// Size over slope when the step was chosen: the change in x that would double f.
    reach: f64,
    /// |x|.
    magnitude: f64,
    /// The factor by which |x| may fall before the step is checked against a singularity at zero.
    leeway: f32,
    /// Whether the step is known to balance noise against truncation.
    pub balanced: bool,
}

impl<T: Real> History<T> {
    /// The points that the derivative was made of: none for a column of zeros or of NaN.
    pub fn points(&self) -> usize {
        if self.stencil.step() > 0.0 { self.stencil.order as usize } else { 0 }
    }

    /// Turns what was learnt of forward differences into a first guess for central ones.
    pub fn refine(&mut self, scalar: bool) {
        self.lesson = match self.lesson {
            Lesson::Smooth(known) => {
                // With relative noise η the forward step and error go as √η, the central step as ∛η.
                let best = Order::First.unit_error::<T>();
                let error = if scalar { best } else { (known.error / known.slope).max(best) };
                Lesson::Hint(self.stencil.step() / error.min(1e-2).cbrt())
            }
            _ => Lesson::Nothing,
        };
    }
}

impl Calibration {
    pub fn new<T: Real>(stencil: &Stencil<T>, table: &Table, error: f64) -> Self {
        Self {
            step: stencil.step(),
            error: error / stencil.gain(),
            slope: table.rise / stencil.step(),
            bend: table.terms[1],
            size: size(stencil, table),
            reach: size(stencil, table) * (stencil.step() / table.rise),
            magnitude: stencil.x.abs().widen(),
            leeway: STEP_DRIFT as f32,
            balanced: false,
        }
    }

    /// The step to take at `site`. It grows with |x|, but does not follow it towards zero: most
    /// parameters that get small are only passing through.
    #[inline]
    pub fn step<T: Real>(&self, site: &Site<T>) -> f64 {
        let relative = (self.step / self.magnitude).min(site.order.unit_step::<T>());
        self.step.max(relative * site.magnitude())
    }

    /// Whether the step was guessed at zero, and is longer than the whole way that the parameter has gone since.
    /// Such a step may have measured an asymptote, which is as smooth as any tangent.
    #[inline]
    pub fn is_outsized<T: Real>(&self, site: &Site<T>) -> bool {
        self.magnitude == 0.0 && site.x != T::zero() && site.magnitude() < self.step
    }

    /// The error of a new difference, unless so much has changed that it has to be measured.
    ///
    /// The slope of a `scalar` function tells nothing of its scale, since a minimiser drives it to zero.
    #[inline]
    pub fn vouch<T: Real>(&self, stencil: &Stencil<T>, table: &Table, scalar: bool) -> Option<f64> {
        let (step, gain) = (stencil.step(), stencil.gain());
        let stretch = (step / self.step).max(self.step / step);
        let flat = table.is_flat();
        let steepening = table.rise / step / self.slope;
        let growth = size(stencil, table) / self.size;
        let bending = match stencil.order {
            Order::First => 1.0,
            Order::Second => {
                let noise = STEP_DRIFT * self.error * step + f64::MIN_POSITIVE;
                (table.terms[1] * (self.step / step).powi(2) + noise) / (self.bend + noise)
            }
        };
        let stale = stretch > STEP_DRIFT
            || self.nears_zero(stencil)
            || (flat && !(scalar && self.balanced))
            || (!scalar && !(1.0 / SLOPE_DRIFT..SLOPE_DRIFT).contains(&steepening))
            || growth > SIZE_DRIFT
            || self.has_quietened(stencil, table, scalar)
            || !(1.0 / STEP_DRIFT..STEP_DRIFT).contains(&bending);
        let approach = self.magnitude / stencil.x.abs().widen().max(self.magnitude / STEP_DRIFT);
        let drift = match (scalar, stencil.order) {
            // Towards a pole at zero the relative error grows as well.
            (false, order) => steepening * steepening.min(approach).max(1.0).powi(order as i32),
            (true, Order::First) => approach,
            (true, Order::Second) => bending.min(approach).powi(2),
        };
        let inflation = stretch.max(growth).max(drift);
        (!stale).then(|| gain * (self.error * inflation).max(2.0 * table.rounding::<T>() / step))
    }

    /// The error that, measured again, shows the step to be about as good as it was.
    pub fn par<T: Real>(&self, stencil: &Stencil<T>, table: &Table, scalar: bool) -> f64 {
        let error = self.error * stencil.gain();
        if self.has_quietened(stencil, table, scalar) {
            0.0
        } else if scalar {
            error
        } else {
            (error / self.slope).min(1e-2) * table.rise / stencil.step()
        }
    }

    /// If |x| fell and the error did not rise, zero is no singularity: waits longer next time.
    pub fn succeed(&mut self, earlier: &Self) {
        // A slow change must add up over the checks that the step passes meanwhile.
        if self.reach * SIZE_DRIFT >= earlier.reach {
            self.reach = self.reach.max(earlier.reach);
        }
        if self.error <= 2.0 * earlier.error {
            self.balanced = earlier.balanced;
            let fell = self.magnitude * f64::from(earlier.leeway) < earlier.magnitude;
            self.leeway = if fell { (earlier.leeway.powi(2)).min(4096.0) } else { earlier.leeway };
        }
    }

    #[inline]
    fn nears_zero<T: Real>(&self, stencil: &Stencil<T>) -> bool {
        self.magnitude > self.step
            && stencil.x.abs().widen() * f64::from(self.leeway) < self.magnitude
    }

    /// Whether the noise on record may be gone: f has shrunk, or the column has risen clear of it.
    #[inline]
    fn has_quietened<T: Real>(&self, stencil: &Stencil<T>, table: &Table, scalar: bool) -> bool {
        let (size, order) = (size(stencil, table), stencil.order);
        let long = self.step > STEP_DRIFT * order.unit_step::<T>() * stencil.x.abs().widen();
        let cleared = !scalar
            && (long || self.balanced)
            && SIZE_DRIFT * size * (stencil.step() / table.rise) < self.reach;
        cleared
            || match order {
                Order::First => scalar && long && size * SIZE_DRIFT.powi(2) < self.size,
                // The error of central differences decides convergence, so it must not be stale.
                Order::Second => size * SIZE_DRIFT < self.size,
            }
    }
}

/// The size of the terms that f is made of: its value, and this parameter's share x·f′.
#[inline]
fn size<T: Real>(stencil: &Stencil<T>, table: &Table) -> f64 {
    let value = if table.is_flat() { table.still } else { table.size() };
    value + table.rise * (stencil.x.abs().widen() / stencil.step())
}
