//! A harness that counts calls and watches the bounds.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use secant_core::{Bounds, JacobianMut, Real};
use secant_diff::Differences;
use std::convert::Infallible;

pub const INF: f64 = f64::INFINITY;

pub fn rng() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(1983)
}

pub fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::hypot)
}

pub fn distance<T: Real>(a: &[T], b: &[f64]) -> f64 {
    norm(a.iter().zip(b).map(|(a, b)| a.widen() - b))
}

pub fn infallible<T>(
    mut f: impl FnMut(&[T], &mut [T]),
) -> impl FnMut(&[T], &mut [T]) -> Result<(), Infallible> {
    move |x, r| {
        f(x, r);
        Ok(())
    }
}

/// Differences of a function with `m` rows, over a sequence of points.
pub struct Harness<T, F> {
    pub differences: Differences<T>,
    /// The calls that the last Jacobian took.
    pub calls: usize,
    pub range: (T, T),
    m: usize,
    f: F,
}

impl<T: Real, F: FnMut(&[T], &mut [T])> Harness<T, F> {
    pub fn new(m: usize, f: F) -> Self {
        let range = (T::neg_infinity(), T::infinity());
        Self { differences: Differences::default(), calls: 0, range, m, f }
    }

    pub fn jacobian(&mut self, x: &[T]) -> Vec<T> {
        let (lower, upper) = (vec![self.range.0; x.len()], vec![self.range.1; x.len()]);
        let bounds = Bounds::around(x, &lower, &upper).unwrap();
        let (mut r, mut j) = (vec![T::zero(); self.m], vec![T::of(777.0); self.m * x.len()]);
        (self.f)(x, &mut r);
        self.calls = 0;
        let watched = infallible(|x: &[T], r: &mut [T]| {
            assert!(x.iter().all(|x| x.is_finite() && (self.range.0..=self.range.1).contains(x)));
            self.calls += 1;

            (self.f)(x, r);
        });
        let matrix = &mut JacobianMut::from_columns(&mut j, self.m);
        let Ok(()) = self.differences.jacobian(watched, x, &r, bounds, matrix);
        j
    }

    /// Asserts that the one column at `x` has the relative accuracy, and an error estimate to match.
    #[track_caller]
    pub fn assert_column(&mut self, x: T, exact: &[f64], accuracy: f64) {
        let error = distance(&self.jacobian(&[x]), exact);
        let (claimed, size) = (self.differences.error(0).widen(), norm(exact.iter().copied()));
        let story = format!(
            "at {x:e}, central {}: error {:.1e}, claimed {:.1e}, {} calls",
            self.differences.is_refined(),
            error / size,
            claimed / size,
            self.calls
        );
        assert!(error <= accuracy * size, "inaccurate {story}");
        assert!(error <= 3.0 * claimed + 4.0 * T::epsilon().widen() * size, "too sure {story}");
        assert!(claimed <= 10.0 * accuracy * size, "too doubtful {story}");
    }

    /// [`Self::assert_column`] twice forward and twice central; the repeats must be cheap.
    #[track_caller]
    pub fn assert_both(&mut self, x: T, exact: &[f64], accuracies: [f64; 2]) {
        for (calls, accuracy) in [1, 2].into_iter().zip(accuracies) {
            self.assert_column(x, exact, accuracy);
            self.assert_column(x, exact, accuracy);
            assert_eq!(self.calls, calls, "at {x:e}");
            self.differences.refine();
        }
    }
}

/// A harness for a function of one variable.
pub fn scalar<T: Real>(f: impl Fn(T) -> T) -> Harness<T, impl FnMut(&[T], &mut [T])> {
    Harness::new(1, move |x: &[T], r: &mut [T]| r[0] = f(x[0]))
}

/// The abscissae of [`curve`].
pub fn times() -> impl Iterator<Item = f64> {
    (0..20).map(|i| 0.05 + 0.1 * f64::from(i))
}

/// A harness for the rows f(t, x) at all [`times`].
pub fn curve<T: Real>(f: impl Fn(T, T) -> T) -> Harness<T, impl FnMut(&[T], &mut [T])> {
    Harness::new(20, move |x: &[T], r: &mut [T]| {
        r.iter_mut().zip(times()).for_each(|(r, t)| *r = f(T::of(t), x[0]));
    })
}

pub fn column(f: impl Fn(f64) -> f64) -> Vec<f64> {
    times().map(f).collect()
}
