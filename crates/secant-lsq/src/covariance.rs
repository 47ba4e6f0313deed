//! The inverse of JᵀJ, from the triangular factor of J.

use crate::GaussNewton;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Matrix, Scalar, Svd, Triangle, vector};

/// The allowance for estimates, of an error or of a singular value, that are only good to a small factor.
const MARGIN: f64 = 10.0;

/// The covariance (JᵀJ)⁻¹ of least-squares parameters, for residuals of variance 1.
///
/// It is kept as a root W in [unit variables](crate), with WᵀW = Ĉ⁻¹, so that neither the condition number
/// nor any scale is ever squared. W is R⁻ᵀ, or Σ⁻¹Vᵀ without the directions along which J is no larger
/// than its own error. A quantity that changes along such a direction is *undetermined*, and has an
/// infinite deviation. Any other has the deviation that it would have in a model without the redundancy.
///
/// The methods panic if a parameter's index is out of range.
///
/// ```
/// use secant_lsq::{Covariance, GaussNewton, Jacobian};
///
/// // Parameters 0 and 1 have the same effect on the first residual, and parameter 2 has its own.
/// let (mut j, mut c) = (Jacobian::default(), GaussNewton::default());
/// j.reset(2, 3)?;
/// j.view().as_mut_slice().copy_from_slice(&[1.0, 0.0, 1.0, 0.0, 0.0, 4.0_f64]);
/// c.reset(3)?;
/// c.insist_on_qr();
/// c.reduce(&j, &[0.0, 1.0], 1.0)?;
///
/// let covariance = Covariance::new(&c, &[], |_| false)?;
/// assert!(covariance.rank() == 2 && !covariance.is_determined(0));
/// assert!((covariance.deviation(2, 1.0) - 0.25).abs() < 1e-14);
/// assert!((covariance.deviation_along(|k| [1.0, 1.0, 0.0][k], 1.0) - 1.0).abs() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Covariance<T> {
    columns: Vec<Column<T>>,
    /// W, of which column k belongs to parameter k. It has a row for each direction that is determined.
    root: Matrix<T>,
    null: Vec<NullDirection<T>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Column<T> {
    /// The norm of the column of J; ∞ for a fixed parameter, which thereby cannot vary.
    norm: T,
    /// The norm of the column of W; ∞ for an undetermined parameter.
    spread: T,
}

#[derive(Clone, Debug, PartialEq)]
struct NullDirection<T> {
    vector: Vec<T>,
    /// The error of J along it.
    error: T,
}

impl<T: Scalar> Covariance<T> {
    /// The covariance of the parameters that are not `fixed`. Reduce `c` after
    /// [`insist_on_qr`](GaussNewton::insist_on_qr) for full accuracy.
    ///
    /// `errors` holds the relative error of each column of J, or nothing if J is exact.
    pub fn new(
        c: &GaussNewton<T>,
        errors: &[T],
        fixed: impl Fn(usize) -> bool,
    ) -> Result<Self, OutOfMemory> {
        let (mut this, n) = (Self::default(), c.column_norms().len());
        refill(&mut this.columns, n, Column::default())?;
        for (k, (column, &norm)) in this.columns.iter_mut().zip(c.column_norms()).enumerate() {
            column.norm = if fixed(k) { T::infinity() } else { norm };
        }
        let free: Vec<usize> = (0..n).filter(|&k| this.columns[k].is_free()).collect();
        if free.len() == n {
            this.invert(c.factor(), &free, errors)?;
        } else if free.is_empty() {
            this.root.reset(0, n)?;
        } else {
            this.invert(&factor_of_columns(c.factor(), &free)?, &free, errors)?;
        }
        (0..n).for_each(|k| this.columns[k].spread = this.spread(k));
        Ok(this)
    }

    /// A covariance from the rows of its root and its null vectors with their errors, all in the unit
    /// variables of these `norms`. A norm is ∞ for a fixed parameter, and 0 for one without effect.
    #[doc(hidden)]
    pub fn from_root(
        norms: impl Iterator<Item = T>,
        rows: &[Vec<T>],
        null: Vec<(Vec<T>, T)>,
    ) -> Result<Self, OutOfMemory> {
        let mut this = Self {
            columns: norms.map(|norm| Column { norm, spread: T::zero() }).collect(),
            root: Matrix::default(),
            null: null.into_iter().map(|(vector, error)| NullDirection { vector, error }).collect(),
        };
        this.root.reset(rows.len(), this.columns.len())?;
        for k in 0..this.columns.len() {
            this.root.column_mut(k).iter_mut().zip(rows).for_each(|(entry, row)| *entry = row[k]);
            this.columns[k].spread = this.spread(k);
        }
        Ok(this)
    }

    /// The norm of column `k` of J; ∞ for a fixed parameter.
    #[doc(hidden)]
    pub fn column_norm(&self, k: usize) -> T {
        self.columns[k].norm
    }

