//! Restores a blurred, overexposed and noisy picture: 262 144 unknowns, and no Jacobian is ever stored.
//!
//! A camera records y = 1 − exp(−a·Kx), where x is the scene and K a blur. The residuals are the misfit to y
//! in units of its noise, and the differences between neighbouring pixels. A robust loss lets a few of each
//! be large, so that dead pixels are ignored and edges stay sharp.
//!
//! Run `cargo run --release --example deblur`. The pictures go to `target/deblur/`.

use anyhow::ensure;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use secant::{JacobianProducts, LeastSquares, Loss, Residuals, TransposeProduct};
use std::convert::Infallible;
use std::fs::{self, File};
use std::io::{BufWriter, stdout};
use std::path::Path;

const SIDE: usize = 512;
const PIXELS: usize = SIDE * SIDE;

/// The blur is Gaussian, with this standard deviation in pixels, cut off at this distance.
const SPREAD: f64 = 3.0;
const REACH: usize = 8;

const EXPOSURE: f64 = 2.0;
const NOISE: f64 = 0.004;

/// The difference between neighbours that costs as much as a misfit of one standard deviation.
const ROUGHNESS: f64 = 0.05;

/// The share of the pixels that record nothing.
const DEAD: f64 = 0.002;

fn main() -> anyhow::Result<()> {
    let scene: Vec<f64> = (0..PIXELS).map(|k| brightness(k % SIDE, k / SIDE)).collect();
    let photo = photograph(&scene);
    let start: Vec<f64> = photo.iter().map(|y| -(1.0 - y).ln() / EXPOSURE).collect();

    let report = LeastSquares::from_products(Restoration::new(&photo))
        .loss(Loss::soft_l1(1.0))
        .tolerance(1e-3)
        .observer(secant::iteration_log(stdout()))
        .solve(&start)?;
    println!("\n{}\n{}", report.outcome(), report.counts());
    println!("error before {:.4}, after {:.4}", error(&start, &scene), error(report.x(), &scene));
    ensure!(report.outcome().is_converged(), "the restoration did not converge");

    let folder = Path::new("target/deblur");
    fs::create_dir_all(folder)?;
    for (name, picture) in [("scene", &scene[..]), ("before", &photo), ("after", report.x())] {
        let path = folder.join(name).with_extension("png");
        save(picture, &path)?;
        println!("wrote {}", path.display());
    }
    Ok(())
}

/// Rows: the misfit of each pixel, its difference from the next to the right, and from the next below.
struct Restoration<'a> {
    photo: &'a [f64],
    blur: Blur,
    /// The slope of each misfit by its blurred pixel, and the x at which that was computed. The solver asks
    /// for many products at one x, so this saves a blur in each.
    slopes: Vec<f64>,
    slopes_at: Vec<f64>,
    weighted: Vec<f64>,
}

impl<'a> Restoration<'a> {
    fn new(photo: &'a [f64]) -> Self {
        let [slopes, slopes_at, weighted] = [(); 3].map(|()| vec![f64::NAN; PIXELS]);
        Self { photo, blur: Blur::new(), slopes, slopes_at, weighted }
    }

    fn move_to(&mut self, x: &[f64]) {
        if self.slopes_at != x {
            self.blur.apply(x, &mut self.slopes);
            self.slopes.iter_mut().for_each(|s| *s = EXPOSURE * (-EXPOSURE * *s).exp() / NOISE);
            self.slopes_at.copy_from_slice(x);
        }
    }
}

impl Residuals<f64> for Restoration<'_> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        3 * PIXELS
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        let (misfits, roughness) = r.split_at_mut(PIXELS);
        self.blur.apply(x, misfits);
        misfits.iter_mut().zip(self.photo).for_each(|(r, y)| *r = (response(*r) - y) / NOISE);
        differences(x, roughness);
        Ok(())
    }
}

impl JacobianProducts<f64> for Restoration<'_> {
    fn jacobian_product(
        &mut self,
        x: &[f64],
        v: &[f64],
        out: &mut [f64],
    ) -> Result<(), Infallible> {
        self.move_to(x);
        let (misfits, roughness) = out.split_at_mut(PIXELS);
        self.blur.apply(v, misfits);
        misfits.iter_mut().zip(&self.slopes).for_each(|(out, slope)| *out *= slope);
        differences(v, roughness);
        Ok(())
    }
}

