use crate::naive::{Full, dot, plus};
use crate::support::{Source, assert_close, direction, feed, times, wide};
use rand::Rng;
use secant_updates::*;

properties!(
    updates_match_their_printed_formulas,
    least_change_gives_four_named_updates,
    h_and_b_are_inverses_under_every_scaling,
    scalings_match_their_definitions,
    both_forms_of_the_broyden_class_agree,
    sr1_recovers_a_quadratic,
);

type Formula = fn(&Full, &[f64], &[f64]) -> Full;

/// A positive definite matrix so small that q − Mp stays far from orthogonal to p, for (s, y) and (y, s).
fn small_start<T: Scalar>(source: &mut Source, n: usize) -> Symmetric<T> {
    let mut inverse = DenseInverse::bfgs();
    source.train(&mut inverse, 3);
    let mut start = inverse.matrix().clone();
    assert_eq!(start.order(), n);
    start.scale(T::of(0.05));
    start
}

fn updates_match_their_printed_formulas<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let (start, (s, y)) = (small_start::<T>(&mut source, n), source.pair::<T>());
    let check = |matrix: &Symmetric<T>, formula: Formula, p: &[T], q: &[T]| {
        let (actual, p, q) = (Full::of(matrix), wide(p), wide(q));
        let narrow = |x: &[f64]| x.iter().map(|&x| T::of(x)).collect::<Vec<T>>();
        assert_close(&narrow(&actual.entries), &formula(&Full::of(&start), &p, &q).entries);
        assert_close(&narrow(&actual.apply(&p)), &q);
    };
    for (mut inverse, formula) in [
        (DenseInverse::bfgs(), Full::product_form as Formula),
        (DenseInverse::dfp(), Full::sum_form),
        (DenseInverse::sr1(), Full::rank_one),
    ] {
        inverse.reset(n).unwrap();
        inverse.matrix_mut().clone_from(&start);
        assert!(inverse.update(Pair::new(&s, &y)).is_applied());
        check(inverse.matrix(), formula, &y, &s);
    }
    for (mut hessian, formula) in [
        (DenseHessian::bfgs(), Full::sum_form as Formula),
        (DenseHessian::dfp(), Full::product_form),
        (DenseHessian::sr1(), Full::rank_one),
        (DenseHessian::psb(), Full::powell),
    ] {
        hessian.reset(n).unwrap();
        hessian.matrix_mut().clone_from(&start);
        assert!(hessian.update(Pair::new(&s, &y)).is_applied());
        check(hessian.matrix(), formula, &s, &y);
    }
}

/// Asserts that two matrices agree to the precision of `T`.
#[track_caller]
pub fn assert_same<T: Scalar>(actual: &Full, expected: &Full) {
    assert_close(&actual.entries.iter().map(|&x| T::of(x)).collect::<Vec<T>>(), &expected.entries);
}

fn least_change_gives_four_named_updates<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let (start, (s, y)) = (small_start::<T>(&mut source, n), source.pair::<T>());
    let e = plus(&wide(&y), -1.0, &Full::of(&start).apply(&wide(&s)));
    let e = e.into_iter().map(T::of).collect();
    for (p, q, c, formula) in [
        (&y, &s, &s, Full::product_form as Formula),
        (&s, &y, &y, Full::product_form),
        (&s, &y, &s, Full::powell),
        (&s, &y, &e, Full::rank_one),
    ] {
        let mut matrix = start.clone();
        assert!(least_change(&mut matrix, p, q, c, &mut vec![T::nan(); n]).is_applied());
        assert_same::<T>(&Full::of(&matrix), &formula(&Full::of(&start), &wide(p), &wide(q)));
    }
}

#[test]
fn a_skipped_least_change_leaves_the_matrix_alone() {
    let mut matrix = Symmetric::default();
    matrix.reset(2).unwrap();
    matrix.set_identity(1.0);
    let (before, p, room) = (matrix.clone(), [1.0, 0.0], &mut [0.0; 2]);
    for (q, c, reason) in [
        ([2.0, 1.0], [1e-9, 1.0], Skip::Curvature),
        ([2.0, 1.0], [0.0, 0.0], Skip::Curvature),
        ([2.0, 1.0], [f64::NAN, 1.0], Skip::Degenerate),
        ([2.0, f64::NAN], [1.0, 1.0], Skip::Degenerate),
        ([2.0, 1e305], [1e-4, 1.0], Skip::Overflow),
    ] {
        assert_eq!(least_change(&mut matrix, &p, &q, &c, room), Status::Skipped(reason));
    }
    let mut test = |c: [f64; 2]| least_change_if(&mut matrix, &p, &p, &c, room, |cp| cp >= 0.0);
    assert!(!test([-1.0, 0.0]).is_applied() && !test([0.0, 1.0]).is_applied());
    assert!(test([1e-9, 1.0]).is_applied());
    assert_eq!(matrix, before);
}

