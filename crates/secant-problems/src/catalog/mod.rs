//! What least-squares and general problems have in common: everything but their formulas.

mod case;
mod dimensions;
mod error;
mod minimum;
mod point;
mod problem;
mod set;

pub use case::Case;
pub(crate) use case::check_memory;
pub use dimensions::Dimensions;
pub use error::Error;
pub use minimum::{Minimum, MinimumKind};
pub(crate) use point::Point;
pub use problem::Problem;
pub(crate) use problem::find;
pub(crate) use set::named_set;

/// The vocabulary of definitions.
pub(crate) mod words {
    pub(crate) use super::dimensions::{ANY, EVEN, at_least, between, fixed, stepping};
    pub(crate) use super::minimum::{
        ZERO, at_infinity, local, local_by, lowest, lowest_by, stationary,
    };
    pub(crate) use super::point::Point::{By, Repeat, Then};
    pub(crate) use super::point::{ONES, ORIGIN, PARABOLA_ABOVE, PARABOLA_BELOW};
    pub(crate) use super::problem::about;
    pub(crate) use crate::indexing::{before, blocks, consecutive, neighbors, numbered};
}
