//! Tests of the public interface, against analytic derivatives.

#[cfg(feature = "autodiff")]
mod autodiff;
mod checker;
mod collection;
mod drivers;
mod edges;
mod history;
mod noise;
mod scales;
mod sparse;
mod support;
