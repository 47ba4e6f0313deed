//! Every kernel against a naive implementation or an identity.

mod dense;
mod fused;
mod sparse;
mod vector;

use rand::{Rng, SeedableRng};
use secant_linalg::Scalar;

/// Seeded values, uniform on [−1, 1].
fn random<T: Scalar>(len: usize, seed: usize) -> Vec<T> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed as u64);
    (0..len).map(|_| T::of(rng.random_range(-1.0..1.0))).collect()
}

/// With Kahan's compensation, since a long plain sum is less exact than the kernels that it is to check.
fn naive_dot<T: Scalar>(a: &[T], b: &[T]) -> f64 {
    let add = |(sum, lost): (f64, f64), term: f64| {
        let next = sum + (term + lost);
        (next, (term + lost) - (next - sum))
    };
    a.iter().zip(b).map(|(a, b)| a.widen() * b.widen()).fold((0.0, 0.0), add).0
}

/// Asserts agreement to the rounding of a sum of `terms` products of size 1.
#[track_caller]
fn assert_close<T: Scalar>(actual: T, expected: f64, terms: usize) {
    let bound = 8.0 * T::epsilon().widen() * (terms + 1) as f64;
    assert!((actual.widen() - expected).abs() <= bound, "{actual} is not {expected}");
}
