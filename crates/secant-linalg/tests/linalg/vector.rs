use crate::{assert_close, naive_dot, random};
use secant_linalg::Scalar;
use secant_linalg::vector::{axpy, dot, max_abs, norm, norm_of};

fn kernels_match_plain_loops<T: Scalar>() {
    for len in (0..70).chain([4096, 9001]) {
        let (x, mut y) = (random::<T>(len, 1), random::<T>(len, 2));
        assert_close(dot(&x, &y), naive_dot(&x, &y), len);
        assert_close(norm(&x), naive_dot(&x, &x).sqrt(), len);
        assert_eq!(max_abs(&x), x.iter().fold(T::zero(), |peak, x| peak.max(x.abs())));
        let before = y.clone();
        axpy(T::of(0.5), &x, &mut y);
        (0..len).for_each(|k| assert_close(y[k], before[k].widen() + 0.5 * x[k].widen(), 1));
    }
}

#[test]
fn kernels_match_plain_loops_in_both_types() {
    kernels_match_plain_loops::<f32>();
    kernels_match_plain_loops::<f64>();
}

#[test]
fn norms_survive_extreme_sizes() {
    for unit in [1e-300, 1e-160, 1e-157, 1e160, 1e300] {
        let x = [3.0 * unit, -4.0 * unit];
        assert_close(norm(&x) / unit, 5.0, 1);
        assert_close(norm_of(2, |k| x[k]) / unit, 5.0, 1);
    }
}

#[test]
fn a_non_finite_entry_shows_wherever_it_is() {
    for k in 0..35 {
        let mut x = random::<f64>(35, 3);
        x[k] = f64::NAN;
        assert!(norm(&x).is_nan() && max_abs(&x).is_nan());
        x[k] = f64::NEG_INFINITY;
        assert_eq!((norm(&x), max_abs(&x)), (f64::INFINITY, f64::INFINITY));
    }
}
