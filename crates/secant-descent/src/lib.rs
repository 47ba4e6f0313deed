#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod active_set;
mod central_steps;
mod direction;
mod divergence;
mod edge;
mod equilibration;
mod escalating;
mod function;
mod history;
mod iteration;
mod method;
mod monitor;
mod objective;
mod pair;
mod presets;
mod quasi_newton;
mod residuals;
mod search;
mod settlement;
mod solver;
mod stopping;
#[cfg(feature = "serde")]
mod stored;
mod tested;

pub use method::{LineSearchMethod, prepare};
pub use objective::{ObjectiveAccess, ObjectiveForm};
pub use presets::Preset;
pub use solver::LineSearchLoop;
pub use stopping::StoppingRule;
