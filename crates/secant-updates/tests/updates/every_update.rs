//! What all updates promise.

use crate::dense::assert_same;
use crate::naive::{Full, dot};
use crate::support::*;
use rand::Rng;
use secant_updates::*;

properties!(
    secant_equation_symmetry_and_definiteness,
    the_fused_call_equals_the_two,
    reset_forgets_everything,
    a_degenerate_pair_changes_nothing,
    wild_pairs_do_no_lasting_harm,
);

fn secant_equation_symmetry_and_definiteness<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    for mut update in definite_updates::<T>() {
        let (s, y) = source.train(&mut update, 5).remove(4);
        assert_close(&direction(&mut update, &y), &times(-1.0, &s));
        let h = Full::probe(&mut update, n);
        assert_same::<T>(&h, &h.transposed());
        assert!(h.is_definite());
    }
}

fn the_fused_call_equals_the_two<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    for (mut fused, mut apart) in all_updates::<T>().into_iter().zip(all_updates()) {
        fused.reset(n).and(apart.reset(n)).unwrap();
        for sign in [1.0, 1.0, -1.0, 1.0, 1.0, 1.0] {
            let ((s, y), g, mut d) = (source.pair::<T>(), source.vector(), vec![T::nan(); n]);
            let (y, before) = (times(sign, &y), direction(&mut apart, &g));
            let status = fused.update_and_direction(Pair::new(&s, &y), &g, &mut d);
            assert_eq!(status, apart.update(Pair::new(&s, &y)));
            // The new direction is the old one plus a change, so both set the size of the rounding.
            assert_close(
                &[d, before.clone()].concat(),
                &[direction(&mut apart, &g), before].concat(),
            );
        }
    }
}

fn reset_forgets_everything<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    for (mut used, mut new) in all_updates::<T>().into_iter().zip(all_updates()) {
        Source::new(17, seed).train(&mut used, 1);
        used.reset(n).unwrap();
        let g = source.vector();
        assert_eq!(direction(&mut used, &g), times(-1.0, &g));
        feed(&mut used, n, &source.train(&mut new, 1));
        assert_eq!(direction(&mut used, &g), direction(&mut new, &g));
    }
}

fn a_degenerate_pair_changes_nothing<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let ((s, y), g, at) = (source.pair::<T>(), source.vector(), source.rng.random_range(0..n));
    let with = |x: &[T], value| [&x[..at], &[value], &x[at + 1..]].concat();
    let subnormal = times(T::min_positive_value().widen() / 16.0, &s);
    let mut bad = vec![(times(0.0, &s), y.clone()), (subnormal, y.clone())];
    for value in [T::nan(), T::infinity(), T::neg_infinity()] {
        bad.extend([(with(&s, value), y.clone()), (s.clone(), with(&y, value))]);
    }
    let concave = [(s.clone(), times(-1.0, &y)), (s.clone(), times(0.0, &y))];
    for (updates, pairs, reason) in [
        (all_updates(), &bad[..], Skip::Degenerate),
        (definite_updates(), &concave[..], Skip::Curvature),
    ] {
        for mut update in updates {
            source.train(&mut update, 1);
            let (before, mut d) = (direction(&mut update, &g), vec![T::nan(); n]);
            for (s, y) in pairs {
                let status = update.update_and_direction(Pair::new(s, y), &g, &mut d);
                assert_eq!((status, &d), (Status::Skipped(reason), &before));
            }
        }
    }
}

fn wild_pairs_do_no_lasting_harm<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let reach = T::max_value().widen().log10() + 4.0;
    let wild = |source: &mut Source| -> Vec<T> {
        let half = T::of(10_f64.powf(source.rng.random_range(-reach..reach) / 2.0));
        source.vector::<T>().iter().map(|&x| x * half * half).collect()
    };
    let (mut d, free) = (vec![T::zero(); n], (0..n).map(|i| i % 3 != 1).collect::<Vec<_>>());
    for mut update in all_updates::<T>() {
        update.reset(n).unwrap();
        for _ in 0..8 {
            let [s, y, g] = [(); 3].map(|()| wild(&mut source));
            let pair = Pair::new(&s, &y).with_start_gradient(&g).with_values(s[0], y[0]);
            update.update_and_direction(pair.with_step_length(g[0]), &g, &mut d);
            update.restricted_direction(&g, &free, &mut d);
        }
        for _ in 0..10 {
            let (s, y) = source.pair::<T>();
            update.update(Pair::new(&s, &y));
        }
        let d = direction(&mut update, &source.vector());
        assert!(d.iter().all(|d| d.is_finite()), "{d:?}");
    }
}

