//! The collection against certified values, independent check values and differences.

mod nist;
mod nist_reader;
