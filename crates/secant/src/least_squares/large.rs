//! The ways to state a problem whose Jacobian is sparse, or known only by its products.

use super::LeastSquares;
use super::closures::sealed::Returned;
use super::closures::{forward_residuals, opaque_debug};
use secant_core::{
    JacobianProducts, Residuals, SparseJacobian, SparseJacobianMut, SparsityPattern,
    TransposeProduct,
};
use secant_linalg::Scalar;
use secant_run::Form;

/// Large problems with state. Pass `&mut problem` to keep it.
impl<T: Scalar, P: Residuals<T>> LeastSquares<'_, T, P> {
    /// A problem with a sparse Jacobian; see [`sparse_jacobian`](Self::sparse_jacobian).
    pub fn from_sparse(problem: P) -> Self
    where
        P: SparseJacobian<T>,
    {
        Self::new(problem, |guard| Form::Sparse(guard))
    }

    /// A problem that multiplies by J and Jᵀ; see [`jacobian_products`](Self::jacobian_products).
    pub fn from_products(problem: P) -> Self
    where
        P: JacobianProducts<T>,
    {
        Self::new(problem, |guard| Form::Products(guard))
    }

    /// A problem that multiplies by Jᵀ alone; see [`transpose_product`](Self::transpose_product).
    pub fn from_transpose_product(problem: P) -> Self
    where
        P: TransposeProduct<T>,
    {
        Self::new(problem, |guard| Form::Transpose(guard))
    }
}

/// Derivatives of large problems as closures.
impl<'a, T: Scalar, P: Residuals<T>, O> LeastSquares<'a, T, P, O> {
    /// Gives a sparse Jacobian: `jacobian(x, j)` sets the entries of `pattern`, which arrive as zeros.
    ///
    /// Steps come from a Cholesky factorisation of JᵀJ. A narrow band is always factored. Other patterns
    /// need the feature `sparse`, and are solved by conjugate gradients without it.
    pub fn sparse_jacobian<G>(
        self,
        pattern: &'a SparsityPattern,
        jacobian: G,
    ) -> LeastSquares<'a, T, WithSparseJacobian<'a, P, G>, O>
    where
        G: FnMut(&[T], &mut SparseJacobianMut<'_, T>),
    {
        let wrap = |problem| WithSparseJacobian { problem, pattern, jacobian };
        self.wrap(wrap, |guard| Form::Sparse(guard))
    }

    /// [`sparse_jacobian`](Self::sparse_jacobian) for a callback that can fail as the residuals can.
    pub fn try_sparse_jacobian<G>(
        self,
        pattern: &'a SparsityPattern,
        jacobian: G,
    ) -> LeastSquares<'a, T, WithSparseJacobian<'a, P, G>, O>
    where
        G: FnMut(&[T], &mut SparseJacobianMut<'_, T>) -> Result<(), P::Error>,
    {
        let wrap = |problem| WithSparseJacobian { problem, pattern, jacobian };
        self.wrap(wrap, |guard| Form::Sparse(guard))
    }

    /// Says where the Jacobian may be nonzero, and leaves its values to finite differences.
    ///
    /// Columns that share no row are differenced in one call (Curtis, Powell and Reid, 1974), so a band of
    /// width w takes w calls, whatever n is. A row with k entries forces at least k calls.
    pub fn sparsity(
        self,
        pattern: &'a SparsityPattern,
    ) -> LeastSquares<'a, T, WithSparsity<'a, P>, O> {
        self.wrap(
            |problem| WithSparsity { problem, pattern },
            |guard| {
                let pattern = guard.problem.pattern;
                Form::Pattern(guard, pattern)
            },
        )
    }

    /// Gives the products with the Jacobian at x: `product(x, v, out)` writes all m entries of Jv, and
    /// `transpose(x, w, out)` all n entries of Jᵀw.
    ///
    /// Steps come from conjugate gradients, in memory that is linear in m + n.
    #[doc(alias = "matrix-free")]
    pub fn jacobian_products<G, H>(
        self,
        product: G,
        transpose: H,
    ) -> LeastSquares<'a, T, WithProducts<P, G, H>, O>
    where
        G: FnMut(&[T], &[T], &mut [T]),
        H: FnMut(&[T], &[T], &mut [T]),
    {
        let wrap = |problem| WithProducts { problem, product, transpose };
        self.wrap(wrap, |guard| Form::Products(guard))
    }

    /// [`jacobian_products`](Self::jacobian_products) for callbacks that can fail as the residuals can.
    pub fn try_jacobian_products<G, H>(
        self,
        product: G,
        transpose: H,
    ) -> LeastSquares<'a, T, WithProducts<P, G, H>, O>
    where
        G: FnMut(&[T], &[T], &mut [T]) -> Result<(), P::Error>,
        H: FnMut(&[T], &[T], &mut [T]) -> Result<(), P::Error>,
    {
        let wrap = |problem| WithProducts { problem, product, transpose };
        self.wrap(wrap, |guard| Form::Products(guard))
    }

    /// Speeds up the conjugate gradients of [`jacobian_products`](Self::jacobian_products):
    /// `preconditioner(x, v, out)` is as [`JacobianProducts::precondition`].
    pub fn preconditioner<G>(
        self,
        preconditioner: G,
    ) -> LeastSquares<'a, T, WithPreconditioner<P, G>, O>
    where
        P: JacobianProducts<T>,
        G: FnMut(&[T], &[T], &mut [T]),
    {
        let wrap = |problem| WithPreconditioner { problem, preconditioner };
        self.wrap(wrap, |guard| Form::Products(guard))
    }

    /// Gives the product with Jᵀ alone, as reverse-mode differentiation does: `transpose(x, w, out)` writes
    /// all n entries of J(x)ᵀw. The method is then a quasi-Newton one with a line search.
    pub fn transpose_product<H>(
        self,
        transpose: H,
    ) -> LeastSquares<'a, T, WithProducts<P, (), H>, O>
    where
        H: FnMut(&[T], &[T], &mut [T]),
    {
        let wrap = |problem| WithProducts { problem, product: (), transpose };
        self.wrap(wrap, |guard| Form::Transpose(guard))
    }

    /// [`transpose_product`](Self::transpose_product) for a callback that can fail as the residuals can.
    pub fn try_transpose_product<H>(
        self,
        transpose: H,
    ) -> LeastSquares<'a, T, WithProducts<P, (), H>, O>
    where
        H: FnMut(&[T], &[T], &mut [T]) -> Result<(), P::Error>,
    {
        let wrap = |problem| WithProducts { problem, product: (), transpose };
        self.wrap(wrap, |guard| Form::Transpose(guard))
    }
}

/// A problem `P` with a closure for its sparse Jacobian.
#[derive(Clone)]
pub struct WithSparseJacobian<'a, P, G> {
    problem: P,
    pattern: &'a SparsityPattern,
    jacobian: G,
}

/// A problem `P` with the pattern of its Jacobian.
#[derive(Clone)]
pub struct WithSparsity<'a, P> {
    problem: P,
    pattern: &'a SparsityPattern,
}

