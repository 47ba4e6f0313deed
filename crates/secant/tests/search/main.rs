//! Fits with no start, and the rescue of those with a poor one.

mod corpus;
mod generated;
