use crate::{assert_close, naive_dot, random};
use secant_linalg::{Matrix, RowQr, Scalar, Svd, Triangle, tall};

/// Sizes on both sides of every switch between kernels.
fn sizes() -> impl Iterator<Item = (usize, usize)> {
    let rows = [1, 3, 4, 7, 14, 65, 257, 1030];
    rows.into_iter().flat_map(|m| (1..=10).chain([17, 33, 50]).map(move |n| (m, n)))
}

fn products<T: Scalar>() {
    for (m, n) in sizes() {
        let (a, b, v) = (random::<T>(m * n, m), random::<T>(m, n), random::<T>(n, 0));
        let column = |k: usize| &a[k * m..][..m];
        let (mut gram, mut atb, mut twice) = (Matrix::default(), v.clone(), v.clone());
        gram.reset(n, n).unwrap();
        gram.as_mut_slice().fill(T::nan());
        tall::normal_equations(&a, &b, &mut gram, &mut atb, 1);
        tall::transpose_product(&a, &b, T::of(2.0), &mut twice);
        for i in 0..n {
            assert_close(atb[i], naive_dot(column(i), &b), m);
            assert_close(twice[i], 2.0 * naive_dot(column(i), &b), m);
            (0..n).for_each(|j| assert_close(gram[(i, j)], naive_dot(column(i), column(j)), m));
        }
        let mut av = b.clone();
        tall::product(&a, &v, &mut av);
        assert_close(T::of(naive_dot(&av, &b)), naive_dot(&v, &atb), m * n);
    }
}

#[test]
fn products_match_plain_loops() {
    products::<f32>();
    products::<f64>();
}

/// The factor of AᵀA + I for a random A, and that matrix.
fn factored<T: Scalar>(n: usize) -> (Triangle<T>, impl Fn(usize, usize) -> f64) {
    let a = random::<T>(n * n, n);
    let entry = move |i: usize, j: usize| {
        naive_dot(&a[i * n..][..n], &a[j * n..][..n]) + f64::from(u8::from(i == j))
    };
    let mut r = Triangle::default();
    r.reset(n).unwrap();
    assert!(r.cholesky(|i, j| T::of(entry(i, j)), 1));
    (r, entry)
}

fn solves<T: Scalar>() {
    for n in (1..=11).chain([20, 32, 33, 70]) {
        let ((mut r, entry), x) = (factored::<T>(n), random::<T>(n, 5));
        let mut b = x.clone();
        r.normal_product(&x, &mut b);
        for (i, &b) in b.iter().enumerate() {
            assert_close(b, (0..n).map(|j| entry(i, j) * x[j].widen()).sum(), n * n);
        }
        let (form, mut halves) = (naive_dot(&x, &b), b.clone());
        assert_close(r.squared_image(&x), form, n * n);
        assert_close(r.solve_normal(&mut b), form, n * n);
        r.solve_transpose(&mut halves);
        r.solve(&mut halves);
        assert_eq!(halves, b);
        (0..n).for_each(|k| assert_close(b[k], x[k].widen(), n * n));

        let row = random::<T>(n, 6);
        r.absorb(&mut row.clone());
        assert_close(r.squared_image(&x), form + naive_dot(&row, &x).powi(2), n * n);
        for last in [-1.0, f64::NAN, f64::INFINITY] {
            assert!(!r.cholesky(|i, j| T::of(if i == n - 1 { last } else { entry(i, j) }), 1));
        }
    }
}

#[test]
fn triangles_factor_and_solve() {
    solves::<f32>();
    solves::<f64>();
}

#[test]
fn row_blocks_give_the_cosines_of_the_columns_in_any_units() {
    for (m, n) in sizes() {
        let plain = random::<f64>(m * (n + 1), m + n);
        let unit = |k: usize| [1.0, 1e-200, 1e200][k % 3];
        let rows = |range: std::ops::Range<usize>| {
            let entries = (0..=n).flat_map(|k| range.clone().map(move |i| (i, k)));
            let all: Vec<f64> = entries.map(|(i, k)| plain[k * m + i] * unit(k)).collect();
            let mut qr = RowQr::default();
            qr.reset(n).unwrap();
            qr.append(&all[..n * range.len()], &all[n * range.len()..]);
            qr
        };
        let mut qr = rows(0..m / 3);
        qr.merge(&rows(m / 3..m));
        let mut r = vec![vec![0.0; n + 1]; n + 1];
        let norms: Vec<f64> = (0..=n).map(|k| qr.unit_column(k, &mut r[k]) / unit(k)).collect();
        for (i, j) in (0..=n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let expected = naive_dot(&plain[i * m..][..m], &plain[j * m..][..m]);
            assert_close(naive_dot(&r[i], &r[j]) * norms[i] * norms[j], expected, m + n);
        }
    }
}

#[test]
fn row_blocks_tell_zero_and_non_finite_columns() {
    let mut qr = RowQr::default();
    qr.reset(3).unwrap();
    qr.append(&[0.0, 0.0, 3.0, 4.0, 1.0, f64::INFINITY], &[1.0, 1.0]);
    let norms = [0, 1, 2].map(|k| qr.unit_column(k, &mut [0.0; 4]));
    assert!(norms[0] == 0.0 && norms[1] == 5.0 && norms[2].is_nan());
}

#[test]
fn singular_vectors_diagonalise_the_normal_matrix() {
    let mut svd = Svd::default();
    for n in [1, 2, 7, 40] {
        let (r, _) = factored::<f64>(n);
        svd.reset(n).unwrap();
        assert!(svd.compute(&r) && svd.values().is_sorted_by(|a, b| a >= b));
        for (k, value) in svd.values().iter().enumerate() {
            let mut image = vec![0.0; n];
            r.normal_product(svd.vector(k), &mut image);
            (0..n).for_each(|i| assert_close(image[i], value * value * svd.vector(k)[i], n * n));
        }
    }
}

#[test]
fn near_singularity_is_seen_although_no_pivot_is_small() {
    // Kahan's matrix has unit columns, and a least singular value far below its last pivot.
    let (n, sine, cosine) = (40, 0.9_f64, 0.19_f64.sqrt());
    let (mut r, mut svd) = (Triangle::default(), Svd::default());
    r.reset(n).unwrap();
    r.fill(|i, j| sine.powi(i as i32) * if i == j { 1.0 } else { -cosine });
    svd.reset(n).unwrap();
    assert!(svd.compute(&r));
    let least = svd.values()[n - 1];
    assert!(least < 1e-4 * r.row(n - 1)[0]);
    assert!(
        r.is_regular(0.9 * least, &mut [0.0; 40]) && !r.is_regular(2.0 * least, &mut [0.0; 40])
    );
}

#[test]
fn a_column_is_written_where_it_is_read() {
    let mut matrix = secant_linalg::Matrix::default();
    matrix.reset(2, 3).unwrap();
    matrix.column_mut(2).copy_from_slice(&[1.0, 2.0]);
    assert_eq!(matrix.as_slice(), [0.0, 0.0, 0.0, 0.0, 1.0, 2.0]);
}
