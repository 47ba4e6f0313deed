//! The problem traits, the matrix views and the scalars, as another crate sees them.

mod problems;
mod values;
