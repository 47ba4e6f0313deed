//! C, S and the damped steps against their definitions.

use crate::support::{assert_close, dot, model, nearly_singular, norm, random, try_model};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use secant_lsq::{DampedSteps, GaussNewton, Jacobian, NonFiniteColumn, Region, SecantTerm};

fn steps(c: &GaussNewton<f64>, pinned: &[bool]) -> (DampedSteps<f64>, f64) {
    let mut steps = DampedSteps::default();
    steps.reset(pinned.len()).unwrap();
    let promised = steps.prepare(c, c.gradient(), pinned, &[]);
    (steps, promised)
}

/// Ĉw + ĝ, from J and r themselves.
fn model_gradient(j: &[f64], r: &[f64], w: &[f64]) -> Vec<f64> {
    let mut linear: Vec<f64> = r.iter().map(|entry| entry / norm(r)).collect();
    for (column, w) in j.chunks(r.len()).zip(w) {
        linear.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * w / norm(column));
    }
    j.chunks(r.len()).map(|column| dot(column, &linear) / norm(column)).collect()
}

#[test]
fn steps_meet_the_optimality_conditions_of_their_region() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for round in 0..400 {
        let (n, gap) = (2 + round % 9 * (round % 7), [1.0, 1e-3, 1e-8][round % 3]);
        let (j, r) = (nearly_singular(n + 5, n, gap, &mut rng), random(n + 5, &mut rng));
        let metric: Vec<f64> = random(n, &mut rng).iter().map(|e| 10_f64.powf(e + 1.0)).collect();
        let pinned: Vec<bool> = (0..n).map(|k| round % 2 == 0 && k % 4 == 1).collect();
        let (c, mut w) = (model(&j, &r), vec![0.0; n]);
        let mut steps = steps(&c, &pinned).0;
        for radius in [1e12, 1e7, 10.0, 0.1, 1e-9] {
            let region = Region::new(&metric, radius);
            let damping = steps.solve(&c, None, region, &mut w);
            let reach = region.length(&w) / radius;
            assert!(
                reach <= 1.1 && (damping == 0.0 || reach >= 0.9),
                "{round}: {reach} at {damping}"
            );
            for (k, slope) in model_gradient(&j, &r, &w).into_iter().enumerate() {
                let balance = slope + damping * metric[k].powi(2) * w[k];
                assert!(
                    if pinned[k] { w[k] == 0.0 } else { balance.abs() <= 1e-12 * (1.0 + norm(&w)) },
                    "{round}"
                );
            }
            let mut again = c.gradient().to_vec();
            steps.solve_again(&c, &mut again);
            assert_eq!(again, w);
        }
    }
}

#[test]
fn the_promise_is_the_share_of_r_in_the_range_of_j() {
    // The columns span the first two coordinates, at an angle that JᵀJ cannot resolve.
    for unit in [1.0, 1e-200, 1e200] {
        let c = model(&[unit, 0.0, 0.0, 1.0, 1e-9, 0.0], &[1.0, 2.0, 2.0]);
        assert!((steps(&c, &[false; 2]).1 - 5.0 / 9.0).abs() < 1e-6);
        assert!((steps(&c, &[false, true]).1 - 1.0 / 9.0).abs() < 1e-15);
        assert!((c.column_norms()[0] / unit - 1.0).abs() < 1e-15);
    }
}

#[test]
fn null_directions_get_no_step_and_are_flagged() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let (mut j, r) = (nearly_singular(9, 4, 0.0, &mut rng), random(9, &mut rng));
    j[9..18].fill(0.0);
    let (c, mut w, mut flags) = (model(&j, &r), [0.0; 4], [false; 4]);
    let mut steps = steps(&c, &[false; 4]).0;
    assert_eq!(steps.solve(&c, None, Region::new(&[1.0; 4], 1e30), &mut w), 0.0);
    assert!(w[1] == 0.0 && (w[0] - w[3]).abs() < 1e-14 && w[0].abs() > 1e-3, "{w:?}");
    steps.flag_undetermined(&c, &[], &mut flags);
    assert_eq!((flags, steps.null_directions().count()), ([true, false, false, true], 1));
}

#[test]
fn several_null_directions_leave_the_shortest_step() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let (half, r) = (random(18, &mut rng), random(9, &mut rng));
    let j = half.repeat(2);
    let (c, mut w) = (model(&j, &r), [0.0; 4]);
    steps(&c, &[false; 4]).0.solve(&c, None, Region::new(&[1.0; 4], 1e30), &mut w);
    assert!(norm(&model_gradient(&j, &r, &w)) < 1e-13, "{w:?}");
    assert!((w[0] - w[2]).hypot(w[1] - w[3]) < 1e-13, "{w:?}");
}

