//! One problem in every form of Jacobian, and some problems of known structure.

use secant::{
    DenseJacobian, JacobianMut, JacobianProducts, JacobianRows, LeastSquares, Report, ResidualRows,
    Residuals, Scalar, SparseJacobian, SparseJacobianMut, SparsityPattern, TransposeProduct,
};
use secant_problems::least_squares::{Case, find};
use std::convert::Infallible;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Dense,
    RowBlocks,
    Sparse,
    Pattern,
    Products,
}

pub const LARGE_FORMS: [Form; 3] = [Form::Sparse, Form::Pattern, Form::Products];

/// The callback whose output a hook sees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Residuals,
    Entries,
    Product,
    Transpose,
    Preconditioner,
}

/// It may change a callback's output, or make it fail.
pub type Hook<'h, T> = Box<dyn FnMut(Call, &mut [T]) -> Result<(), ()> + 'h>;

/// A sparse problem that also offers the other forms, each by plain loops over its entries.
pub struct Problem<'h, T> {
    source: Box<dyn SparseJacobian<T, Error = Infallible>>,
    pub hook: Hook<'h, T>,
    /// Whether it has a preconditioner, which is the identity.
    pub preconditioned: bool,
    pub start: Vec<T>,
    values: Vec<T>,
    values_at: Vec<T>,
    r: Vec<T>,
}

impl<T: Scalar> Problem<'_, T> {
    fn new(source: impl SparseJacobian<T, Error = Infallible> + 'static, start: Vec<T>) -> Self {
        Self {
            hook: Box::new(|_, _| Ok(())),
            preconditioned: false,
            values: vec![T::zero(); source.pattern().entry_count()],
            values_at: vec![T::nan(); start.len()],
            r: vec![T::zero(); source.residual_count()],
            source: Box::new(source),
            start,
        }
    }

    pub fn of(case: &Case) -> Self {
        Self::new(case.sparse_instance().unwrap(), case.start())
    }

    pub fn named(id: &str, n: usize) -> Self {
        Self::of(&find(id).unwrap().case(n).unwrap())
    }

    /// The problem whose `row(i, x, slope)` returns rᵢ, and calls `slope(k, ∂rᵢ/∂xₖ)` for each entry.
    pub fn from_rows<F>(m: usize, start: Vec<T>, row: F) -> Self
    where
        F: Fn(usize, &[T], &mut dyn FnMut(usize, T)) -> T + 'static,
    {
        let mut entries = Vec::new();
        for i in 0..m {
            row(i, &start, &mut |k, _| entries.push((i, k)));
        }
        let pattern = SparsityPattern::from_entries(m, start.len(), entries).unwrap();
        Self::new(Rows { pattern, row }, start)
    }

    /// Bratu's problem −Δu = 6eᵘ on a square grid, times h². No band holds its Jacobian well.
    pub fn bratu(side: usize) -> Self {
        let (n, source) = (side * side, T::of(6.0 / ((side + 1) * (side + 1)) as f64));
        Self::from_rows(n, vec![T::zero(); n], move |k, u, slope| {
            slope(k, T::of(4.0) - source * u[k].exp());
            let (left, right) = (k % side > 0, (k + 1) % side > 0);
            let neighbors = [
                left.then(|| k - 1),
                right.then_some(k + 1),
                k.checked_sub(side),
                (k + side < n).then_some(k + side),
            ];
            let own = T::of(4.0) * u[k] - source * u[k].exp();
            neighbors.into_iter().flatten().fold(own, |sum, i| {
                slope(i, -T::one());
                sum - u[i]
            })
        })
    }

    /// A signal seen through a nonlinear sensor, with outliers, and smoothed over two distances. Its residuals
    /// are not zero, and its pattern is a band only if `far` is small.
    pub fn signal(n: usize, far: usize) -> Self {
        Self::from_rows(3 * n, vec![T::of(0.1); n], move |i, x, slope| {
            let k = i % n;
            if i < n {
                let outlier = if k % 11 == 3 { 1.5 } else { 0.0 };
                slope(k, x[k].cosh());
                return x[k].sinh() - T::of((k as f64 * 0.3).sin() + outlier);
            }
            let other = (k + if i < 2 * n { 1 } else { far }).min(n - 1);
            slope(k, T::of(0.5));
            slope(other, T::of(-0.5));
            T::of(0.5) * (x[k] - x[other])
        })
    }

    /// Solves from `start`, at default settings.
    pub fn solve(&mut self, form: Form) -> Report<T> {
        let (start, pattern) = (self.start.clone(), self.pattern().clone());
        in_form!(form, self, &pattern, |builder| builder.solve(&start)).unwrap()
    }

    /// f and Jᵀr, which no hook disturbs.
    pub fn first_order(&mut self, x: &[T]) -> (f64, Vec<f64>) {
        let Ok(()) = self.source.residuals(x, &mut self.r);
        let mut g = vec![0.0; x.len()];
        let r: Vec<f64> = self.r.iter().map(|r| r.widen()).collect();
        self.for_each_entry(x, |i, k, entry| g[k] += entry.widen() * r[i]);
        (0.5 * r.iter().map(|r| r * r).sum::<f64>(), g)
    }

    fn for_each_entry(&mut self, x: &[T], mut visit: impl FnMut(usize, usize, T)) {
        assert!(x.iter().all(|x| x.is_finite()), "called at {x:?}");
        if self.values_at != x {
            let pattern = self.source.pattern().clone();
            self.values.fill(T::zero());
            let j = &mut SparseJacobianMut::new(&pattern, &mut self.values).unwrap();
            let Ok(()) = self.source.sparse_jacobian(x, j);
            self.values_at.copy_from_slice(x);
        }
        let pattern = self.source.pattern();
        for i in 0..pattern.row_count() {
            let entries = pattern.row(i).iter().zip(&self.values[pattern.row_range(i)]);
            entries.for_each(|(&k, &entry)| visit(i, k, entry));
        }
    }
}

