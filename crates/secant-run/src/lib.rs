#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod compile_once;
mod counts;
mod error;
mod evaluator;
mod extrema;
mod guarded;
mod halt;
pub mod input;
mod ledger;
mod lock;
mod margins;
pub mod minimum;
#[cfg(feature = "serde")]
mod number;
mod outcome;
mod progress;
mod report;
mod settings;
mod source;
pub mod stall;
#[cfg(feature = "serde")]
mod stored;
mod weighting;

pub use counts::Counts;
pub use error::{InputError, SolveError, callback_error};
pub use evaluator::{Evaluator, Point};
pub use extrema::{larger, smaller};
pub use guarded::Guarded;
pub use halt::{Failed, Halt};
pub use ledger::Ledger;
pub use lock::lock;
pub use margins::{Landing, Margins};
pub use outcome::{Budget, Convergence, Outcome, Stall, Test, passes};
pub use progress::{Progress, iteration_log, progress};
pub use report::{Details, Record, Report, SearchSummary, search_summary};
pub use settings::{Limits, NoObserver, Options, Settings};
pub use source::{Form, Holder, Job, Source, Viewer};
pub use weighting::{Weighting, clear_dropped_rows, scale_rows, scaled};
