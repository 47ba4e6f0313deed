#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod audit;
mod close_steps;
mod descent;
mod direction;
mod escalating;
mod face;
mod method;
mod noise;
mod objective;
mod path;
mod poll;
mod presets;
mod relative;
mod residuals;
mod solver;
mod state;
mod stopping;
#[cfg(feature = "serde")]
mod stored;
mod surface;
mod survey;
mod valley;
mod watch;
mod zero;

pub use method::{LineSearchMethod, prepare};
pub use objective::{ObjectiveAccess, ObjectiveForm};
pub use presets::Preset;
pub use solver::LineSearchLoop;
pub use stopping::StoppingRule;
use surface::Surface;