#[test]
fn a_product_of_thin_matrices_has_the_null_space_of_its_second_factor() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    for (m, rank, n) in [(1, 1, 5), (40, 1, 30), (12, 12, 60), (80, 37, 40), (80, 20, 70)] {
        let (left, right) = (random(m * rank, &mut rng), random(n * rank, &mut rng));
        let entries = |column| left.chunks(rank).map(move |row| dot(row, column));
        let j: Vec<f64> = right.chunks(rank).flat_map(entries).collect();
        let c = model(&j, &random(m, &mut rng));
        let steps = steps(&c, &vec![false; n]).0;
        let basis: Vec<&[f64]> = steps.null_directions().collect();
        assert_eq!(basis.len(), n - rank);
        for (index, v) in basis.iter().enumerate() {
            let image = |i| (0..n).map(|k| right[k * rank + i] * v[k] / c.column_norms()[k]).sum();
            assert!(norm(&(0..rank).map(image).collect::<Vec<f64>>()) < 1e-12);
            assert!(basis[..index].iter().all(|u| dot(u, v).abs() < 1e-14));
            assert_close(norm(v), 1.0);
        }
    }
}

/// Kahan's matrix has no small pivot. In the other, each of many pivots multiplies a solution by 1e15.
#[test]
fn a_null_direction_is_found_whatever_the_pivots() {
    let n = 120;
    let kahan = |i: usize, k: usize| 0.9_f64.powi(i as i32) * if i == k { 1.0 } else { -0.436 };
    let shift = |i: usize, k: usize| if i == k && k > 0 { 1e-15 } else { f64::from(k <= i + 1) };
    for entry in [&kahan as &dyn Fn(usize, usize) -> f64, &shift] {
        let column = |k| (0..n).map(move |i| if i <= k { entry(i, k) } else { 0.0 });
        let c = model(&(0..n).flat_map(column).collect::<Vec<_>>(), &vec![1.0; n]);
        assert_eq!(steps(&c, &vec![false; n]).0.null_directions().count(), 1);
    }
}

#[test]
fn a_direction_that_is_all_but_null_is_flagged() {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    for (gap, flagged) in [(1e-13, true), (1e-9, false)] {
        let c = model(&nearly_singular(9, 3, gap, &mut rng), &random(9, &mut rng));
        let (mut steps, mut flags) = (steps(&c, &[false; 3]).0, [false; 3]);
        steps.flag_undetermined(&c, &[], &mut flags);
        assert_eq!(flags, [flagged, false, flagged]);
    }
}

#[test]
fn qr_on_request_keeps_the_digits_that_the_normal_equations_lose() {
    let (mut j, mut c, angle) = (Jacobian::default(), GaussNewton::default(), 1e-4_f64);
    j.reset(2, 2).and(c.reset(2)).unwrap();
    j.zeroed().as_mut_slice().copy_from_slice(&[1.0, 0.0, angle.cos(), angle.sin()]);
    c.insist_on_qr();
    c.reduce(&j, &[0.0, 1.0], 1.0).unwrap();
    assert_close(c.factor().row(1)[0].abs(), angle.sin());
}

#[test]
fn cosines_survive_a_gradient_that_overflows_or_underflows() {
    for (column, residual) in [(1e100, 1e250), (1e-100, 1e-250), (1e-160, 1e160)] {
        let (mut j, mut c) = (Jacobian::default(), GaussNewton::default());
        j.reset(2, 1).and(c.reset(1)).unwrap();
        j.zeroed().as_mut_slice().copy_from_slice(&[3.0 * column, 4.0 * column]);
        c.reduce(&j, &[residual, 0.0], residual).unwrap();
        assert_close(c.gradient()[0], 0.6);
    }
}

#[test]
fn a_column_within_its_error_of_another_is_null() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let c = model(&nearly_singular(9, 3, 1e-4, &mut rng), &random(9, &mut rng));
    let mut steps = steps(&c, &[false; 3]).0;
    for (errors, nullity) in [([1e-3, 0.0, 0.0], 1), ([1e-6; 3], 0), ([0.0, 1e-2, 0.0], 0)] {
        steps.prepare(&c, c.gradient(), &[false; 3], &errors);
        assert_eq!(steps.null_directions().count(), nullity, "{errors:?}");
    }
}

