//! Seeded problems of chosen sizes, for timing.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use secant::{
    DenseJacobian, Gradient, JacobianMut, JacobianRows, Objective, ResidualRows, Residuals,
};
use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

/// The standard deviation of the noise on every observation.
const NOISE: f64 = 0.05;

/// Endless standard normal numbers.
pub fn normals(seed: u64) -> impl Iterator<Item = f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(StandardNormal)
}

/// A sum of four Gaussians on [0, 10), fitted to m observations: 12 parameters.
#[derive(Clone, Debug)]
pub struct Peaks {
    observed: Arc<Vec<f64>>,
}

impl Peaks {
    /// The height, centre and width of each peak.
    const TRUTH: [f64; 12] = [3.0, 2.0, 0.5, 2.0, 4.0, 0.7, 4.0, 6.0, 0.4, 1.5, 8.0, 0.6];
    pub const START: [f64; 12] = [2.5, 2.2, 0.6, 2.4, 3.8, 0.6, 3.3, 6.15, 0.5, 1.8, 7.8, 0.75];

    pub fn new(m: usize) -> Self {
        let observe = |(i, noise): (usize, f64)| {
            Self::model(&Self::TRUTH, Self::abscissa(i, m)) + NOISE * noise
        };
        Self { observed: Arc::new((0..m).zip(normals(1)).map(observe).collect()) }
    }

    fn abscissa(row: usize, m: usize) -> f64 {
        row as f64 * (10.0 / m as f64)
    }

    fn model(x: &[f64], t: f64) -> f64 {
        let peak = |&[height, center, width]: &[f64; 3]| {
            height * (-0.5 * ((t - center) / width).powi(2)).exp()
        };
        x.as_chunks().0.iter().map(peak).sum()
    }

    /// Writes the derivatives of `rows`, and hands each peak's value in each row to `on_value`.
    fn differentiate(
        &self,
        x: &[f64],
        rows: Range<usize>,
        j: &mut JacobianMut<'_, f64>,
        mut on_value: impl FnMut(usize, f64),
    ) {
        let count = rows.len();
        for (&[height, center, width], columns) in
            x.as_chunks().0.iter().zip(j.as_mut_slice().chunks_exact_mut(3 * count))
        {
            for (i, row) in rows.clone().enumerate() {
                let u = (Self::abscissa(row, self.observed.len()) - center) / width;
                let shape = (-0.5 * u * u).exp();
                let slope = height * shape * u / width;
                (columns[i], columns[count + i], columns[2 * count + i]) =
                    (shape, slope, slope * u);
                on_value(i, height * shape);
            }
        }
    }
}

impl Residuals<f64> for Peaks {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.observed.len()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        self.residual_rows(x, 0..r.len(), r)
    }
}

impl DenseJacobian<f64> for Peaks {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), Infallible> {
        self.differentiate(x, 0..self.observed.len(), j, |_, _| ());
        Ok(())
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[f64],
        r: &mut [f64],
        j: &mut JacobianMut<'_, f64>,
    ) -> Result<(), Infallible> {
        self.jacobian_rows(x, 0..r.len(), r, j)
    }
}

impl ResidualRows<f64> for Peaks {
    fn residual_rows(
        &mut self,
        x: &[f64],
        rows: Range<usize>,
        r: &mut [f64],
    ) -> Result<(), Infallible> {
        for (row, r) in rows.zip(r) {
            *r = Self::model(x, Self::abscissa(row, self.observed.len())) - self.observed[row];
        }
        Ok(())
    }
}

impl JacobianRows<f64> for Peaks {
    fn jacobian_rows(
        &mut self,
        x: &[f64],
        rows: Range<usize>,
        r: &mut [f64],
        j: &mut JacobianMut<'_, f64>,
    ) -> Result<(), Infallible> {
        r.fill(0.0);
        self.differentiate(x, rows.clone(), j, |i, value| r[i] += value);
        r.iter_mut().zip(&self.observed[rows]).for_each(|(r, y)| *r -= y);
        Ok(())
    }
}

/// r = u + ½ sin u − y with u = Ax, for a dense random A.
#[derive(Clone, Debug)]
pub struct Mixing {
    /// Column after column, scaled so that u has unit variance at the answer.
    a: Vec<f64>,
    observed: Vec<f64>,
    slopes: Vec<f64>,
}