fn h_and_b_are_inverses_under_every_scaling<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    for scaling in [Scaling::None, Scaling::Initial, Scaling::OrenLuenberger, Scaling::AlBaali] {
        for (h, b) in [
            (DenseInverse::bfgs(), DenseHessian::bfgs()),
            (DenseInverse::dfp(), DenseHessian::dfp()),
        ] {
            let (mut h, mut b) = (h.with_scaling(scaling), b.with_scaling(scaling));
            h.reset(n).and(b.reset(n)).unwrap();
            for t in [0.5, 2.0, 1.0, 0.25] {
                let (s, y) = source.pair::<T>();
                let g = times(-1.0 / t, &Full::of(b.matrix()).apply(&wide(&s)));
                let g: Vec<T> = g.into_iter().map(T::of).collect();
                let pair = Pair::new(&s, &y).with_start_gradient(&g).with_step_length(T::of(t));
                assert!(h.update(pair).is_applied() && b.update(pair).is_applied());
                assert_close(&direction(&mut h, &g), &direction(&mut b, &g));
            }
            let product = Full::of(h.matrix()).product(&Full::of(b.matrix()));
            assert_same::<T>(&product, &Full::identity(n, 1.0));
        }
    }
}

fn scalings_match_their_definitions<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let pairs = [1.0, 0.1, 10.0].map(|size| {
        let (s, y) = source.pair::<T>();
        (s, times(size, &y))
    });
    for scaling in
        [Scaling::Initial, Scaling::OrenLuenberger, Scaling::AlBaali, Scaling::InitialThenAlBaali]
    {
        let (mut b, mut h) = (Full::identity(n, 1.0), Full::identity(n, 1.0));
        for (k, (s, y)) in pairs.iter().map(|(s, y)| (wide(s), wide(y))).enumerate() {
            let sy = dot(&s, &y);
            let tau = |self_scaling: f64| match scaling {
                Scaling::OrenLuenberger => self_scaling,
                Scaling::AlBaali => self_scaling.min(1.0),
                _ if k == 0 => dot(&y, &y) / sy,
                Scaling::InitialThenAlBaali => self_scaling.min(1.0),
                _ => 1.0,
            };
            b = b.scaled(tau(sy / dot(&s, &b.apply(&s)))).sum_form(&s, &y);
            // These pairs have no step length.
            h = h.scaled(1.0 / tau(dot(&y, &h.apply(&y)) / sy)).product_form(&y, &s);
        }
        let mut hessian = DenseHessian::bfgs().with_scaling(scaling);
        let mut inverse = DenseInverse::bfgs().with_scaling(scaling);
        feed(&mut hessian, n, &pairs);
        feed(&mut inverse, n, &pairs);
        assert_same::<T>(&Full::of(hessian.matrix()), &b);
        assert_same::<T>(&Full::of(inverse.matrix()), &h);
    }
}

fn both_forms_of_the_broyden_class_agree<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let [eta, gamma, rho] =
        [0.0..1.0, 0.5..2.0, 0.5..2.0].map(|range| source.rng.random_range(range));
    let class =
        BroydenClass::new(eta).and_then(|class| class.with_gamma(gamma)?.with_rho(rho)).unwrap();

    let mut dense = DenseInverse::<T>::broyden(class);
    let pairs = source.train(&mut dense, 3);
    let transformed = pairs.iter().fold(Full::identity(n, 1.0), |h, (s, y)| {
        h.transformed_broyden(&wide(s), &wide(y), [eta, gamma, rho])
    });
    assert_same::<T>(&Full::of(dense.matrix()), &transformed);
    let (s, y) = &pairs[2];
    assert_close(&direction(&mut dense, y), &times(-rho, s));

    let mut memoryless = Memoryless::new(class);
    feed(&mut memoryless, n, &pairs);
    dense.matrix_mut().set_identity(T::of(dot(s, s) / dot(s, y)));
    dense.update(Pair::new(s, y));
    assert_same::<T>(&Full::probe(&mut memoryless, n), &Full::of(dense.matrix()));
}

