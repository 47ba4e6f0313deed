//! The line-search loop, through `minimize` and `least_squares`.

mod awkward;
mod bounds;
mod collection;
mod convex;
mod faults;
mod input;
mod margins;
mod memory;
mod papers;
mod precision;
mod residuals;
mod runs;
mod support;
