//! The model and the set-up of a bundle adjustment.

use super::bal::Scene;
use secant::Loss;
use secant::diff::autodiff::Scalar;
use secant::graph::{Block, Graph, GraphError, Handle, So3};

/// The pixel at which a camera sees a point.
pub struct Reprojection(pub [f64; 2]);

impl Block<2> for Reprojection {
    type Variables = ([f64; 9], [f64; 3]);

    #[inline(always)]
    fn residual<D: Scalar<f64>>(&self, (camera, point): ([D; 9], [D; 3])) -> [D; 2] {
        let [wx, wy, wz, tx, ty, tz, focal, k1, k2] = camera;
        let [x, y, z] = So3::from_rotation_vector([wx, wy, wz]).apply(point);
        let (u, v) = (-(x + tx) / (z + tz), -(y + ty) / (z + tz));
        let square = u * u + v * v;
        let zoom = focal * (square * (k1 + square * k2) + 1.0);
        [zoom * u - self.0[0], zoom * v - self.0[1]]
    }
}

/// The graph, its cameras and its points.
pub type Bundle = (Graph, Vec<Handle<[f64; 9]>>, Vec<Handle<[f64; 3]>>);

pub fn build(scene: &Scene, loss: Option<Loss<'static, f64>>) -> Result<Bundle, GraphError> {
    let mut graph = Graph::new();
    let cameras: Vec<_> = scene.cameras.iter().map(|&camera| graph.add(camera)).collect();
    let points: Vec<_> = scene.points.iter().map(|&point| graph.add(point)).collect();
    for &(camera, point, pixel) in &scene.observations {
        let block = graph.add_block(Reprojection(pixel), (cameras[camera], points[point]))?;
        if let Some(loss) = loss {
            block.loss(loss)?;
        }
    }
    Ok((graph, cameras, points))
}