impl Mixing {
    pub fn new(m: usize, n: usize) -> Self {
        let a = normals(2).take(m * n).map(|a| a / (n as f64).sqrt()).collect();
        let mut problem = Self { a, observed: vec![0.0; m], slopes: vec![0.0; m] };
        let (truth, mut exact): (Vec<f64>, _) = (normals(3).take(n).collect(), vec![0.0; m]);
        let Ok(()) = problem.residuals(&truth, &mut exact);
        problem.observed =
            exact.iter().zip(normals(4)).map(|(y, noise)| y + NOISE * noise).collect();
        problem
    }
}

fn multiply(a: &[f64], x: &[f64], u: &mut [f64]) {
    u.fill(0.0);
    for (column, x) in a.chunks_exact(u.len()).zip(x) {
        u.iter_mut().zip(column).for_each(|(u, a)| *u += a * x);
    }
}

impl Residuals<f64> for Mixing {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.observed.len()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        multiply(&self.a, x, r);
        r.iter_mut().zip(&self.observed).for_each(|(u, y)| *u += 0.5 * u.sin() - y);
        Ok(())
    }
}

impl DenseJacobian<f64> for Mixing {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), Infallible> {
        multiply(&self.a, x, &mut self.slopes);
        self.slopes.iter_mut().for_each(|u| *u = 1.0 + 0.5 * u.cos());
        for (column, a) in j.columns_mut().zip(self.a.chunks_exact(self.slopes.len())) {
            column.iter_mut().zip(a).zip(&self.slopes).for_each(|((j, a), slope)| *j = a * slope);
        }
        Ok(())
    }
}

/// The extended Rosenbrock function, in one cheap pass that leaves the caches to the solver.
#[derive(Clone, Copy, Debug)]
pub struct Rosenbrock;

impl Rosenbrock {
    /// The usual start with uniform noise of ½, without which all pairs would move as one.
    pub fn start(n: usize) -> Vec<f64> {
        let mut random = ChaCha8Rng::seed_from_u64(5);
        [-1.2, 1.0].iter().cycle().take(n).map(|x| x + random.random_range(-0.5..0.5)).collect()
    }
}

impl Objective<f64> for Rosenbrock {
    type Error = Infallible;

    fn value(&mut self, x: &[f64]) -> Result<f64, Infallible> {
        let term = |&[a, b]: &[f64; 2]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2);
        Ok(x.as_chunks().0.iter().map(term).sum())
    }
}

impl Gradient<f64> for Rosenbrock {
    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Infallible> {
        for (&[a, b], g) in x.as_chunks().0.iter().zip(g.as_chunks_mut().0) {
            *g = [-400.0 * a * (b - a * a) - 2.0 * (1.0 - a), 200.0 * (b - a * a)];
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn central_difference(x: &[f64], k: usize, mut f: impl FnMut(&[f64]) -> f64) -> f64 {
        let mut at = |step: f64| {
            let mut x = x.to_vec();
            x[k] += step;
            f(&x)
        };
        (at(1e-6) - at(-1e-6)) / 2e-6
    }

    fn check_jacobian(mut problem: impl DenseJacobian<f64, Error = Infallible>, x: &[f64]) {
        let m = problem.residual_count();
        let (mut r, mut j) = (vec![0.0; m], vec![f64::NAN; m * x.len()]);
        let Ok(()) = problem.jacobian(x, &mut JacobianMut::from_columns(&mut j, m));
        for (index, exact) in j.iter().enumerate() {
            let slope = central_difference(x, index / m, |x| {
                problem.residuals(x, &mut r).map(|()| r[index % m]).unwrap()
            });
            assert!((slope - exact).abs() < 1e-7, "entry {index}: {slope} against {exact}");
        }
    }

    #[test]
    fn derivatives_match_differences() {
        check_jacobian(Peaks::new(30), &Peaks::START);
        check_jacobian(Mixing::new(7, 3), &[0.3, -1.0, 2.0]);
        let (x, mut g) = (Rosenbrock::start(4), [0.0; 4]);
        let Ok(()) = Rosenbrock.gradient(&x, &mut g);
        for (k, exact) in g.iter().enumerate() {
            assert!(
                (central_difference(&x, k, |x| Rosenbrock.value(x).unwrap()) - exact).abs() < 1e-5
            );
        }
    }
}