/// Evaluates `$body` with a builder of `$problem` in the given form.
macro_rules! in_form {
    ($form:expr, $problem:expr, $pattern:expr, |$builder:ident| $body:expr) => {
        match $form {
            Form::Pattern => {
                let $builder = LeastSquares::from_residuals($problem).sparsity($pattern);
                $body
            }
            form => {
                let $builder = match form {
                    Form::Dense => LeastSquares::from_jacobian($problem),
                    Form::RowBlocks => LeastSquares::from_jacobian_rows($problem),
                    Form::Sparse => LeastSquares::from_sparse($problem),
                    _ => LeastSquares::from_products($problem),
                };
                $body
            }
        }
    };
}

pub(crate) use in_form;

impl<T: Scalar> Residuals<T> for Problem<'_, T> {
    type Error = ();

    fn residual_count(&self) -> usize {
        self.r.len()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), ()> {
        self.residual_rows(x, 0..r.len(), r)
    }
}

impl<T: Scalar> ResidualRows<T> for Problem<'_, T> {
    fn residual_rows(&mut self, x: &[T], rows: Range<usize>, r: &mut [T]) -> Result<(), ()> {
        assert!(x.iter().all(|x| x.is_finite()), "called at {x:?}");
        let Ok(()) = self.source.residuals(x, &mut self.r);
        r.copy_from_slice(&self.r[rows]);
        (self.hook)(Call::Residuals, r)
    }
}

impl<T: Scalar> JacobianRows<T> for Problem<'_, T> {
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), ()> {
        self.for_each_entry(x, |i, k, entry| {
            if rows.contains(&i) {
                j[(i - rows.start, k)] = entry;
            }
        });
        self.residual_rows(x, rows, r)
    }
}

impl<T: Scalar> DenseJacobian<T> for Problem<'_, T> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), ()> {
        self.for_each_entry(x, |i, k, entry| j[(i, k)] = entry);
        Ok(())
    }
}

impl<T: Scalar> SparseJacobian<T> for Problem<'_, T> {
    fn pattern(&self) -> &SparsityPattern {
        self.source.pattern()
    }

    fn sparse_jacobian(&mut self, x: &[T], j: &mut SparseJacobianMut<'_, T>) -> Result<(), ()> {
        let Ok(()) = self.source.sparse_jacobian(x, j);
        (self.hook)(Call::Entries, j.as_mut_slice())
    }
}

impl<T: Scalar> TransposeProduct<T> for Problem<'_, T> {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), ()> {
        out.fill(T::zero());
        self.for_each_entry(x, |i, k, entry| out[k] += entry * w[i]);
        (self.hook)(Call::Transpose, out)
    }
}

impl<T: Scalar> JacobianProducts<T> for Problem<'_, T> {
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), ()> {
        out.fill(T::zero());
        self.for_each_entry(x, |i, k, entry| out[i] += entry * v[k]);
        (self.hook)(Call::Product, out)
    }

    fn precondition(&mut self, _: &[T], v: &[T], out: &mut [T]) -> Result<bool, ()> {
        if self.preconditioned {
            out.copy_from_slice(v);
            (self.hook)(Call::Preconditioner, out)?;
        }
        Ok(self.preconditioned)
    }
}

struct Rows<F> {
    pattern: SparsityPattern,
    row: F,
}

impl<T, F: Fn(usize, &[T], &mut dyn FnMut(usize, T)) -> T> Residuals<T> for Rows<F> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.pattern.row_count()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        r.iter_mut().enumerate().for_each(|(i, r)| *r = (self.row)(i, x, &mut |_, _| ()));
        Ok(())
    }
}

impl<T: Scalar, F: Fn(usize, &[T], &mut dyn FnMut(usize, T)) -> T> SparseJacobian<T> for Rows<F> {
    fn pattern(&self) -> &SparsityPattern {
        &self.pattern
    }

    fn sparse_jacobian(
        &mut self,
        x: &[T],
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), Infallible> {
        for i in 0..self.pattern.row_count() {
            (self.row)(i, x, &mut |k, slope| j[(i, k)] += slope);
        }
        Ok(())
    }
}

/// ‖a − b‖∞.
pub fn distance<T: Scalar>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(&a, &b)| (a - b).abs().widen()).max_by(f64::total_cmp).unwrap()
}

/// What a failed assertion should say of a run: its x is too long to print.
pub fn summary<T: Scalar>(report: &Report<T>) -> String {
    format!("f = {:e} after {}; {}", report.cost(), report.counts(), report.outcome())
}
