//! The parts of a least-squares model against their definitions.

mod covariance;
mod dense_models;
mod loss;
mod projection;
mod region;
mod support;
