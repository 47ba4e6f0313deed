#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod broyden;
mod catalog;
pub mod general;
mod indexing;
pub mod least_squares;
pub mod nist;
mod precision;
mod sum_of_squares;

pub use catalog::{Case, Dimensions, Error, Minimum, MinimumKind, Problem};
pub use sum_of_squares::SumOfSquares;
