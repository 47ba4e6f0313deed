//! The model and the set-up of a pose graph, in the plane or in space.

use super::g2o::Map;
use anyhow::{Context, Result};
use secant::graph::{Block, Graph, Handle, Manifold, Se2, Se3};
use secant::{Loss, diff::autodiff::Scalar};

/// The measured pose of the second variable, as seen from the first.
pub struct Between<P>(pub P);

impl Block<3> for Between<Se2> {
    type Variables = (Se2, Se2);
    #[inline(always)]
    fn residual<D: Scalar<f64>>(&self, (a, b): (Se2<D>, Se2<D>)) -> [D; 3] {
        let error = self.0.lift().between(a.between(b));
        [error.translation()[0], error.translation()[1], error.rotation().angle()]
    }
}

impl Block<6> for Between<Se3> {
    type Variables = (Se3, Se3);
    #[inline(always)]
    fn residual<D: Scalar<f64>>(&self, (a, b): (Se3<D>, Se3<D>)) -> [D; 6] {
        let error = self.0.lift().between(a.between(b));
        let ([x, y, z], [i, j, k, _]) = (error.translation(), error.rotation().quaternion());
        [x, y, z, i, j, k]
    }
}

pub fn build<P: Manifold<Of<f64> = P>, const M: usize>(
    map: &Map<P, M>,
    loss: Option<Loss<'static, f64>>,
) -> Result<(Graph, Vec<Handle<P>>)>
where
    Between<P>: Block<M, Variables = (P, P)>,
{
    let mut graph = Graph::new();
    let poses: Vec<_> = map.poses.iter().map(|&pose| graph.add(pose)).collect();
    map.fixed.iter().try_for_each(|&index| graph.fix(poses[index]))?;
    for edge in &map.edges {
        let block = graph.add_block(Between(edge.measured), (poses[edge.from], poses[edge.to]));
        let block = block.and_then(|block| block.information(edge.information));
        let block = block.with_context(|| format!("line {}", edge.line))?;
        loss.map(|loss| block.loss(loss)).transpose()?;
    }
    Ok((graph, poses))
}
