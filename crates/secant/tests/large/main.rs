//! Sparse and matrix-free least squares, through the facade.

mod agreement;
mod faults;
mod input;
mod memory;
mod products;
mod second_order;
mod structure;
mod support;