/// After n independent steps on a quadratic SR1 has its Hessian, in either form.
fn sr1_recovers_a_quadratic<T: Scalar>(n: usize, seed: u64) {
    let u = Source::new(n, seed).vector::<f64>();
    let hessian = Full::identity(n, 3.0).plus(1.0 / n as f64, &u, &u);
    let rows = |matrix: &Full| -> Vec<Vec<T>> {
        matrix.entries.chunks(n).map(|row| row.iter().map(|&x| T::of(x)).collect()).collect()
    };
    let pairs: Vec<_> = rows(&Full::identity(n, 1.0)).into_iter().zip(rows(&hessian)).collect();
    let (mut h, mut b) = (DenseInverse::sr1(), DenseHessian::sr1());
    feed(&mut h, n, &pairs);
    feed(&mut b, n, &pairs);
    assert_same::<T>(&Full::of(b.matrix()), &hessian);
    assert_same::<T>(&Full::of(h.matrix()).product(&hessian), &Full::identity(n, 1.0));
}

#[test]
fn sr1_skips_only_a_vanishing_denominator() {
    let mut b = DenseHessian::sr1();
    b.reset(2).unwrap();
    assert_eq!(b.update(Pair::new(&[1.0, 0.0], &[1.0, 1.0])), Status::Skipped(Skip::Curvature));
    assert_eq!(b.update(Pair::new(&[1.0, 0.0], &[1.0, 0.0])), Status::Applied);
    assert_eq!(Full::of(b.matrix()).entries, [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(b.update(Pair::new(&[1.0, 0.0], &[0.0, 0.0])), Status::Applied);
    assert_eq!(Full::of(b.matrix()).entries, [0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn least_change_skips_by_the_angle_alone() {
    for (step, weight) in [(1e-6, 1.0), (1e6, 1.0), (1.0, 1e-6), (1.0, 1e6)] {
        for (cosine, applied) in [(1e-9, false), (1e-7, true)] {
            let mut matrix = Symmetric::default();
            matrix.reset(2).unwrap();
            let (p, c) = ([step, 0.0], [cosine * weight, weight]);
            let status = least_change(&mut matrix, &p, &p, &c, &mut [0.0; 2]);
            assert_eq!(status.is_applied(), applied, "{p:?}, {c:?}");
        }
    }
}

#[test]
fn the_shift_of_an_indefinite_hessian_is_in_its_own_units() {
    let direction_in = |unit: f64| {
        let mut b = DenseHessian::sr1();
        feed(&mut b, 1, &[(vec![1.0], vec![-3.0 * unit])]);
        direction(&mut b, &[unit])
    };
    assert_close(&direction_in(1e6), &direction_in(1.0));
}

#[test]
fn an_indefinite_hessian_still_leads_downhill() {
    for mut b in [DenseHessian::sr1(), DenseHessian::psb()] {
        feed(&mut b, 2, &[(vec![1.0, 0.0], vec![-3.0, 0.0])]);
        assert_eq!(b.matrix()[(0, 0)], -3.0);
        let d = direction(&mut b, &[1.0, 1.0]);
        // Both entries give the same shift, and it is the first of its decade that suffices.
        let shift = -1.0 / d[1] - 1.0;
        assert!(shift > 3.0 && shift <= 30.0);
        assert_close(&[d[0]], &[-1.0 / (shift - 3.0)]);
    }
}

#[test]
fn bfgs_starts_afresh_from_a_matrix_that_has_lost_its_definiteness() {
    let (mut broken, mut fresh) = (DenseInverse::bfgs(), DenseInverse::<f64>::default());
    let (s, y) = Source::new(5, 0).train(&mut fresh, 1).remove(0);
    broken.reset(5).unwrap();
    broken.matrix_mut().set_identity(-1.0);
    assert!(broken.update(Pair::new(&s, &y)).is_applied());
    assert_eq!(broken.matrix(), fresh.matrix());
}
