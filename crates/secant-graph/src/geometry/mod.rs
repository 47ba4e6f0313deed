//! Rotations and rigid motions, over plain or dual numbers.
//!
//! A step of a motion is a shift and then a turn, both along the axes of the world, and the turn is about the
//! motion's own position. So covariances are those of that position and of small turns about those axes.
//!
//! The step is followed along a screw, by the exponential map. To first order that is adding the shift, but
//! when a part of a graph has to swing round as a whole, it keeps that part rigid however far it turns.

mod planar;
mod spatial;

pub use planar::{Se2, So2};
pub use spatial::{Se3, So3};

use num_traits::{Float, FromPrimitive};
use secant_diff::autodiff::DualNum;

/// A constant, in the type that the numbers `D` are made of.
#[inline(always)]
fn number<D: DualNum>(value: f64) -> D::Primitive {
    FromPrimitive::from_f64(value).unwrap_or_else(Float::nan)
}

/// Whether the square of an angle is lost in rounding beside 1. Formulas that divide by the angle then give
/// way to their first-order terms, whose derivatives are finite.
#[inline(always)]
fn is_tiny<D: DualNum>(square: &D) -> bool {
    square.re() < <D::Primitive as Float>::epsilon()
}
