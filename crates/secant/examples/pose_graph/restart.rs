//! A second start, for a graph whose first led to a local minimum.
//!
//! Where odometry has drifted by more than half a turn round a loop, the nearest minimum closes that loop the
//! wrong way round. A breadth-first tree of the edges has far shorter paths, and so far less drift.

use super::g2o::{Map, Pose, chain};
use anyhow::Result;
use secant::Report;
use secant::graph::{Graph, Handle, Manifold};

/// Twice the least cost is χ² distributed. At this many times its degrees of freedom it is not credible.
const SUSPECT: f64 = 3.0;

/// Solves from the map's poses, and from the tree too if that cost is suspect. The better result stays.
pub fn solve<P: Pose + Manifold, const M: usize>(
    map: &Map<P, M>,
    (graph, handles): &mut (Graph, Vec<Handle<P>>),
    solve: impl Fn(&mut Graph) -> Result<Report<f64>>,
) -> Result<Report<f64>> {
    let first = solve(graph)?;
    let freedom = M * (map.edges.len() + map.fixed.len()).saturating_sub(map.poses.len());
    if 2.0 * first.cost() <= SUSPECT * freedom.max(M) as f64 {
        return Ok(first);
    }
    let mut tree = vec![None; handles.len()];
    map.fixed.iter().for_each(|&index| tree[index] = Some(map.poses[index]));
    chain(&map.edges, &mut tree);
    for (&handle, pose) in handles.iter().zip(tree) {
        pose.map(|pose| graph.set(handle, pose)).transpose()?;
    }
    let second = solve(graph)?;
    if second.cost() < first.cost() {
        let (from, to) = (first.initial_cost(), first.cost());
        eprintln!(
            "The given poses led from {from:.3e} to {to:.6e}. A tree of the edges is a better start."
        );
        return Ok(second);
    }
    for &handle in &*handles {
        graph.set(handle, P::read(&first.x()[handle.entries()]))?;
    }
    Ok(first)
}
