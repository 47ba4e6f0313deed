//! The kernels that do several things in one pass.

use crate::{assert_close, naive_dot, random};
use secant_linalg::vector::{masked_axpy, masked_products, norms_and_cosine};
use secant_linalg::{ColumnPairs, RankTwo, Scalar, Symmetric};

fn symmetric_matches_a_full_matrix<T: Scalar>() {
    let mut matrix = Symmetric::<T>::default();
    for n in 0..45 {
        let [a, b, x, z] = [1, 2, 3, 4].map(|seed| random::<T>(n, seed));
        matrix.reset(n).unwrap();
        assert_eq!(matrix.order(), n);
        matrix.set_identity(T::of(4.0));
        matrix.scale(T::of(0.5));
        let change = RankTwo::new(&a, &b, [0.25, -0.125, 0.5].map(T::of));
        matrix.add(change);
        let [mut mx, mut mz, mut again] = [(); 3].map(|()| vec![T::nan(); n]);
        matrix.add_and_multiply(change, [&x, &z], [&mut mx, &mut mz]);
        matrix.product(&x, &mut again);

        for i in 0..n {
            let row: Vec<T> = (0..n).map(|j| matrix[(i, j)]).collect();
            assert_eq!(matrix.row(i), &row[..=i]);
            for (j, &entry) in row.iter().enumerate() {
                let [ai, aj, bi, bj] = [a[i], a[j], b[i], b[j]].map(T::widen);
                let twice = 0.5 * ai * aj - 0.25 * (ai * bj + bi * aj) + bi * bj;
                assert_close(entry, twice + if i == j { 2.0 } else { 0.0 }, 2);
            }
            for (product, with) in [(&mx, &x), (&again, &x), (&mz, &z)] {
                assert_close(product[i], naive_dot(&row, with), n);
            }
        }
        assert_close(matrix.quadratic_form(&x), naive_dot(&x, &mx), n * n);
        let scaled: Vec<T> = x.iter().zip(&z).map(|(&x, &z)| x * z).collect();
        let expected = 0.5 * matrix.quadratic_form(&scaled).widen();
        matrix.scale_both_sides(T::of(0.5), &z);
        assert_close(matrix.quadratic_form(&x), expected, n * n);
    }
}

fn column_pairs_match_plain_sums<T: Scalar>() {
    let mut store = ColumnPairs::<T>::default();
    for rows in (0..20).chain([16_385, 100, 33_001]) {
        store.reset(rows, 8).unwrap();
        let (x, mut held) = (random::<T>(rows, 0), Vec::<[Vec<T>; 2]>::new());
        let (mut products, mut alone) = ([[T::nan(); 4]; 8], [[T::nan(); 4]; 8]);
        for (seed, slot) in [0, 1, 2, 0, 3, 4, 2, 5, 6, 7].into_iter().enumerate() {
            let [a, b] = [1, 2].map(|k| random::<T>(rows, 2 * seed + k));
            store.store_and_multiply(slot, [&a, &b], [-T::one(), T::one()], &x, &mut products);
            held.resize(held.len().max(slot + 1), Default::default());
            held[slot] = [a.iter().map(|&a| -a).collect(), b.clone()];
            store = store.clone();
            store.multiply(&x, &mut alone);
            for (k, [u, v]) in held.iter().enumerate() {
                assert_eq!(store.pair(k), [u, v]);
                for (c, (column, with)) in [(u, &b), (v, &b), (u, &x), (v, &x)].iter().enumerate() {
                    assert_close(products[k][c], naive_dot(column, with), rows);
                }
                assert_close(alone[k][2], naive_dot(u, &x), rows);
                assert_close(alone[k][3], naive_dot(v, &x), rows);
            }

            let (weights, mut sum) = (random::<T>(16, seed), vec![T::nan(); rows]);
            store.combine(T::of(0.5), &x, weights.as_chunks().0, &mut sum);
            for i in 0..rows {
                let row: Vec<T> = held.iter().flatten().map(|column| column[i]).collect();
                assert_close(
                    sum[i],
                    0.5 * x[i].widen() + naive_dot(&row, &weights),
                    row.len().max(10),
                );
            }
        }
    }
}

fn pair_measures_match_plain_sums<T: Scalar>(far: f64) {
    for len in (1..40).chain([9001]) {
        let (a, b) = (random::<T>(len, 1), random::<T>(len, 2));
        let (a_norm, b_norm) = (naive_dot(&a, &a).sqrt(), naive_dot(&b, &b).sqrt());
        for unit in [1.0, far, 1.0 / far].map(T::of) {
            let measures = norms_and_cosine(&a.iter().map(|&a| a * unit).collect::<Vec<_>>(), &b);
            assert_close(measures[0] / unit, a_norm, len);
            assert_close(measures[1], b_norm, len);
            assert_close(measures[2], naive_dot(&a, &b) / (a_norm * b_norm), 2);
        }
        assert!(norms_and_cosine(&a, &vec![T::zero(); len])[2].is_nan());

        let mask: Vec<bool> = (0..len).map(|i| i % 3 != 1).collect();
        let mut sum = b.clone();
        masked_axpy(T::of(0.5), &a, &mask, &mut sum);
        for i in 0..len {
            assert_close(sum[i], b[i].widen() + if mask[i] { 0.5 * a[i].widen() } else { 0.0 }, 1);
        }
        let kept = |x: &[T]| (0..len).filter(|&i| mask[i]).map(|i| x[i]).collect::<Vec<_>>();
        for (sum, (u, v)) in
            masked_products(&a, &b, &mask).into_iter().zip([(&a, &a), (&b, &b), (&a, &b)])
        {
            assert_close(sum, naive_dot(&kept(u), &kept(v)), len);
        }
    }
}

#[test]
fn symmetric_matches_a_full_matrix_in_both_types() {
    symmetric_matches_a_full_matrix::<f32>();
    symmetric_matches_a_full_matrix::<f64>();
}

#[test]
fn column_pairs_match_plain_sums_in_both_types() {
    column_pairs_match_plain_sums::<f32>();
    column_pairs_match_plain_sums::<f64>();
}

#[test]
fn pair_measures_match_plain_sums_in_both_types() {
    pair_measures_match_plain_sums::<f32>(1e30);
    pair_measures_match_plain_sums::<f64>(1e250);
}