#[test]
fn a_non_finite_column_is_named() {
    for bad in [f64::NAN, f64::INFINITY] {
        let error = try_model(&[1.0, 2.0, 0.0, bad, 1.0, 0.0], &[1.0, 0.0]).unwrap_err();
        assert_eq!(error, NonFiniteColumn(1));
    }
}

#[test]
fn the_secant_term_meets_its_equation_and_enters_the_step() {
    let (mut rng, m, n) = (ChaCha8Rng::seed_from_u64(4), 12, 4);
    let (mut j, mut r, mut s) =
        (random(m * n, &mut rng), random(m, &mut rng), SecantTerm::default());
    s.reset(n).unwrap();
    for _ in 0..20 {
        let (c, step) = (model(&j, &r), random(n, &mut rng));
        let next_j: Vec<f64> =
            j.iter().zip(random(m * n, &mut rng)).map(|(j, d)| 1.1 * j + 0.01 * d).collect();
        let next_r: Vec<f64> = random(m, &mut rng).iter().map(|r| 0.1 * r).collect();
        let to_unit = |c: &GaussNewton<f64>, r: &[f64], k: usize| c.column_norms()[k] / norm(r);
        let w: Vec<f64> = (0..n).map(|k| step[k] * to_unit(&c, &r, k)).collect();
        let cross: Vec<f64> =
            j.chunks(m).map(|column| dot(column, &next_r) / norm(column) / norm(&r)).collect();
        s.leave(&c, norm(&r), Some((&w, &cross)));
        let c = model(&next_j, &next_r);
        assert!(s.arrive(&c, norm(&next_r)) && !s.is_zero());

        let norms = c.column_norms();
        for i in 0..n {
            let image: f64 = (0..n).map(|k| s.entry(i, k) * norms[i] * norms[k] * step[k]).sum();
            let z = dot(&next_j[i * m..][..m], &next_r) - dot(&j[i * m..][..m], &next_r);
            assert!((image - z).abs() < 1e-13, "{image} is not {z}");
        }
        (j, r) = (next_j, next_r);
        let (mut steps, mut w) = (steps(&c, &[false; 4]).0, [0.0; 4]);
        steps.solve(&c, Some(&s), Region::new(&[1.0; 4], 1e9), &mut w);
        assert!(steps.is_structured());
        for (i, slope) in model_gradient(&j, &r, &w).into_iter().enumerate() {
            assert!((slope + (0..n).map(|k| s.entry(i, k) * w[k]).sum::<f64>()).abs() < 1e-13);
        }
    }
}

/// An Ŝ that is −½ along (1, −1) and zero across it, learnt where Ĉ = I, ‖r‖ = 1 and the columns have norm 1.
fn concave_term() -> (SecantTerm<f64>, GaussNewton<f64>) {
    let (c, mut s) = (model(&[1.0, 0.0, 0.0, 1.0], &[0.6, 0.8]), SecantTerm::default());
    s.reset(2).unwrap();
    s.leave(&c, 1.0, Some((&[1.0, -1.0], &[0.6 + 0.5, 0.8 - 0.5])));
    assert!(s.arrive(&c, 1.0));
    assert_close(s.curvature(&[1.0, -1.0]), -1.0);
    (s, c)
}

#[test]
fn without_a_pair_the_secant_term_shrinks_with_the_residuals() {
    let (mut s, c) = concave_term();
    let before = s.clone();
    s.leave(&c, 5.0, None);
    let norms = [3.0, 7.0];
    assert!(s.arrive(&model(&[norms[0], 0.0, 0.0, norms[1]], &[2.0, 0.0]), 2.0));
    for (i, k) in [(0, 0), (0, 1), (1, 1)] {
        assert_close(s.entry(i, k) * norms[i] * norms[k], before.entry(i, k) * 2.0 / 5.0);
    }
}

#[test]
fn a_pair_with_no_positive_curvature_is_not_used() {
    let (mut s, c) = concave_term();
    // sᵀ(Ĉs + z) is −1, and then positive but lost in the rounding of so long a vector.
    for cross_gradient in [[2.6, 0.8], [0.6, 1e12]] {
        s.reset(2).unwrap();
        s.leave(&c, 1.0, Some((&[1.0, 0.0], &cross_gradient)));
        assert!(!s.arrive(&c, 1.0) && s.is_zero());
    }
}