fn units_do_not_matter<T: Scalar>(far: f64) {
    for n in [3, 21] {
        let mut source = Source::new(n, 0);
        let g = source.vector::<T>();
        let units = [(far, far), (1.0 / far, 1.0 / far), (far, 1.0 / far), (1.0 / far, far)];
        for (of_s, of_y) in units.into_iter().chain([far, 1.0 / far].map(|u| (u * u, u * u))) {
            for mut update in definite_updates::<T>() {
                let pairs = source.train(&mut update, 4);
                let expected = times(of_s, &direction(&mut update, &g));
                let pairs: Vec<_> =
                    pairs.iter().map(|(s, y)| (times(of_s, s), times(of_y, y))).collect();
                feed(&mut update, n, &pairs);
                assert_close(&direction(&mut update, &times(of_y, &g)), &expected);
            }
        }
    }
}

#[test]
fn huge_and_tiny_pairs_give_the_same_directions() {
    units_do_not_matter::<f64>(1e100);
    units_do_not_matter::<f32>(1e12);
}

#[test]
fn a_pair_beyond_the_range_is_skipped() {
    for mut update in definite_updates::<f64>() {
        update.reset(1).unwrap();
        for (s, y) in [(1e200, 1e-200), (1e-200, 1e200)] {
            assert_eq!(update.update(Pair::new(&[s], &[y])), Status::Skipped(Skip::Overflow));
        }
    }
}

#[test]
fn nothing_allocates_once_warm() {
    for n in [0, 5, 40] {
        let mut source = Source::new(n, 0);
        let pairs: Vec<_> = (0..12).map(|_| source.pair::<f64>()).collect();
        let (g, mut d, mut free) = (source.vector(), vec![0.0; n], vec![true; n]);
        for update in all_updates() {
            let mut update = Rescaled::new(update);
            update.reset(n).unwrap();
            // The first blocked factorisation on a thread allocates its own buffers.
            update.restricted_direction(&g, &vec![false; n], &mut d);
            update.direction(&g, &mut d);
            let counts = allocation_counter::measure(|| {
                update.reset(n).and(update.set_scales(&g)).unwrap();
                for (k, (s, y)) in pairs.iter().enumerate() {
                    update.update_and_direction(Pair::new(s, y), &g, &mut d);
                    free.iter_mut().enumerate().for_each(|(i, free)| *free = i % 12 <= k);
                    update.restricted_direction(&g, &free, &mut d);
                }
            });
            assert_eq!(counts.count_total, 0);
        }
    }
}

#[test]
fn the_lean_updates_hold_the_vectors_that_they_claim() {
    let n = 10_000;
    let (s, y) = Source::new(n, 0).pair::<f64>();
    let parts: [(Box<dyn Update<f64>>, u64); 3] = [
        (Box::new(Spectral::default()), 0),
        (Box::new(Memoryless::default()), 2),
        (Box::new(Lbfgs::default()), 20),
    ];
    for (mut update, vectors) in parts {
        let counts = allocation_counter::measure(|| {
            update.reset(n).unwrap();
            (0..12).for_each(|_| assert!(update.update(Pair::new(&s, &y)).is_applied()));
        });
        assert_eq!(counts.bytes_max / size_of_val(&s[..]) as u64, vectors);
    }
}

#[test]
fn an_impossible_dimension_is_an_error() {
    for mut update in definite_updates::<f64>() {
        assert!(update.reset(usize::MAX).is_err() && update.reset(1 << 52).is_err());
        let (s, y) = Source::new(3, 0).train(&mut update, 2).remove(1);
        assert!(dot(&direction(&mut update, &y), &s) < 0.0);
    }
    assert!(Lbfgs::<f64>::new(usize::MAX).unwrap().reset(0).is_err());
}

#[test]
fn bad_parameters_are_named() {
    let errors = [
        (Lbfgs::<f64>::new(0).unwrap_err(), "memory"),
        (BroydenClass::new(f64::NAN).unwrap_err(), "eta"),
        (BroydenClass::BFGS.with_gamma(0.0).unwrap_err(), "gamma"),
        (BroydenClass::BFGS.with_rho(f64::INFINITY).unwrap_err(), "rho"),
        (ModifiedSecant::new(-1.0).unwrap_err(), "xi"),
        (PowellDamping::new(1.0).unwrap_err(), "threshold"),
        (Spectral::default().with_range(0.0, 1.0).unwrap_err(), "least"),
        (Spectral::default().with_range(2.0, 1.0).unwrap_err(), "most"),
    ];
    errors.iter().for_each(|(error, name)| assert_eq!(error.name(), *name));
    assert_eq!(
        BroydenClass::new(1.5).unwrap_err().to_string(),
        "eta must be from 0 to 1, but is 1.5"
    );
}
