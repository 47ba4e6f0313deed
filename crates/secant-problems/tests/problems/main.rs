//! The collection against certified values, independent check values and differences.

mod least_squares;
mod nist;
mod nist_reader;
mod support;
