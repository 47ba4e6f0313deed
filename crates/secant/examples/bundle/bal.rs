//! The format of "Bundle Adjustment in the Large" (Agarwal, Snavely, Seitz and Szeliski, 2010).

use super::text::Words;
use anyhow::{Result, ensure};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    /// A rotation vector, a translation, the focal length, and two coefficients of radial distortion.
    pub cameras: Vec<[f64; 9]>,
    pub points: Vec<[f64; 3]>,
    /// The index of a camera, that of a point, and the pixel at which the one sees the other.
    pub observations: Vec<(usize, usize, [f64; 2])>,
}

/// Reads the three counts, the observations, the cameras and the points.
pub fn parse(text: &str) -> Result<Scene> {
    let (mut words, mut scene) = (Words::new(text, 1), Scene::default());
    let cameras = words.index("the number of cameras")?;
    let points = words.index("the number of points")?;
    for _ in 0..words.index("the number of observations")? {
        let (camera, point) = (words.index("a camera's index")?, words.index("a point's index")?);
        ensure!(camera < cameras, "line {}: no camera {camera} among {cameras}", words.line);
        ensure!(point < points, "line {}: no point {point} among {points}", words.line);
        scene.observations.push((camera as usize, point as usize, words.numbers()?));
    }
    for _ in 0..cameras {
        scene.cameras.push(words.numbers()?);
    }
    for _ in 0..points {
        scene.points.push(words.numbers()?);
    }
    words.finish().map(|()| scene)
}
