#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]

mod inverse;
pub mod kernels;
mod layout;
mod ldl;
mod lists;
mod ordering;
mod update;
mod variances;

pub use inverse::SelectedInverse;
pub use layout::{Column, Layout};
pub use ldl::{Ldl, null_level};
pub use lists::{Lists, filled, narrow};
pub use ordering::Ordering;
pub use variances::Variances;