impl TransposeProduct<f64> for Restoration<'_> {
    fn transpose_product(
        &mut self,
        x: &[f64],
        w: &[f64],
        out: &mut [f64],
    ) -> Result<(), Infallible> {
        self.move_to(x);
        let (misfits, roughness) = w.split_at(PIXELS);
        for ((weighted, w), slope) in self.weighted.iter_mut().zip(misfits).zip(&self.slopes) {
            *weighted = w * slope;
        }
        self.blur.apply(&self.weighted, out);
        for (w, stride) in roughness.chunks(PIXELS).zip([1, SIDE]) {
            add_shifted(1.0 / ROUGHNESS, w, PIXELS - stride, out);
            add_shifted(-1.0 / ROUGHNESS, w, 0, out);
        }
        Ok(())
    }
}

fn response(light: f64) -> f64 {
    1.0 - (-EXPOSURE * light).exp()
}

fn differences(x: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (out, stride) in out.chunks_mut(PIXELS).zip([1, SIDE]) {
        add_shifted(1.0 / ROUGHNESS, x, stride, out);
        add_shifted(-1.0 / ROUGHNESS, x, 0, out);
    }
}

/// Adds `factor`·x[k + `shift`] to each out[k]. The picture wraps round, as one long ring of pixels.
fn add_shifted(factor: f64, x: &[f64], shift: usize, out: &mut [f64]) {
    let (front, back) = out.split_at_mut(PIXELS - shift);
    front.iter_mut().zip(&x[shift..]).for_each(|(out, x)| *out += factor * x);
    back.iter_mut().zip(x).for_each(|(out, x)| *out += factor * x);
}

/// K, which is symmetric: a pass along the rows and one down the columns.
struct Blur {
    /// The weights at distances 0, 1, ….
    kernel: [f64; REACH + 1],
    /// The picture, with what wraps round at each end.
    padded: Vec<f64>,
}

impl Blur {
    fn new() -> Self {
        let bell: [f64; REACH + 1] =
            std::array::from_fn(|d| (-0.5 * (d as f64 / SPREAD).powi(2)).exp());
        let total = 2.0 * bell.iter().sum::<f64>() - bell[0];
        Self { kernel: bell.map(|weight| weight / total), padded: Vec::new() }
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        for stride in [1, SIDE] {
            let margin = REACH * stride;
            self.padded.clear();
            for part in [&out[PIXELS - margin..], out, &out[..margin]] {
                self.padded.extend_from_slice(part);
            }
            for (start, row) in (margin..).step_by(SIDE).zip(out.chunks_mut(SIDE)) {
                row.iter_mut().for_each(|pixel| *pixel *= self.kernel[0]);
                for (distance, weight) in self.kernel.iter().enumerate().skip(1) {
                    let [before, after] = [start - distance * stride, start + distance * stride];
                    let pairs = self.padded[before..].iter().zip(&self.padded[after..]);
                    row.iter_mut()
                        .zip(pairs)
                        .for_each(|(pixel, (a, b))| *pixel += weight * (a + b));
                }
            }
        }
    }
}

/// A test chart: a star, rings, ever finer bars and a chequerboard, on a gentle glow.
fn brightness(column: usize, row: usize) -> f64 {
    let (u, v) = ((column % 256) as f64 - 127.5, (row % 256) as f64 - 127.5);
    let (radius, in_square) = (u.hypot(v), u.abs().max(v.abs()) < 96.0);
    let bright = match (column / 256, row / 256) {
        (0, 0) if radius < 108.0 => (20.0 * v.atan2(u)).sin() > 0.0,
        (1, 0) if radius < 108.0 => (radius * radius / 380.0).cos() > 0.0,
        (0, 1) if in_square => ((u + 130.0).powi(2) / 720.0).sin() > 0.0,
        (1, 1) if in_square => (column / 16 + row / 16).is_multiple_of(2),
        _ => return 0.25 + 0.2 * (std::f64::consts::PI * row as f64 / SIDE as f64).sin(),
    };
    if bright { 0.9 } else { 0.1 }
}

fn photograph(scene: &[f64]) -> Vec<f64> {
    let (mut photo, mut rng) = (vec![0.0; PIXELS], rand_chacha::ChaCha8Rng::seed_from_u64(1));
    Blur::new().apply(scene, &mut photo);
    for pixel in &mut photo {
        let recorded = response(*pixel) + NOISE * rng.sample::<f64, _>(StandardNormal);
        *pixel = if rng.random_bool(DEAD) { 0.0 } else { recorded };
    }
    photo
}

/// The root mean square of the difference.
fn error(picture: &[f64], scene: &[f64]) -> f64 {
    (picture.iter().zip(scene).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / PIXELS as f64).sqrt()
}

fn save(picture: &[f64], path: &Path) -> anyhow::Result<()> {
    let grey: Vec<u8> = picture.iter().map(|value| (255.0 * value).round() as u8).collect();
    let encoder = png::Encoder::new(BufWriter::new(File::create(path)?), SIDE as u32, SIDE as u32);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&grey)?;
    Ok(writer.finish()?)
}
