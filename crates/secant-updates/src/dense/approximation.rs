//! The matrix under both dense forms, with its last change deferred.

use super::Scaling;
use super::formula::{Condition, Formula};
use crate::pair::Shape;
use crate::status::check_size;
use crate::update::write_multiple;
use crate::{OutOfMemory, Pair, Scalar, Skip, Symmetric};
use secant_core::memory::{refill_matrix, reserve};
use secant_linalg::vector::{axpy, dot, scale};
use secant_linalg::{RankTwo, unrolled};

/// Which matrix is held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Inverse,
    Hessian,
}

/// M = `matrix` + the rank-2 change with `weights`.
///
/// A change is known only once Mp is, which takes a pass over the triangle. It waits for the next such
/// pass, so that an iteration makes one and not two.
#[derive(Clone, Debug)]
pub(super) struct Approximation<T> {
    form: Form,
    formula: Formula,
    pub scaling: Scaling,
    matrix: Symmetric<T>,
    weights: [T; 3],
    /// The two vectors of the change, then room for the unit vectors p and q.
    vectors: Vec<T>,
    /// Room for Mp.
    image: Vec<T>,
    /// Whether the matrix is still the I of `reset`.
    fresh: bool,
}

/// A vector x whose product Mx is wanted from the pass that an update makes, and where that goes.
pub(super) type Rider<'a, T> = Option<(&'a [T], &'a mut [T])>;

impl<T: Scalar> Approximation<T> {
    pub fn new(form: Form, formula: Formula) -> Self {
        Self {
            form,
            formula,
            scaling: Scaling::None,
            matrix: Symmetric::default(),
            weights: [T::zero(); 3],
            vectors: Vec::new(),
            image: Vec::new(),
            fresh: true,
        }
    }