    /// Sets W and the null directions from the factor of the `free` columns.
    fn invert(&mut self, r: &Triangle<T>, free: &[usize], errors: &[T]) -> Result<(), OutOfMemory> {
        let (n, order) = (self.columns.len(), free.len());
        // Rounding in J and in its factorisation, as generously as the solver judges it.
        let rounding =
            T::epsilon().powf(T::of(0.75)).max(T::epsilon() * T::of_usize(8 * n.isqrt()));
        let floor = T::of(MARGIN) * (rounding + vector::norm(errors));
        self.root.reset(order, n)?;
        if r.is_regular(floor, self.root.column_mut(free[0])) {
            for (i, &k) in free.iter().enumerate() {
                let column = self.root.column_mut(k);
                column.fill(T::zero());
                column[i] = T::one();
                r.solve_transpose(column);
            }
            return Ok(());
        }
        let mut svd = Svd::default();
        svd.reset(order)?;
        if !svd.compute(r) {
            // Nothing is known, so nothing is claimed.
            free.iter().for_each(|&k| self.columns[k].norm = T::zero());
            return self.root.reset(0, n);
        }
        let mut kept = Vec::new();
        for (i, &value) in svd.values().iter().enumerate() {
            let mut v = vec![T::zero(); n];
            free.iter().zip(svd.vector(i)).for_each(|(&k, &part)| v[k] = part);
            let error = rounding + vector::norm_of(errors.len(), |k| errors[k] * v[k]);
            if value <= error {
                self.null.push(NullDirection { vector: v, error });
            } else {
                kept.push(i);
            }
        }
        self.root.reset(kept.len(), n)?;
        for (row, &i) in kept.iter().enumerate() {
            for (&k, &part) in free.iter().zip(svd.vector(i)) {
                self.root[(row, k)] = part / svd.values()[i];
            }
        }
        Ok(())
    }

    fn spread(&self, k: usize) -> T {
        let spread = vector::norm(self.root.column(k));
        // An error δ in J gives a determined parameter a false part of about δ·spread in a null vector.
        let moves = |null: &NullDirection<T>| {
            null.vector[k].abs() > (T::of(MARGIN) * null.error * spread).min(null.error.sqrt())
        };
        let undetermined = self.columns[k].norm == T::zero() || self.null.iter().any(moves);
        if undetermined { T::infinity() } else { spread }
    }

    /// The numerical rank of J without its fixed columns: how many parameters the data determine, in effect.
    pub fn rank(&self) -> usize {
        self.root.row_count()
    }

    /// Whether no change of parameter `k` can be made up for by the others.
    pub fn is_determined(&self, k: usize) -> bool {
        self.columns[k].spread.is_finite()
    }

    /// The standard deviation of parameter `k`, for residuals whose own is `noise`. It is 0 for a fixed
    /// parameter, and ∞ for an undetermined one.
    pub fn deviation(&self, k: usize, noise: T) -> T {
        let Column { norm, spread } = self.columns[k];
        if spread == T::zero() || spread.is_infinite() { spread } else { noise / norm * spread }
    }

    /// The correlation of parameters `i` and `j`. It is NaN if one is undetermined, and otherwise 0
    /// between a fixed parameter and another.
    pub fn correlation(&self, i: usize, j: usize) -> T {
        let spreads = self.columns[i].spread * self.columns[j].spread;
        if spreads.is_infinite() || spreads.is_nan() {
            T::nan()
        } else if i == j {
            T::one()
        } else if spreads == T::zero() {
            T::zero()
        } else {
            let cosine = vector::dot(self.root.column(i), self.root.column(j)) / spreads;
            cosine.max(-T::one()).min(T::one())
        }
    }

    /// The standard deviation of a function of the parameters whose derivative by parameter k is
    /// `gradient(k)`, for residuals whose own is `noise`.
    ///
    /// It may be finite though the function depends on undetermined parameters, if they offset each other
    /// in it as they do in the residuals.
    pub fn deviation_along(&self, gradient: impl Fn(usize) -> T, noise: T) -> T {
        let n = self.columns.len();
        let unit = |k: usize| match gradient(k) {
            slope if slope == T::zero() => slope,
            slope => slope / self.columns[k].norm,
        };
        let length = vector::norm_of(n, unit);
        if length == T::zero() || !length.is_finite() {
            return length;
        }
        let along = |part: &dyn Fn(usize) -> T| (0..n).map(|k| part(k) * unit(k)).sum::<T>();
        let moves =
            |null: &NullDirection<T>| along(&|k| null.vector[k]).abs() > null.error.sqrt() * length;
        if self.null.iter().any(moves) {
            return T::infinity();
        }
        noise * vector::norm_of(self.rank(), |i| along(&|k| self.root[(i, k)]))
    }
}

impl<T: Scalar> Column<T> {
    fn is_free(&self) -> bool {
        self.norm > T::zero() && self.norm.is_finite()
    }
}

/// The triangular factor of some columns of J, from that of all.
fn factor_of_columns<T: Scalar>(
    r: &Triangle<T>,
    columns: &[usize],
) -> Result<Triangle<T>, OutOfMemory> {
    let (mut rows, mut factor) = (Matrix::default(), Triangle::default());
    rows.reset(r.order(), columns.len())?;
    factor.reset(columns.len())?;
    for (to, &from) in columns.iter().enumerate() {
        (0..=from).for_each(|i| rows[(i, to)] = r.row(i)[from - i]);
    }
    factor.absorb(rows.as_mut_slice());
    Ok(factor)
}