/// A problem `P` with closures for Jv and Jᵀw. `G` is `()` if there is none for Jv.
#[derive(Clone)]
pub struct WithProducts<P, G, H> {
    problem: P,
    product: G,
    transpose: H,
}

/// A problem `P` with a closure for its preconditioner.
#[derive(Clone)]
pub struct WithPreconditioner<P, G> {
    problem: P,
    preconditioner: G,
}

forward_residuals!(WithSparseJacobian<'_, P, G>);
forward_residuals!(WithSparsity<'_, P>);
forward_residuals!(WithProducts<P, G, H>);
forward_residuals!(WithPreconditioner<P, G>);
opaque_debug!(WithSparseJacobian<'_, P, G>, WithSparsity<'_, P>);
opaque_debug!(WithProducts<P, G, H>, WithPreconditioner<P, G>);

impl<T, P: Residuals<T>, G, R> SparseJacobian<T> for WithSparseJacobian<'_, P, G>
where
    G: FnMut(&[T], &mut SparseJacobianMut<'_, T>) -> R,
    R: Returned<P::Error>,
{
    fn pattern(&self) -> &SparsityPattern {
        self.pattern
    }

    fn sparse_jacobian(
        &mut self,
        x: &[T],
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), P::Error> {
        (self.jacobian)(x, j).into_result()
    }
}

impl<T, P: Residuals<T>, G, H, R> TransposeProduct<T> for WithProducts<P, G, H>
where
    H: FnMut(&[T], &[T], &mut [T]) -> R,
    R: Returned<P::Error>,
{
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), P::Error> {
        (self.transpose)(x, w, out).into_result()
    }
}

impl<T, P: Residuals<T>, G, H, R> JacobianProducts<T> for WithProducts<P, G, H>
where
    G: FnMut(&[T], &[T], &mut [T]) -> R,
    H: FnMut(&[T], &[T], &mut [T]) -> R,
    R: Returned<P::Error>,
{
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), P::Error> {
        (self.product)(x, v, out).into_result()
    }
}

impl<T, P: TransposeProduct<T>, G> TransposeProduct<T> for WithPreconditioner<P, G> {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), P::Error> {
        self.problem.transpose_product(x, w, out)
    }
}

impl<T, P: JacobianProducts<T>, G> JacobianProducts<T> for WithPreconditioner<P, G>
where
    G: FnMut(&[T], &[T], &mut [T]),
{
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), P::Error> {
        self.problem.jacobian_product(x, v, out)
    }

    fn precondition(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<bool, P::Error> {
        (self.preconditioner)(x, v, out);
        Ok(true)
    }
}
