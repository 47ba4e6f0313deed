//! Variables and residual blocks.

mod agreement;
mod covariance;
mod files;
mod geometry;
mod input;
mod losses;
mod readers;
mod running;
mod starts;
mod support;

#[path = "../../examples/support/text.rs"]
mod text;

#[path = "../../examples/bundle"]
mod bundle {
    use crate::text;
    pub mod bal;
    pub mod model;
    pub mod street;
}

#[path = "../../examples/pose_graph"]
mod poses {
    use crate::text;
    pub mod g2o;
    pub mod laps;
    pub mod model;
}
