//! The search for a start, as methods of the builders.
