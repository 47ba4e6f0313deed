//! Weights and a robust loss, as a change of each residual.

use crate::InputError;
use secant_core::{JacobianMut, Real};
use secant_lsq::Loss;

/// Turns a raw residual r into r̃ = loss(√w·r). The loops see only r̃, and J̃ = (dr̃/dr)·J.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weighting<'a, T> {
    pub weights: Option<&'a [T]>,
    pub loss: Option<Loss<'a, T>>,
}

impl<T: Real> Weighting<'_, T> {
    pub fn check(&self, m: usize) -> Result<(), InputError> {
        if let Some(weights) = self.weights {
            crate::input::check_length("the weights", weights.len(), m)?;
            if let Some(index) = weights.iter().position(|&w| !(w >= T::zero() && w.is_finite())) {
                let (value, requirement) = (weights[index].widen(), "finite and not negative");
                return Err(InputError::Data { what: "weight", index, value, requirement });
            }
            if weights.iter().all(|&w| w == T::zero()) {
                return Err(InputError::NoResiduals);
            }
        }
        match self.loss.map(|loss| loss.scale().widen()) {
            Some(value) if !(value > 0.0 && value.is_finite()) => {
                let requirement = "a positive and finite scale";
                Err(InputError::Option { name: "loss", value, requirement })
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn is_plain(&self) -> bool {
        self.weights.is_none() && self.loss.is_none()
    }

    /// Changes the residuals from row `first` on, and writes dr̃/dr to `slopes`.
    ///
    /// A weight of zero removes its row, even one that is not finite.
    pub fn apply(&self, first: usize, r: &mut [T], slopes: &mut [T]) {
        match self.weights {
            Some(weights) => {
                for ((r, slope), &w) in r.iter_mut().zip(&mut *slopes).zip(&weights[first..]) {
                    *slope = w.sqrt();
                    *r = scaled(*slope, *r);
                }
            }
            None => slopes.fill(T::one()),
        }
        if let Some(loss) = self.loss {
            for (r, slope) in r.iter_mut().zip(slopes) {
                let (changed, factor) = loss.transform(*r);
                (*r, *slope) = (changed, *slope * factor);
            }
        }
    }
}

/// slope·value, where a slope of zero wins over NaN.
#[inline]
pub fn scaled<T: Real>(slope: T, value: T) -> T {
    if slope == T::zero() { slope } else { slope * value }
}

/// Turns J into J̃. `slopes` is empty for a plain problem.
#[inline]
pub fn scale_rows<T: Real>(slopes: &[T], j: &mut JacobianMut<'_, T>) {
    if !slopes.is_empty() {
        for column in j.columns_mut() {
            column
                .iter_mut()
                .zip(slopes)
                .for_each(|(entry, &slope)| *entry = scaled(slope, *entry));
        }
    }
}

/// Zeroes the raw residuals whose weight is zero, which may be anything, before they are differenced.
pub fn clear_dropped_rows<T: Real>(weights: Option<&[T]>, r: &mut [T]) {
    let rows = r.iter_mut().zip(weights.unwrap_or_default());
    rows.filter(|(_, weight)| **weight == T::zero()).for_each(|(r, _)| *r = T::zero());
}