#[test]
fn an_indefinite_sum_is_taken_only_if_it_persists() {
    // Along (1, −1), Ĉ has the curvature 0.2 and Ĉ + Ŝ has −0.3.
    let (j, r, s) = ([1.0, 0.0, 0.8, 0.6], [0.6, 0.8], concave_term().0);
    let (c, mut w) = (model(&j, &r), [0.0; 2]);
    let (mut steps, region) = (steps(&c, &[false; 2]).0, Region::new(&[1.0; 2], 0.1));
    steps.solve(&c, Some(&s), region, &mut w);
    assert!(!steps.is_structured());
    let damping =
        (0..10).map(|_| steps.solve(&c, Some(&s), region, &mut w)).fold(0.0, |_, last| last);
    assert!(steps.is_structured() && damping > 0.3);
    for (i, slope) in model_gradient(&j, &r, &w).into_iter().enumerate() {
        assert_close(s.entry(i, 0) * w[0] + s.entry(i, 1) * w[1] + damping * w[i], -slope);
    }
}

#[test]
fn a_step_that_shows_less_curvature_shrinks_the_whole_secant_term() {
    let (mut s, c) = concave_term();
    // z is 0.4 times Ŝs = (−¼, ¼).
    s.leave(&c, 1.0, Some((&[1.0, 0.0], &[0.6 + 0.1, 0.8 - 0.1])));
    assert!(s.arrive(&c, 1.0));
    assert_close(s.entry(1, 1), 0.4 * -0.25);
}

#[test]
fn a_step_with_equal_columns_solves_the_normal_equations_of_the_free_parameters() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let (j, r) = (nearly_singular(9, 4, 0.0, &mut rng), random(9, &mut rng));
    let (c, mut w) = (model(&j, &r), [0.0; 4]);
    for pinned in [[false; 4], [false, true, false, false]] {
        for radius in [1e30, 0.01] {
            let region = Region::new(&[1.0; 4], radius);
            let damping = steps(&c, &pinned).0.solve(&c, None, region, &mut w);
            let slopes = model_gradient(&j, &r, &w);
            assert!((0..4).all(|k| pinned[k] || (slopes[k] + damping * w[k]).abs() < 1e-14));
            assert_close(w[0], w[3]);
        }
    }
}

#[test]
fn an_earlier_factor_serves_only_while_its_step_is_close() {
    let (mut rng, m, n) = (ChaCha8Rng::seed_from_u64(9), 200, 20);
    let (old, change, r) = (random(m * n, &mut rng), random(m * n, &mut rng), random(m, &mut rng));
    let moved =
        |size: f64| old.iter().zip(&change).map(|(old, change)| old + size * change).collect();
    // This one keeps the norms of the columns, but not the angles between them.
    let mut turned = old.clone();
    turned[..m].reverse();
    for (j, is_near) in [(moved(1e-4), true), (moved(0.1), false), (turned, false)] {
        let (mut c, mut jacobian) = (model(&old, &change[..m]), Jacobian::default());
        jacobian.reset(m, n).unwrap();
        jacobian.view().as_mut_slice().copy_from_slice(&j);
        assert_eq!(c.reduce_nearby(&jacobian, &r, norm(&r), &mut vec![0.0; m]), is_near);
        if is_near {
            let (fresh, mut w) = (model(&j, &r), vec![0.0; n]);
            (0..n).for_each(|k| assert_close(c.gradient()[k], fresh.gradient()[k]));
            steps(&c, &vec![false; n]).0.solve(&c, None, Region::new(&vec![1.0; n], 1e9), &mut w);
            assert!(norm(&model_gradient(&j, &r, &w)) <= 3e-3 * norm(c.gradient()));
        }
    }
}

#[test]
fn a_try_at_an_earlier_factor_leaves_no_trace_in_a_later_one() {
    let (mut rng, m, n) = (ChaCha8Rng::seed_from_u64(10), 30, 6);
    let (j, r) = (random(m * n, &mut rng), random(m, &mut rng));
    let (mut c, mut jacobian) = (model(&j, &r), Jacobian::default());
    jacobian.reset(m, n).unwrap();
    jacobian.view().as_mut_slice().copy_from_slice(&j);
    jacobian.view().column_mut(0).reverse();
    assert!(!c.reduce_nearby(&jacobian, &r, norm(&r), &mut vec![0.0; m]));

    let j = nearly_singular(m, n, 1e-8, &mut rng);
    jacobian.view().as_mut_slice().copy_from_slice(&j);
    c.reduce(&jacobian, &r, norm(&r)).unwrap();
    let exact = model_gradient(&j, &r, &vec![0.0; n]);
    (0..n).for_each(|k| assert_close(c.gradient()[k], exact[k]));
}
