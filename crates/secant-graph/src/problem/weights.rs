//! The information matrices and the losses of a family of blocks.

use crate::GraphError;
use secant_core::Real;
use secant_lsq::Loss;

/// Both lists end with the last block that needs them, so plain blocks cost no memory.
#[derive(Debug, Default)]
pub(crate) struct Weights<T: 'static> {
    /// The upper triangles U, with UᵀU = Ω, as square matrices by rows.
    roots: Vec<T>,
    losses: Vec<Option<Loss<'static, T>>>,
}

impl<T: Real> Weights<T> {
    pub(crate) fn set_information<const M: usize>(
        &mut self,
        block: usize,
        information: &[[T; M]; M],
    ) -> Result<(), GraphError> {
        let root = cholesky(information)?;
        while self.roots.len() < (block + 1) * M * M {
            let identity = (0..M * M).map(|k| if k % (M + 1) == 0 { T::one() } else { T::zero() });
            self.roots.extend(identity);
        }
        self.roots[block * M * M..][..M * M].copy_from_slice(root.as_flattened());
        Ok(())
    }

    pub(crate) fn set_loss(
        &mut self,
        block: usize,
        loss: Loss<'static, T>,
    ) -> Result<(), GraphError> {
        if !(loss.scale() > T::zero() && loss.scale().is_finite()) {
            return Err(GraphError::LossScale { scale: loss.scale().widen() });
        }
        self.losses.resize(self.losses.len().max(block + 1), None);
        self.losses[block] = Some(loss);
        Ok(())
    }

    /// Multiplies the rows by the block's U.
    #[inline(always)]
    fn whiten<const M: usize, const N: usize>(&self, block: usize, rows: &mut [[T; N]; M]) {
        let Some(root) = self.roots.get(block * M * M..(block + 1) * M * M) else { return };
        for i in 0..M {
            let mut sum = [T::zero(); N];
            for k in i..M {
                add_multiple(&mut sum, root[i * M + k], &rows[k]);
            }
            rows[i] = sum;
        }
    }

    /// Multiplies r by the block's U, and returns the square of its length.
    #[inline(always)]
    fn whiten_residual<const M: usize>(&self, block: usize, r: &mut [T; M]) -> T {
        let mut column = r.map(|r| [r]);
        self.whiten(block, &mut column);
        *r = column.map(|[r]| r);
        r.iter().fold(T::zero(), |sum, &r| sum + r * r)
    }

    /// The block's share of twice the cost.
    #[inline(always)]
    pub(crate) fn square<const M: usize>(&self, block: usize, mut r: [T; M]) -> T {
        let square = self.whiten_residual(block, &mut r);
        match self.losses.get(block) {
            // A bounded loss must not hide a residual that is not finite.
            Some(Some(loss)) if square.is_finite() => {
                let unit = loss.scale() * loss.scale();
                unit * loss.evaluate(square / unit).0
            }
            _ => square,
        }
    }

    /// Whitens r and J, and under a loss scales both by √ρ′: iteratively reweighted least squares. The gradient
    /// is then exact, and for a concave ρ the curvature errs on the safe side.
    #[inline(always)]
    pub(crate) fn apply<const M: usize, const N: usize>(
        &self,
        block: usize,
        r: &mut [T; M],
        j: &mut [[T; N]; M],
    ) {
        let square = self.whiten_residual(block, r);
        self.whiten(block, j);
        let Some(Some(loss)) = self.losses.get(block) else { return };
        let weight = loss.evaluate(square / (loss.scale() * loss.scale())).1.sqrt();
        for i in 0..M {
            let mut row = [T::zero(); N];
            add_multiple(&mut row, weight, &j[i]);
            (r[i], j[i]) = (weight * r[i], row);
        }
    }
}

#[inline(always)]
fn add_multiple<T: Real, const N: usize>(sum: &mut [T; N], factor: T, row: &[T; N]) {
    for k in 0..N {
        sum[k] += factor * row[k];
    }
}

fn cholesky<T: Real, const M: usize>(a: &[[T; M]; M]) -> Result<[[T; M]; M], GraphError> {
    let mut u = [[T::zero(); M]; M];
    for row in 0..M {
        for k in row..M {
            let rest = (0..row).fold(a[row][k], |rest, i| rest - u[i][row] * u[i][k]);
            u[row][k] = if k == row { rest.sqrt() } else { rest / u[row][row] };
            // A computed inverse is symmetric only to rounding, times its condition number.
            let skew = a[row][k] - a[k][row];
            let symmetric = skew * skew <= T::epsilon() * (a[row][row] * a[k][k]).abs();
            if !(symmetric && u[row][k].is_finite() && u[row][row] > T::zero()) {
                return Err(GraphError::Information { row });
            }
        }
    }
    Ok(u)
}
