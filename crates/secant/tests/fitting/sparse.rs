//! A large sparse problem gets its errors from a sparse factor.

use crate::support::*;
use secant::ParameterStatus::{Determined, Fixed, Undetermined};
use secant::{Fit, Profiling, SparsityPattern, least_squares};

/// Heights, from each step between neighbours measured twice with errors of 1. The first may be fixed.
fn levelling(n: usize, first: (f64, f64), profiled: &[usize]) -> Fit<f64> {
    let (m, mut noise) = (2 * (n - 1), Noise::new(9));
    let steps: Vec<f64> = (0..m).map(|_| noise.draw(1.0)).collect();
    let entries = (0..m).flat_map(|i| [(i, i / 2), (i, i / 2 + 1)]);
    let pattern = SparsityPattern::from_entries(m, n, entries).unwrap();
    let (mut lower, mut upper) = (vec![-INF; n], vec![INF; n]);
    (lower[0], upper[0]) = first;
    let residuals =
        |x: &[f64], r: &mut [f64]| (0..m).for_each(|i| r[i] = x[i / 2 + 1] - x[i / 2] - steps[i]);
    let problem = least_squares(m, residuals).sparsity(&pattern).bounds(&lower, &upper);
    problem
        .profile(&vec![0.0; n], Profiling::at(0.95).only(profiled).with_absolute_weights())
        .unwrap()
}

#[test]
fn the_errors_are_those_of_a_random_walk() {
    for n in [20, 12_000] {
        let mut fit = None;
        let memory = allocation_counter::measure(|| fit = Some(levelling(n, (0.0, 0.0), &[8])));
        let (fit, last) = (fit.unwrap(), n - 1);
        assert!(fit.report().outcome().is_converged() && memory.bytes_max < 30 << 20);
        let expected: Vec<f64> = (0..n).map(|k| (0.5 * k as f64).sqrt()).collect();
        assert_all_close(fit.standard_errors(), &expected, 1e-5);
        let statistics = fit.statistics();
        assert_eq!(
            (&statistics.statuses()[..2], statistics.rank()),
            (&[Fixed, Determined][..], last)
        );
        assert_close(statistics.covariance(8, last), 4.0, 1e-5);
        assert_close(fit.profiles()[0].interval().1 - fit.parameters()[8], 2.0 * 1.959_964, 1e-4);
        let rise = fit.predict(|(), x| x[10] - x[2], &[()], 0.95).unwrap()[0];
        assert_close(rise.standard_error(), 2.0, 1e-5);
        assert!(fit.to_string().lines().count() > n);
    }
}

#[test]
fn with_no_datum_nothing_is_determined() {
    let fit = levelling(500, (-INF, INF), &[]);
    assert_eq!(
        (fit.statistics().statuses(), fit.statistics().rank()),
        (&[Undetermined; 500][..], 499)
    );
}
