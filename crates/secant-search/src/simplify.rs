//! Of parameters that give the same curve, the ones that a person would write.

use crate::request::{Point, Stop};
use crate::surface::Surface;
use secant_linalg::{Scalar, vector};

/// Makes signs positive, or as `hint` has them, and phases small, wherever that leaves the fit as it is.
pub(crate) fn simplify<T: Scalar>(
    surface: &mut Surface<'_, T>,
    point: &mut Point<T>,
    hint: &[T],
) -> Result<(), Stop> {
    let is_reversed =
        |x: &[T], k: usize| x[k] != T::zero() && (x[k] < T::zero()) != (hint[k] < T::zero());
    let reversals = |x: &[T], among: &[usize]| among.iter().filter(|&&k| is_reversed(x, k)).count();
    let mut curve = Curve::at(surface, point)?;
    let nonlinear = curve.by_effect(surface, point)?;
    for &k in &nonlinear {
        // A frequency changes sign together with its phase, and a product with both its factors.
        for &j in std::iter::once(&k).chain(nonlinear.iter().filter(|&&j| j != k)) {
            if !is_reversed(&point.x, k) {
                break;
            }
            // Where the amplitude is not solved for, half a turn has to change or keep the sign of the sine.
            let values = [-point.x[j], T::PI() - point.x[j], T::PI() + point.x[j]];
            let tried = match j != k && curve.is_phase(surface, point, j)? {
                true => values.len(),
                false => usize::from(is_reversed(&point.x, j)),
            };
            for &value in &values[..tried] {
                if let Some(x) = curve.moved(surface, point, &[(k, -point.x[k]), (j, value)])? {
                    point.x = x;
                    break;
                }
            }
        }
    }
    let affine = surface.projection.parameters().to_vec();
    for &k in &nonlinear {
        if !curve.is_phase(surface, point, k)? {
            continue;
        }
        let centre = if hint[k].is_nan() { T::zero() } else { hint[k] };
        let wrap = |phase: T| phase - T::TAU() * ((phase - centre) / T::TAU()).round();
        if let Some(x) = curve.moved(surface, point, &[(k, wrap(point.x[k]))])? {
            point.x = x;
        }
        // Half a turn changes the sign of the amplitude.
        if let Some(x) = curve.moved(surface, point, &[(k, wrap(point.x[k] + T::PI()))])?
            && reversals(&x, &affine) < reversals(&point.x, &affine)
        {
            point.x = x;
        }
    }
    Ok(())
}

/// The residuals that must not change.
struct Curve<T> {
    residuals: Vec<T>,
    trial: Vec<T>,
}

impl<T: Scalar> Curve<T> {
    fn at(surface: &mut Surface<'_, T>, point: &Point<T>) -> Result<Self, Stop> {
        let mut residuals = vec![T::zero(); surface.rows()];
        surface.evaluate(&mut point.x.clone())?;
        surface.projection.residuals(&mut residuals);
        Ok(Self { trial: residuals.clone(), residuals })
    }

    /// The nonlinear parameters, in the order of the effect that a small angle has when it is added to them. At whole
    /// times a frequency passes for a phase too, and it must come last to keep its sign.
    fn by_effect(
        &mut self,
        surface: &mut Surface<'_, T>,
        point: &Point<T>,
    ) -> Result<Vec<usize>, Stop> {
        let mut effects = Vec::new();
        for k in surface.nonlinear.clone() {
            let mut x = point.x.clone();
            x[k] = surface.bounds.clamp(k, x[k] + T::epsilon().cbrt());
            effects.push((self.distance(surface, &mut x)?.widen(), k));
        }
        effects.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(effects.into_iter().map(|(_, k)| k).collect())
    }

    /// Whether a whole turn of parameter `k` changes nothing, though a quarter does.
    fn is_phase(
        &mut self,
        surface: &mut Surface<'_, T>,
        point: &Point<T>,
        k: usize,
    ) -> Result<bool, Stop> {
        let turned = |angle: T| [(k, point.x[k] + angle)];
        Ok(self.moved(surface, point, &turned(T::TAU()))?.is_some()
            && self.moved(surface, point, &turned(T::FRAC_PI_2()))?.is_none())
    }

    /// The point after `moves`, with its affine parameters solved for, if it is allowed and gives this curve.
    fn moved(
        &mut self,
        surface: &mut Surface<'_, T>,
        point: &Point<T>,
        moves: &[(usize, T)],
    ) -> Result<Option<Vec<T>>, Stop> {
        let mut x = point.x.clone();
        moves.iter().for_each(|&(k, value)| x[k] = value);
        let allowed = moves.iter().all(|&(k, value)| surface.bounds.clamp(k, value) == value);
        if !allowed {
            return Ok(None);
        }
        let change = self.distance(surface, &mut x)?;
        // A phase of many turns has lost digits, and so has the curve that it gives.
        let largest = moves.iter().map(|&(k, _)| point.x[k].abs()).fold(T::of(10.0), T::max);
        let rounding = (largest * surface.exact())
            .min(T::of(1e-2) * point.norm)
            .max(T::of(10.0) * surface.exact());
        let same = change <= T::epsilon().sqrt() * point.norm + rounding;
        Ok(same.then_some(x))
    }

    /// How far the curve at `x` is from this one. It solves for the affine parameters.
    fn distance(&mut self, surface: &mut Surface<'_, T>, x: &mut [T]) -> Result<T, Stop> {
        if !surface.evaluate(x)?.is_finite() {
            return Ok(T::infinity());
        }
        surface.projection.residuals(&mut self.trial);
        Ok(vector::norm_of(self.trial.len(), |i| self.trial[i] - self.residuals[i]))
    }
}
