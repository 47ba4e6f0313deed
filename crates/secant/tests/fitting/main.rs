//! Curve fits and their statistics.

#[cfg(feature = "autodiff")]
mod autodiff;
mod coverage;
mod degenerate;
mod faults;
mod inner_solvers;
mod input;
mod likelihood;
mod linear;
mod long_data;
mod losses;
mod missing;
mod nist;
mod options;
mod poisson;
mod profiles;
mod runaway;
mod scales;
#[cfg(feature = "sparse")]
mod sparse;
mod student;
mod support;
mod table;
