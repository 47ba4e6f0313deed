//! The covariance against an inverse of JᵀJ by elimination.

use crate::support::{assert_close, dot, model, nearly_singular, random};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use secant_lsq::Covariance;

const M: usize = 9;

fn covariance(j: &[f64], errors: &[f64], fixed: &[usize]) -> Covariance<f64> {
    Covariance::new(&model(j, &[1.0; M]), errors, |k| fixed.contains(&k)).unwrap()
}

/// (JᵀJ)⁻¹ of the `kept` columns, by Gauss–Jordan elimination in place.
fn inverse(j: &[f64], kept: &[usize]) -> Vec<Vec<f64>> {
    let column = |k: usize| &j[k * M..][..M];
    let row = |&i: &usize| kept.iter().map(|&k| dot(column(i), column(k))).collect();
    let mut a: Vec<Vec<f64>> = kept.iter().map(row).collect();
    for p in 0..a.len() {
        let pivot = std::mem::replace(&mut a[p][p], 1.0);
        let pivot_row: Vec<f64> = a[p].iter().map(|entry| entry / pivot).collect();
        for row in &mut a {
            let factor = std::mem::take(&mut row[p]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, other)| *entry -= factor * other);
        }
        a[p] = pivot_row;
    }
    a
}

#[test]
fn it_is_the_inverse_over_the_parameters_that_are_not_fixed() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for fixed in [&[][..], &[0], &[1, 3], &[0, 1, 2, 3]] {
        let (j, gradient) = (random(4 * M, &mut rng), random(4, &mut rng));
        let free: Vec<usize> = (0..4).filter(|k| !fixed.contains(k)).collect();
        let (ours, exact) = (covariance(&j, &[], fixed), inverse(&j, &free));
        assert_eq!(ours.rank(), free.len());
        let mut variance = 0.0;
        for (a, &i) in free.iter().enumerate() {
            assert_close(ours.deviation(i, 3.0), 3.0 * exact[a][a].sqrt());
            for (b, &k) in free.iter().enumerate() {
                assert_close(
                    ours.correlation(i, k),
                    exact[a][b] / (exact[a][a] * exact[b][b]).sqrt(),
                );
                variance += gradient[i] * exact[a][b] * gradient[k];
            }
        }
        assert_close(ours.deviation_along(|k| gradient[k], 3.0), 3.0 * f64::sqrt(variance));
        for &k in fixed {
            assert!(ours.is_determined(k));
            assert_eq!((ours.deviation(k, 3.0), ours.correlation(k, 3 - k)), (0.0, 0.0));
        }
    }
}

#[test]
fn what_a_redundancy_does_not_touch_keeps_its_deviation() {
    // Column 4 repeats column 0, and column 2 is zero.
    let mut j = nearly_singular(M, 5, 0.0, &mut ChaCha8Rng::seed_from_u64(2));
    j[2 * M..3 * M].fill(0.0);
    let (ours, exact) = (covariance(&j, &[], &[]), inverse(&j, &[0, 1, 3]));
    assert_eq!(ours.rank(), 3);
    assert_eq!([0, 1, 2, 3, 4].map(|k| ours.is_determined(k)), [false, true, false, true, false]);
    assert!(ours.deviation(0, 0.0) == f64::INFINITY && ours.correlation(0, 1).is_nan());
    assert_close(ours.deviation(3, 1.0), exact[2][2].sqrt());
    let along = |gradient: [f64; 5]| ours.deviation_along(|k| gradient[k], 1.0);
    for size in [1e-20, 1.0, 1e20] {
        assert_close(along([size, 0.0, 0.0, 0.0, size]), size * exact[0][0].sqrt());
        assert_eq!(along([size, 0.0, 0.0, 0.0, 0.99 * size]), f64::INFINITY);
    }
    assert_eq!(along([0.0, 1.0, 1.0, 0.0, 0.0]), f64::INFINITY);
}

#[test]
fn a_small_part_in_a_redundancy_leaves_a_parameter_undetermined() {
    let mut j = random(4 * M, &mut ChaCha8Rng::seed_from_u64(3));
    (0..M).for_each(|i| j[3 * M + i] = j[i] + 1e-8 * j[M + i]);
    let ours = covariance(&j, &[], &[]);
    assert_eq!([0, 1, 2, 3].map(|k| ours.is_determined(k)), [false, false, true, false]);
}

#[test]
fn only_the_errors_of_the_columns_concerned_lower_the_rank() {
    let j = nearly_singular(M, 3, 1e-4, &mut ChaCha8Rng::seed_from_u64(4));
    for (errors, rank) in [([1e-3, 0.0, 0.0], 2), ([1e-6; 3], 3), ([0.0, 1e-2, 0.0], 3)] {
        assert_eq!(covariance(&j, &errors, &[]).rank(), rank, "{errors:?}");
    }
}