    /// Becomes of order 0, with room for order n.
    pub fn reserve(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.reset(0)?;
        self.matrix.reserve(n)?;
        reserve(&mut self.vectors, n.saturating_mul(4))?;
        reserve(&mut self.image, n)
    }

    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.weights, self.fresh) = ([T::zero(); 3], true);
        self.matrix.reset(n)?;
        (0..n).for_each(|i| self.matrix[(i, i)] = T::one());
        refill_matrix(&mut self.vectors, n, 4, T::zero())?;
        refill_matrix(&mut self.image, n, 1, T::zero())
    }

    /// M, with no change pending.
    pub fn settled(&mut self) -> &Symmetric<T> {
        if self.weights != [T::zero(); 3] {
            self.sweep([], []);
        }
        &self.matrix
    }

    pub fn settled_mut(&mut self) -> &mut Symmetric<T> {
        self.settled();
        self.fresh = false;
        &mut self.matrix
    }

    /// Makes the pending change, and writes the products of M with `xs`.
    pub fn sweep<const K: usize>(&mut self, xs: [&[T]; K], outs: [&mut [T]; K]) {
        let [a, b, ..] = quarters(&mut self.vectors, self.image.len());
        let change = RankTwo::new(a, b, std::mem::take(&mut self.weights));
        self.matrix.add_and_multiply(change, xs, outs);
    }

    /// Updates M. On success the rider has its product with the new M.
    pub fn update(&mut self, pair: Pair<'_, T>, rider: Rider<'_, T>) -> Result<(), Skip> {
        let n = self.image.len();
        unrolled!(n => self.update_of_order(n, pair, rider))
    }

    #[inline(always)]
    fn update_of_order(
        &mut self,
        n: usize,
        pair: Pair<'_, T>,
        mut rider: Rider<'_, T>,
    ) -> Result<(), Skip> {
        assert!(
            pair.step().len() == n
                && rider.as_ref().is_none_or(|(x, out)| x.len() == n && out.len() == n)
        );
        let shape = pair.measure()?;
        let convex = shape.convex();
        if self.formula.keeps_definite() {
            convex?;
        }
        let ratio = self.load(n, pair, shape);
        check_size(ratio)?;
        self.multiply(n, &mut rider);
        if convex.is_ok() {
            self.resize(n, pair, shape, &mut rider);
        }

        let [a, b, p, q] = quarters(&mut self.vectors, n);
        let condition = Condition { p, q, ratio, cosine: shape.cosine };
        let weights = self.formula.change(&condition, a, &mut self.image[..n])?;
        check_size(weights[0].abs() + T::of(2.0) * weights[1].abs() + weights[2].abs())?;
        b.copy_from_slice(&self.image[..n]);
        (self.weights, self.fresh) = (weights, false);

        if let Some((x, out)) = rider {
            let [of_a, of_b] = RankTwo::new(a, b, weights).coefficients(dot(a, x), dot(b, x));
            axpy(of_a, a, out);
            axpy(of_b, b, out);
        }
        Ok(())
    }

    /// Stores the unit vectors p and q of the condition M₊p = ratio·q, and returns the ratio.
    #[inline(always)]
    fn load(&mut self, n: usize, pair: Pair<'_, T>, shape: Shape<T>) -> T {
        let [.., p, q] = quarters(&mut self.vectors, n);
        let (s, y, ratio) = match self.form {
            Form::Inverse => (q, p, shape.ratio()),
            Form::Hessian => (p, q, shape.y_norm / shape.s_norm),
        };
        let [s_factor, y_factor] = shape.normalizers();
        write_multiple(s_factor, pair.step(), s);
        write_multiple(y_factor, pair.change(), y);
        ratio
    }

    /// The one pass: makes the pending change, and finds Mp and the rider's product.
    #[inline(always)]
    fn multiply(&mut self, n: usize, rider: &mut Rider<'_, T>) {
        let [a, b, p, _] = quarters(&mut self.vectors, n);
        let change = RankTwo::new(a, b, std::mem::take(&mut self.weights));
        match rider {
            Some((x, out)) => {
                self.matrix.add_and_multiply(change, [p, x], [&mut self.image[..n], out])
            }
            None => self.matrix.add_and_multiply(change, [p], [&mut self.image[..n]]),
        }
    }

    /// Scales M and its products ahead of the update, or starts afresh from a multiple of I.
    #[inline(always)]
    fn resize(&mut self, n: usize, pair: Pair<'_, T>, shape: Shape<T>, rider: &mut Rider<'_, T>) {
        let [.., p, _] = quarters(&mut self.vectors, n);
        let mut curvature = dot(p, &self.image[..n]);
        let definite = curvature > T::zero() && curvature.is_normal();
        let broken = self.formula.keeps_definite() && !definite;
        let initial =
            self.fresh && matches!(self.scaling, Scaling::Initial | Scaling::InitialThenAlBaali);
        if broken || initial {
            curvature = match self.form {
                Form::Inverse => shape.short_step(),
                Form::Hessian => shape.short_step().recip(),
            };
            self.matrix.set_identity(curvature);
            write_multiple(curvature, p, &mut self.image[..n]);
            if let Some((x, out)) = rider {
                write_multiple(curvature, x, out);
            }
            self.fresh = false;
        }

        let trusted = if broken { pair.without_step_length() } else { pair };
        let own = if initial { T::one() } else { self.self_scaling(n, trusted, shape, curvature) };
        let factor = self.formula.factor::<T>() * own;
        let usable = factor != T::one() && factor > T::zero() && (factor * curvature).is_normal();
        if usable && (factor < T::one() || check_size(factor * self.matrix.max_abs()).is_ok()) {
            self.matrix.scale(factor);
            scale(factor, &mut self.image[..n]);
            if let Some((_, out)) = rider {
                scale(factor, out);
            }
        }
    }

    /// The factor that self-scaling puts on M, given pᵀMp.
    #[inline(always)]
    fn self_scaling(&mut self, n: usize, pair: Pair<'_, T>, shape: Shape<T>, curvature: T) -> T {
        let most = match self.scaling {
            Scaling::None | Scaling::Initial => return T::one(),
            Scaling::OrenLuenberger => T::infinity(),
            Scaling::AlBaali | Scaling::InitialThenAlBaali => T::one(),
        };
        if self.form == Form::Hessian {
            return (shape.long_step().recip() / curvature).min(most);
        }
        let [.., s] = quarters(&mut self.vectors, n);
        let tau = (pair.predicted_change())
            .map(|(factor, g)| shape.y_norm * shape.cosine / (factor * dot(s, g)))
            .filter(|&tau| tau > T::zero() && tau.is_finite())
            .unwrap_or(curvature / shape.short_step());
        tau.min(most).recip()
    }
}

#[inline(always)]
fn quarters<T>(vectors: &mut [T], n: usize) -> [&mut [T]; 4] {
    let (left, right) = vectors[..4 * n].split_at_mut(2 * n);
    let ((a, b), (p, q)) = (left.split_at_mut(n), right.split_at_mut(n));
    [a, b, p, q]
}
