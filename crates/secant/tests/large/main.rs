//! Sparse and matrix-free least squares, through the facade.

mod agreement;
mod faults;
mod input;
mod memory;
mod products;
mod structure;
mod support;
