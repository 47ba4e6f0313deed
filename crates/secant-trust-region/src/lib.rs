#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod active_set;
mod box_search;
mod diagnosis;
mod iteration;
mod method;
mod radius;
mod recent_steps;
mod retreats;
mod scaling;
mod second_order;
mod settlement;
mod solver;
mod step;
mod stopping;
mod subproblem;
mod verification;

pub use method::{TrustRegion, method_name};
pub use solver::TrustRegionLoop;
