//! Cheng and Li's spectral scaling.

use super::Correction;
use crate::pair::Shape;
use crate::update::write_multiple;
use crate::{Pair, Scalar};

/// y ← (sᵀy/yᵀy)·y where sᵀy > 0, the spectral scaling of Cheng and Li (2010).
///
/// In front of BFGS it keeps the largest eigenvalue of B from growing fast. B then approximates a
/// multiple of the Hessian, so the line search has to find the length of each step.
#[doc(alias = "Cheng-Li")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SpectralScaling;

impl<T: Scalar> Correction<T> for SpectralScaling {
    fn correct(&self, pair: Pair<'_, T>, change: &mut [T]) {
        let shape = pair.measure().and_then(Shape::convex);
        write_multiple(shape.map_or(T::one(), |shape| shape.short_step()), pair.change(), change);
    }
}
