//! Band and sparse factorisations, by the residual of their solutions.

use crate::{assert_close, random};
use secant_core::SparsityPattern;
use secant_linalg::{Scalar, SparseGram};

/// Row i has the columns i + `offsets` that exist, and `dense` more rows have all.
fn pattern(n: usize, offsets: &[usize], dense: usize) -> SparsityPattern {
    let band = (0..n).flat_map(|i| offsets.iter().map(move |offset| (i, i + offset)));
    let full = (n..n + dense).flat_map(|i| (0..n).map(move |k| (i, k)));
    SparsityPattern::from_entries(n + dense, n, band.filter(|&(_, k)| k < n).chain(full)).unwrap()
}

/// Checks that the factors are those of I + AᵀA, from the first `rows` rows and the diagonal of the
/// next `diagonal_rows`. Returns whether they claim to be complete.
fn check<T: Scalar>(pattern: &SparsityPattern, rows: usize, diagonal_rows: usize) -> bool {
    let (n, values) = (pattern.column_count(), random::<T>(pattern.entry_count(), 1));
    let mut gram = SparseGram::default();
    gram.analyze(pattern, 1).unwrap();
    assert!(!gram.factor(pattern, &values, &mut vec![T::of(-1e3); n]));
    assert!(gram.refactor(pattern, &values, &mut vec![T::one(); n]));
    let b = random::<T>(n, 2);
    let mut x = b.clone();
    gram.solve(&mut x);

    let x: Vec<f64> = x.iter().map(|x| x.widen()).collect();
    let mut image = x.clone();
    for i in 0..rows + diagonal_rows {
        let row = pattern.row(i).iter().zip(&values[pattern.row_range(i)]);
        let row = row.map(|(&k, a)| (k, a.widen()));
        let dot: f64 = row.clone().map(|(k, a)| a * x[k]).sum();
        row.for_each(|(k, a)| image[k] += a * if i < rows { dot } else { a * x[k] });
    }
    b.into_iter().zip(image).for_each(|(b, image)| assert_close(b, image, 20));
    gram.is_complete()
}

#[test]
fn bands_of_every_width_are_solved() {
    for (width, n) in (1..20).flat_map(|width| [1, 5, 50].map(|n| (width, n))) {
        let pattern = pattern(n, &Vec::from_iter(0..width), 0);
        assert!(check::<f64>(&pattern, n, 0) && check::<f32>(&pattern, n, 0));
    }
}

#[test]
fn a_general_pattern_is_factored_or_left_to_its_diagonal() {
    let (pattern, factored) = (pattern(900, &[0, 1, 29, 30, 31, 60], 0), cfg!(feature = "sparse"));
    let (rows, diagonal_rows) = if factored { (900, 0) } else { (0, 900) };
    assert_eq!(check::<f64>(&pattern, rows, diagonal_rows), factored);
    assert_eq!(check::<f32>(&pattern, rows, diagonal_rows), factored);
}

#[test]
fn dense_rows_are_left_out() {
    assert!(!check::<f64>(&pattern(200, &[0, 1], 2), 200, 0));
    assert!(!check::<f64>(&pattern(200, &[0, 1], 40), 200, 40));
}

#[test]
fn a_band_that_cannot_be_held_is_an_error() {
    assert!(secant_linalg::Band::<f64>::default().reserve(usize::MAX / 2, 3).is_err());
}

#[test]
fn a_band_that_is_mostly_empty_is_not_stored_as_one() {
    // As a band this would take 40 GB.
    let (n, factored) = (100_000, cfg!(feature = "sparse"));
    let (rows, diagonal_rows) = if factored { (n, 0) } else { (0, n) };
    assert_eq!(check::<f64>(&pattern(n, &[0, n / 2], 0), rows, diagonal_rows), factored);
}
