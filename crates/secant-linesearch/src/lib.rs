#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod approximate_wolfe;
mod backtracking;
mod conditions;
mod error;
mod function;
mod interpolate;
mod line;
mod point;
mod reference;
mod request;
mod run;
mod strong_wolfe;
mod weak_wolfe;

pub use approximate_wolfe::ApproximateWolfe;
pub use backtracking::Backtracking;
pub use error::{Failure, InvalidConstant, SearchError};
pub use function::{LineFunction, from_values, from_values_and_slopes};
pub use line::{Line, LineSearch};
pub use point::Point;
pub use reference::{RecentMaximum, Reference, WeightedAverage};
pub use request::Request;
pub use strong_wolfe::StrongWolfe;
pub use weak_wolfe::WeakWolfe;

/// A constant in the working precision.
#[inline]
fn of<T: num_traits::Float>(value: f64) -> T {
    T::from(value).unwrap_or_else(T::nan)
}
