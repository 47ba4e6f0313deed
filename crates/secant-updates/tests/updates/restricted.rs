//! Fixed variables, and scaled ones.

use crate::naive::{Full, dot};
use crate::support::{Source, all_updates, assert_close, direction, feed, times, wide};
use rand::Rng;
use secant_updates::*;

properties!(
    every_restricted_direction_leads_downhill,
    dense_directions_solve_with_the_free_block,
    lbfgs_solves_the_problem_in_the_free_variables,
    scales_make_the_units_irrelevant,
);

fn masked<T: Scalar>(x: &[T], free: &[bool]) -> Vec<T> {
    x.iter().zip(free).map(|(&x, &free)| if free { x } else { T::zero() }).collect()
}

/// Some free variables, at least one, and a gradient that is zero elsewhere.
fn face<T: Scalar>(source: &mut Source, n: usize) -> (Vec<bool>, Vec<T>) {
    let mut free: Vec<bool> = (0..n).map(|_| source.rng.random_bool(0.6)).collect();
    free[source.rng.random_range(0..n)] = true;
    let gradient = masked(&source.vector(), &free);
    (free, gradient)
}

fn restricted<T: Scalar>(update: &mut dyn Update<T>, gradient: &[T], free: &[bool]) -> Vec<T> {
    let mut direction = vec![T::nan(); free.len()];
    update.restricted_direction(gradient, free, &mut direction);
    assert_eq!(direction, masked(&direction, free));
    direction
}

fn every_restricted_direction_leads_downhill<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    for mut update in all_updates::<T>() {
        source.train(&mut update, 1);
        let (free, g) = face(&mut source, n);
        assert!(dot(&g, &restricted(&mut update, &g, &free)) < 0.0);
        assert_close(&restricted(&mut update, &g, &vec![true; n]), &direction(&mut update, &g));
        restricted(&mut update, &vec![T::zero(); n], &vec![false; n]);
    }
}

fn dense_directions_solve_with_the_free_block<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let (mut h, mut b) = (DenseInverse::<T>::bfgs(), DenseHessian::bfgs());
    feed(&mut b, n, &source.train(&mut h, 6));
    for _ in 0..2 {
        let (free, g) = face(&mut source, n);
        for d in [restricted(&mut h, &g, &free), restricted(&mut b, &g, &free)] {
            let image = masked(&Full::of(b.matrix()).apply(&wide(&d)), &free);
            assert_close(&times(-1.0, &g), &image);
        }
    }
}

fn lbfgs_solves_the_problem_in_the_free_variables<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let (free, g) = face::<T>(&mut source, n);
    let (mut whole, mut part) = (Lbfgs::new(4).unwrap(), Lbfgs::new(4).unwrap());
    let pairs = source.train(&mut whole, 6);
    let cut: Vec<_> = pairs.iter().map(|(s, y)| (masked(s, &free), masked(y, &free))).collect();
    feed(&mut part, n, &cut);
    assert_close(&restricted(&mut whole, &g, &free), &direction(&mut part, &g));
}

#[test]
fn lbfgs_leaves_out_a_pair_whose_free_part_is_concave() {
    let mut update = Lbfgs::default();
    feed(&mut update, 2, &[(vec![1.0, 1.0], vec![4.0, 1.0]), (vec![1.0, 1.0], vec![-1.0, 3.0])]);
    assert_close(&restricted(&mut update, &[1.0, 0.0], &[true, false]), &[-0.25, 0.0]);
}

fn scales_make_the_units_irrelevant<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let units: Vec<T> =
        (0..n).map(|_| T::of(10_f64.powi(source.rng.random_range(-15..15)))).collect();
    let up = |x: &[T]| x.iter().zip(&units).map(|(&x, &unit)| x * unit).collect::<Vec<T>>();
    let down = |x: &[T]| x.iter().zip(&units).map(|(&x, &unit)| x / unit).collect::<Vec<T>>();
    let parts = || -> [Box<dyn Update<T>>; 3] {
        let self_scaled = DenseInverse::bfgs().with_scaling(Scaling::OrenLuenberger);
        [Box::new(DenseInverse::default()), Box::new(self_scaled), Box::new(Lbfgs::default())]
    };
    for (mut plain, mut scaled) in parts().into_iter().zip(parts().map(Rescaled::new)) {
        scaled.set_scales(&units).and(scaled.reset(n)).and(plain.reset(n)).unwrap();
        let ((free, g), mut d) = (face::<T>(&mut source, n), vec![T::zero(); n]);
        for _ in 0..3 {
            let (s, y) = source.pair::<T>();
            let pair = |s, y, g| Pair::new(s, y).with_start_gradient(g).with_step_length(T::one());
            let start = times(-2.0, &s);
            plain.update(pair(&s, &y, &start));
            scaled.update_and_direction(pair(&up(&s), &down(&y), &down(&start)), &down(&g), &mut d);
            assert_close(&down(&d), &direction(&mut plain, &g));
        }
        assert_close(&down(&direction(&mut scaled, &down(&g))), &down(&d));
        let d = restricted(&mut scaled, &down(&g), &free);
        assert_close(&down(&d), &restricted(&mut plain, &g, &free));
    }
}

#[test]
fn unusable_scales_count_as_one_and_a_new_dimension_drops_them() {
    let mut update = Rescaled::new(Spectral::default());
    update.set_scales(&[0.0, f64::NAN, f64::INFINITY, -2.0]).unwrap();
    assert_eq!(update.scales(), Some(&[1.0, 1.0, 1.0, 2.0][..]));
    update.reset(3).unwrap();
    assert_eq!(update.scales(), None);
}
