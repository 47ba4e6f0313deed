//! The collection against certified values, independent check values and differences.

mod allocation;
mod general;
mod least_squares;
mod look_up;
mod nist;
mod nist_reader;
mod support;
