//! Saddles, singular roots, bounds and edges: where a run must stop, and where it must not.

mod curves;
mod generated;
mod least_squares;
mod minimize;
mod noise;
mod origins;
mod restarts;
mod rounding;
mod valleys;

use secant::Report;

/// Values and derivatives together.
fn calls(report: &Report<f64>) -> usize {
    report.counts().values() + report.counts().derivatives()
}

#[track_caller]
fn assert_converged_to(report: &Report<f64>, cost: f64, tolerance: f64) {
    assert!(
        report.outcome().is_converged() && (report.cost() - cost).abs() <= tolerance,
        "{report}"
    );
}
