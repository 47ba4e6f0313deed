//! NIST's certified fits with no start. Set `NIST_STRD_DIR`, and run with `--ignored`.

use secant::curve_fit;
use secant_problems::nist;

/// Searches with y times `unit`, and the parameters in reverse order if so asked.
fn check_all(unit: f64, reversed: bool) {
    for dataset in nist::load_from_env().unwrap() {
        let (points, n): (Vec<&[f64]>, _) =
            (dataset.points().collect(), dataset.model().parameter_count());
        let y: Vec<f64> = dataset.responses().iter().map(|y| unit * y).collect();
        let mut b = vec![0.0; n];
        let model = |x: &&[f64], p: &[f64]| {
            (0..n).for_each(|k| b[k] = p[if reversed { n - 1 - k } else { k }]);
            unit * dataset.model().value(x, &b)
        };
        let fit = curve_fit(model, &points, &y).search(n).unwrap();
        // Lanczos1's certified sum is all rounding.
        let squares = 2.0 * fit.report().cost() / (unit * unit);
        let found = squares <= dataset.certified_rss() * (1.0 + 1e-6) + 1e-24;
        assert!(
            found && fit.report().outcome().is_converged(),
            "{}\n{}",
            dataset.name(),
            fit.report()
        );
    }
}

#[test]
#[ignore = "needs NIST's files"]
fn as_published() {
    check_all(1.0, false);
}

#[test]
#[ignore = "needs NIST's files"]
fn in_other_units_and_another_order() {
    check_all(1e-7, true);
}
