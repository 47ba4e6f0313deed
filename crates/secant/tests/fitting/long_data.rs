//! Long data go in row blocks, to the same answer.

use crate::support::*;
use secant::{Loss, Solver, curve_fit};

const LONG: usize = 70_000;

#[test]
fn row_blocks_agree_with_a_stored_jacobian() {
    let (t, y) = decay_data(LONG);
    let sigma: Vec<f64> = t.iter().map(|t| 0.03 + 0.01 * t).collect();
    let weights: Vec<f64> = sigma.iter().map(|sigma| sigma.powi(-2)).collect();
    let residuals =
        |p: &[f64], r: &mut [f64]| (0..LONG).for_each(|i| r[i] = decay(&t[i], p) - y[i]);
    let stored = || secant::least_squares(LONG, residuals).weights(&weights);
    let blocks = || curve_fit(decay, &t, &y).relative_deviations(&sigma);
    let (p0, loss) = ([4.0, 1.0], Loss::soft_l1(2.0));

    let expected = stored().fit(&p0).unwrap();
    assert_same_fit(&blocks().solve(&p0).unwrap(), &expected, 1e-7);
    assert_same_fit(&blocks().gradient(decay_gradient).solve(&p0).unwrap(), &expected, 1e-7);
    let expected = stored().loss(loss).fit(&p0).unwrap();
    assert_same_fit(&blocks().loss(loss).solve(&p0).unwrap(), &expected, 1e-7);
}

#[test]
fn memory_does_not_grow_with_the_data() {
    let peak = |m: usize| {
        let ((t, y), sigma) = (decay_data(m), vec![0.05; m]);
        let problem = curve_fit(decay, &t, &y).standard_deviations(&sigma).loss(Loss::huber(2.0));
        let problem = problem.max_iterations(1);
        allocation_counter::measure(|| drop(problem.solve(&[4.0, 1.0]).unwrap())).bytes_max
    };
    let (short, long) = (peak(1 << 17), peak(1 << 19));
    assert!(long <= short && long < 8 << 19, "{short} bytes, then {long}");
}

#[test]
fn a_warm_solver_allocates_only_for_the_statistics() {
    let (mut solver, (t, y)) = (Solver::new(), decay_data(2000));
    let mut allocated = |m: usize| {
        let problem = curve_fit(decay, &t[..m], &y[..m]);
        allocation_counter::measure(|| drop(problem.solve_with(&mut solver, &[4.0, 1.0]).unwrap()))
    };
    let [_, long, short] = [2000, 2000, 500].map(&mut allocated);
    assert!(long.bytes_total == short.bytes_total && long.count_total < 10, "{long:?}");
}

#[cfg(feature = "rayon")]
#[test]
fn threads_change_no_bit_whatever_the_order_of_the_options() {
    let ((t, y), sigma) = (decay_data(9000), vec![0.05; 9000]);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| {
        let problem = || curve_fit(decay, &t, &y);
        let one = problem().standard_deviations(&sigma).threads(1).solve(&[4.0, 1.0]).unwrap();
        let three = problem().threads(3).standard_deviations(&sigma).solve(&[4.0, 1.0]).unwrap();
        assert_eq!(one, three);
        assert_same_fit(
            &one,
            &problem().standard_deviations(&sigma).solve(&[4.0, 1.0]).unwrap(),
            1e-7,
        );
        let late = problem().threads(3).gradient(decay_gradient).solve(&[4.0, 1.0]);
        assert!(late.unwrap_err().to_string().contains("`threads` after it"));
    });
}

fn peak(t: &f64, p: &[f64]) -> f64 {
    p[0] + p[1] * (-0.5 * ((t - p[2]) / p[3]).powi(2)).exp()
}

fn peak_gradient(t: &f64, p: &[f64], g: &mut [f64]) {
    let z = (t - p[2]) / p[3];
    let shape = (-0.5 * z * z).exp();
    g.copy_from_slice(&[1.0, shape, p[1] * shape * z / p[3], p[1] * shape * z * z / p[3]]);
}

/// A peak of this width at row `at`, on a clock that started at `t0`. Returns the data and a start.
fn narrow_peak(m: usize, t0: f64, at: f64, width: f64) -> (Vec<f64>, Vec<f64>, [f64; 4]) {
    let (t, mut noise): (Vec<f64>, _) = ((0..m).map(|i| t0 + i as f64).collect(), Noise::new(3));
    let y = t.iter().map(|t| peak(t, &[1.0, 5.0, t0 + at, width]) + noise.draw(0.1)).collect();
    (t, y, [0.9, 4.0, t0 + at + 0.3 * width, 1.2 * width])
}

#[test]
fn a_narrow_peak_anywhere_has_the_errors_of_the_exact_gradient() {
    let places = [(0.0, 69_995.0, 2.0), (1e7, 35_127.0, 10.0), (1e8, 1023.5, 1.0)];
    for (t0, at, width) in places.into_iter().chain([(1.7e9, 35_127.0, 10.0), (1e12, 150.0, 3.0)]) {
        let (t, y, start) = narrow_peak(LONG, t0, at, width);
        let exact = curve_fit(peak, &t, &y).gradient(peak_gradient).solve(&start).unwrap();
        let fit = curve_fit(peak, &t, &y).solve(&start).unwrap();
        assert!(fit.report().outcome().is_converged(), "{fit}");
        assert_all_close(fit.standard_errors(), exact.standard_errors(), 1e-3);
    }
}

#[cfg(feature = "rayon")]
#[test]
fn threads_see_a_narrow_peak_in_short_data() {
    let (t, y, start) = narrow_peak(20_000, 1.7e9, 12_345.0, 1.5);
    let exact = curve_fit(peak, &t, &y).gradient(peak_gradient).solve(&start).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let [one, three] =
        [1, 3].map(|n| pool.install(|| curve_fit(peak, &t, &y).threads(n).solve(&start).unwrap()));
    assert_eq!(one, three);
    assert_same_fit(&one, &exact, 1e-3);
}

#[test]
fn every_call_for_rows_is_counted_and_within_the_budget() {
    let (t, y, start) = narrow_peak(3000, 1e8, 1234.0, 5.0);
    for budget in [1, 4, 12, 30, 10_000] {
        let mut calls = 0;
        let problem = secant::least_squares_by_rows(3000, |p: &[f64], rows, r: &mut [f64]| {
            calls += r.len();
            rows.zip(r).for_each(|(i, r)| *r = peak(&t[i], p) - y[i]);
        });
        let report = problem.max_evaluations(budget).solve(&start).unwrap();
        let booked = 3000 * report.counts().values();
        assert!(calls <= booked && booked <= 3000 * budget);
        assert!(budget < 10_000 || calls == booked, "{calls} of {booked}");
    }
}
