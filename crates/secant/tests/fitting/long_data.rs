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
