#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[cfg(feature = "autodiff")]
pub mod autodiff;
mod blocks;
mod check;
mod coloring;
mod column;
mod differences;
mod history;
mod noise;
mod search;
mod sparse;
mod stencil;
mod table;

pub use check::{Check, CheckError, Checker, Mismatch};
pub use coloring::Coloring;
pub use column::Column;
pub use differences::Differences;
pub use noise::noise;

// For the crates of this workspace, and no promise.
#[doc(hidden)]
pub use {blocks::BlockAt, blocks::BlockDifferences, search::Tally};
