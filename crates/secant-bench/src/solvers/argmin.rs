//! The crate `argmin`.
