//! Curve fits and their statistics.

#[cfg(feature = "autodiff")]
mod autodiff;
mod coverage;
mod degenerate;
mod input;
mod linear;
mod long_data;
mod losses;
mod nist;
mod options;
mod scales;
mod student;
mod support;
mod table;
