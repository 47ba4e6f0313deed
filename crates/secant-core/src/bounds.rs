//! Box bounds.

use crate::Real;

/// One side of a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Side {
    /// The lower bound.
    Lower,
    /// The upper bound.
    Upper,
    /// Both: the bounds are equal, and fix the parameter.
    Both,
}

/// Bounds that describe no box, or a point outside its box.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BoundsError {
    /// There is not one lower and one upper bound for each parameter.
    #[error("{lower} lower and {upper} upper bounds were given for {parameters} parameters")]
    Length {
        /// The number of lower bounds.
        lower: usize,
        /// The number of upper bounds.
        upper: usize,
        /// The number of parameters.
        parameters: usize,
    },
    /// No finite value lies between a parameter's bounds, or one of them is NaN.
    #[error(
        "parameter {index} has no room between lower bound {lower:?} and upper bound {upper:?}"
    )]
    Empty {
        /// The parameter, from 0.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A parameter lies outside its bounds.
    #[error("parameter {index} is {value:?}, outside its bounds [{lower:?}, {upper:?}]")]
    Outside {
        /// The parameter, from 0.
        index: usize,
        /// Its value.
        value: f64,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
}

/// A box lower ≤ x ≤ upper. A bound may be infinite, and equal bounds fix a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds<'a, T> {
    lower: &'a [T],
    upper: &'a [T],
}

impl<'a, T: Real> Bounds<'a, T> {
    /// The whole space, of any dimension.
    pub const fn none() -> Self {
        Self { lower: &[], upper: &[] }
    }

    /// The box between `lower` and `upper`, checked to hold the point `x`.
    pub fn around(x: &[T], lower: &'a [T], upper: &'a [T]) -> Result<Self, BoundsError> {
        if lower.len() != x.len() || upper.len() != x.len() {
            let (lower, upper, parameters) = (lower.len(), upper.len(), x.len());
            return Err(BoundsError::Length { lower, upper, parameters });
        }
        for index in 0..x.len() {
            let [value, lower, upper] = [x[index], lower[index], upper[index]].map(T::widen);
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(BoundsError::Empty { index, lower, upper });
            }
            if !(lower..=upper).contains(&value) {
                return Err(BoundsError::Outside { index, value, lower, upper });
            }
        }
        let any_finite = lower.iter().chain(upper).any(|bound| bound.is_finite());
        Ok(if any_finite { Self { lower, upper } } else { Self::none() })
    }

    /// Whether no parameter has a finite bound.
    #[inline]
    pub fn is_unbounded(&self) -> bool {
        self.lower.is_empty()
    }

    /// The lower bound of parameter `k`; −∞ if it has none.
    #[inline]
    pub fn lower(&self, k: usize) -> T {
        self.lower.get(k).copied().unwrap_or_else(T::neg_infinity)
    }

    /// The upper bound of parameter `k`; ∞ if it has none.
    #[inline]
    pub fn upper(&self, k: usize) -> T {
        self.upper.get(k).copied().unwrap_or_else(T::infinity)
    }

    /// The allowed value of parameter `k` that is nearest to `value`. NaN stays NaN.
    #[inline]
    pub fn clamp(&self, k: usize, value: T) -> T {
        num_traits::clamp(value, self.lower(k), self.upper(k))
    }

    /// The bound that parameter `k` touches at `value`, if any.
    #[inline]
    pub fn side(&self, k: usize, value: T) -> Option<Side> {
        match (value <= self.lower(k), value >= self.upper(k)) {
            (true, true) => Some(Side::Both),
            (true, false) => Some(Side::Lower),
            (false, true) => Some(Side::Upper),
            (false, false) => None,
        }
    }

    /// Whether a bound keeps parameter `k`, at `value`, from moving against the derivative `slope`.
    /// The projected gradient is the gradient without such entries.
    #[inline]
    pub fn blocks(&self, k: usize, value: T, slope: T) -> bool {
        match self.side(k, value) {
            Some(Side::Both) => true,
            Some(Side::Lower) => slope > T::zero(),
            Some(Side::Upper) => slope < T::zero(),
            None => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    const INF: f64 = f64::INFINITY;

    #[test]
    fn bad_boxes_name_their_parameter() {
        let error = |x: f64, lower: f64, upper: f64| {
            Bounds::around(&[0.0, x], &[0.0, lower], &[0.0, upper]).unwrap_err()
        };
        for (lower, upper) in [(2.0, 1.0), (f64::NAN, 1.0), (INF, INF), (-INF, -INF)] {
            assert!(matches!(error(1.0, lower, upper), BoundsError::Empty { index: 1, .. }));
        }
        assert!(matches!(error(3.0, 0.0, 1.0), BoundsError::Outside { index: 1, .. }));
        assert!(matches!(Bounds::around(&[0.0], &[], &[1.0]), Err(BoundsError::Length { .. })));
        assert!(matches!(Bounds::around(&[0.0], &[0.0], &[]), Err(BoundsError::Length { .. })));
    }

    #[test]
    fn a_bound_blocks_only_outward_descent() {
        let bounds = Bounds::around(&[0.0, 2.0], &[0.0, 2.0], &[1.0, 2.0]).unwrap();
        assert!(bounds.blocks(0, 0.0, 1.0) && !bounds.blocks(0, 0.0, -1.0));
        assert!(bounds.blocks(0, 1.0, -1.0) && !bounds.blocks(0, 1.0, 1.0));
        assert!(bounds.blocks(1, 2.0, 0.0) && !bounds.blocks(0, 0.5, 1.0));
        assert_eq!([-1.0, 0.5, 7.0].map(|v| bounds.clamp(0, v)), [0.0, 0.5, 1.0]);
        assert!(!bounds.is_unbounded());
        assert!(Bounds::around(&[0.0], &[-INF], &[INF]).unwrap().is_unbounded());
    }
}
