#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod adaptive;
mod bounded;
mod evidence;
mod method;
mod poll;
mod profile;
mod radius;
mod scale;
mod search;
mod solver;
mod stopping;
mod verdict;

pub use method::{TrustRegion, method_name};
pub use solver::TrustRegionLoop;
