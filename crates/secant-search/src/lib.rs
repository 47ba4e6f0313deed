#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(missing_debug_implementations, reason = "nothing here is re-exported")]

mod axis;
mod batch;
mod chain;
mod columns;
mod descent;
mod explore;
mod misfit;
mod periodic;
mod prior;
mod random;
mod record;
mod request;
mod rounding;
mod sample;
mod search;
mod simplify;
mod start;
mod subset;
mod surface;
mod terms;

pub use columns::columns_if_numbers;
pub use sample::{Data, Origin};
pub use start::{Job, Options, Purpose, Start, find_start, may_rescue};
