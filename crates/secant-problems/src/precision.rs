//! Lets generic code reach functions that were compiled in this crate, once for each scalar type.

use std::any::Any;

/// Whichever of `single` and `double` has the type `V`.
///
/// A generic function is compiled again by every crate that calls it. Callers pick from two
/// ready-made function pointers instead, so that the formulas are compiled here alone.
pub(crate) fn select<V: Any + Copy>(single: &dyn Any, double: &dyn Any) -> V {
    *single.downcast_ref().or(double.downcast_ref()).expect("`Real` is sealed to f32 and f64")
}
