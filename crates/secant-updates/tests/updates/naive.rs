//! Full matrices in double precision, and the formulas as textbooks print them.

use crate::support::{direction, times, wide};
use secant_updates::{Scalar, Symmetric, Update};

#[derive(Clone, Debug)]
pub struct Full {
    n: usize,
    pub entries: Vec<f64>,
}

pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.widen() * b.widen()).sum()
}

/// a + βb.
pub fn plus(a: &[f64], beta: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + beta * b).collect()
}

impl Full {
    pub fn new(n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { n, entries: (0..n * n).map(|k| entry(k / n, k % n)).collect() }
    }

    pub fn identity(n: usize, diagonal: f64) -> Self {
        Self::new(n, |i, j| if i == j { diagonal } else { 0.0 })
    }

    pub fn of<T: Scalar>(matrix: &Symmetric<T>) -> Self {
        Self::new(matrix.order(), |i, j| matrix[(i, j)].widen())
    }

    /// The H of any update, from its directions.
    pub fn probe<T: Scalar>(update: &mut dyn Update<T>, n: usize) -> Self {
        let unit =
            |j| (0..n).map(|i| if i == j { -T::one() } else { T::zero() }).collect::<Vec<_>>();
        Self { n, entries: (0..n).flat_map(|j| wide(&direction(update, &unit(j)))).collect() }
    }

    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.entries[i * self.n + j]
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.entries.chunks(self.n).map(|row| dot(row, x)).collect()
    }

    pub fn transposed(&self) -> Self {
        Self::new(self.n, |i, j| self.at(j, i))
    }

    pub fn product(&self, other: &Self) -> Self {
        Self::new(self.n, |i, j| (0..self.n).map(|k| self.at(i, k) * other.at(k, j)).sum())
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { n: self.n, entries: times(factor, &self.entries) }
    }

    /// M + weight·uvᵀ.
    pub fn plus(&self, weight: f64, u: &[f64], v: &[f64]) -> Self {
        Self::new(self.n, |i, j| self.at(i, j) + weight * u[i] * v[j])
    }

    /// V·M·Vᵀ with V = I − weight·uvᵀ.
    pub fn transformed(&self, weight: f64, u: &[f64], v: &[f64]) -> Self {
        let factor = Self::identity(self.n, 1.0).plus(-weight, u, v);
        factor.product(self).product(&factor.transposed())
    }

    /// Whether every pivot of Gaussian elimination is positive.
    pub fn is_definite(&self) -> bool {
        let rest =
            |i, j| self.at(i + 1, j + 1) - self.at(i + 1, 0) * self.at(0, j + 1) / self.at(0, 0);
        self.n == 0 || (self.at(0, 0) > 0.0 && Self::new(self.n - 1, rest).is_definite())
    }

    /// BFGS on H with (p, q) = (y, s), and DFP on B with (s, y).
    pub fn product_form(&self, p: &[f64], q: &[f64]) -> Self {
        self.transformed(1.0 / dot(p, q), q, p).plus(1.0 / dot(p, q), q, q)
    }

    /// DFP on H, and BFGS on B.
    pub fn sum_form(&self, p: &[f64], q: &[f64]) -> Self {
        let image = self.apply(p);
        self.plus(-1.0 / dot(p, &image), &image, &image).plus(1.0 / dot(p, q), q, q)
    }

    pub fn rank_one(&self, p: &[f64], q: &[f64]) -> Self {
        let e = plus(q, -1.0, &self.apply(p));
        self.plus(1.0 / dot(&e, p), &e, &e)
    }

    pub fn powell(&self, p: &[f64], q: &[f64]) -> Self {
        let (e, pp) = (plus(q, -1.0, &self.apply(p)), dot(p, p));
        self.plus(1.0 / pp, &e, p).plus(1.0 / pp, p, &e).plus(-dot(&e, p) / (pp * pp), p, p)
    }

    /// The transformed form of the scaled Broyden class.
    pub fn transformed_broyden(&self, s: &[f64], y: &[f64], [eta, gamma, rho]: [f64; 3]) -> Self {
        let hy = self.apply(y);
        let (a, b) = (dot(y, &hy), dot(y, s));
        let omega = rho / gamma + eta * a / b;
        let mu = eta + (1.0 - eta) * (rho / gamma) * (b / a);
        let v = plus(s, -(eta - mu.sqrt()) / omega, &hy);
        self.transformed(mu.sqrt() / b, &v, y).plus(rho / gamma * eta / b, &v, &v).scaled(gamma)
    }
}
