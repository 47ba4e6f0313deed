#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]

mod block;
mod covariance;
mod damping;
mod error;
mod geometry;
mod graph;
mod linear;
mod model;
mod problem;
mod space;
mod start;
mod threads;
mod variable;

pub use block::{AnalyticBlock, Block, Variables};
pub use covariance::Covariance;
pub use error::GraphError;
pub use geometry::{Se2, Se3, So2, So3};
pub use graph::{AddedBlock, Graph, Parts};
pub use model::{Restart, default_tolerance};
pub use variable::{Handle, Manifold};
