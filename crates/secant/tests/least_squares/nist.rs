//! NIST's certified fits. The data are not in the repository: set `NIST_STRD_DIR`, and pass `--ignored`.

use crate::{InUnits, builder, meets_kkt, rng};
use rand::Rng;
use secant::{LeastSquares, Outcome, TrustRegion};
use secant_problems::nist::{self, Dataset};

fn for_each_fit(mut visit: impl FnMut(&Dataset, &[f64])) {
    let datasets = nist::load_from_env().unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(datasets.len(), 27);
    datasets.iter().for_each(|data| data.starts().into_iter().for_each(|start| visit(data, start)));
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn all_fits_have_six_digits_within_the_budget() {
    let (mut residuals, mut jacobians) = (0, 0);
    for_each_fit(|data, start| {
        let report = LeastSquares::from_jacobian(data.problem()).solve(start).unwrap();
        let converged = matches!(report.outcome(), Outcome::Converged(_));
        assert!(converged && data.correct_digits(report.x()) >= 6.0, "{}\n{report}", data.name());
        residuals += report.counts().values();
        jacobians += report.counts().derivatives();
    });
    assert!(residuals <= 1600 && jacobians <= 1000, "{residuals} residuals, {jacobians} Jacobians");
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn levenberg_marquardt_reaches_the_certified_sums() {
    for_each_fit(|data, start| {
        let problem = LeastSquares::from_jacobian(data.problem());
        let report = problem.method(TrustRegion::levenberg_marquardt()).solve(start).unwrap();
        let reached = 2.0 * report.cost() <= data.certified_rss() * (1.0 + 1e-9) + 1e-24;
        assert!(reached && report.outcome().is_converged(), "{}\n{report}", data.name());
    });
}

/// A few first starts lie at the edge of their basin, so one run in a hundred may end in another minimum.
#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn moved_starts_reach_the_same_answers() {
    let (mut rng, mut misses) = (rng(1), Vec::new());
    for_each_fit(|data, start| {
        for _ in 0..20 {
            let moved: Vec<f64> = start.iter().map(|x| x * rng.random_range(0.97..1.03)).collect();
            let report = LeastSquares::from_jacobian(data.problem()).solve(&moved).unwrap();
            assert!(report.outcome().is_converged(), "{}\n{report}", data.name());
            misses.extend((data.correct_digits(report.x()) < 6.0).then_some(data.name()));
        }
    });
    println!("{} of 1080 missed: {misses:?}", misses.len());
    assert!(misses.len() <= 10, "{misses:?}");
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn units_change_no_answer() {
    let mut misses = Vec::new();
    for_each_fit(|data, start| {
        let n = start.len();
        let one = |k: usize, unit: f64| (0..n).map(|j| if j == k { unit } else { 1.0 }).collect();
        for unit in [1e-100, 1e-12, 1e12, 1e100] {
            let changes = (0..n).map(|k| (1.0, one(k, unit)));
            for (residual, parameters) in
                changes.chain([(unit, one(0, 1.0)), (unit, vec![1.0 / unit; n])])
            {
                let mut scaled = InUnits { problem: data.problem(), residual, parameters };
                for (exact, digits) in [(true, 6.0), (false, 5.0)] {
                    let x0 = scaled.convert(start);
                    let report = builder(&mut scaled, exact).solve(&x0).unwrap();
                    let right = data.correct_digits(&scaled.restore(report.x())) >= digits;
                    if !(right && report.outcome().is_converged()) {
                        misses.push(format!(
                            "{} {exact} {residual:e} {:?}: {:.40}",
                            data.name(),
                            scaled.parameters,
                            report.outcome().to_string()
                        ));
                    }
                }
            }
        }
    });
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn a_start_on_a_face_of_the_box_leads_to_a_kkt_point() {
    let (mut certified, mut runs) = (0, 0);
    for_each_fit(|data, start| {
        let answer = data.certified_values();
        for (face, exact) in (0..=start.len()).flat_map(|face| [(face, true), (face, false)]) {
            let side = |k: usize, sign: f64| {
                let outer = sign * (sign * start[k]).max(sign * answer[k]);
                let touches = outer == start[k] && (k == face || face == start.len());
                if touches { outer } else { outer + 0.5 * sign * outer.abs() }
            };
            let [lower, upper] =
                [-1.0, 1.0].map(|sign| (0..start.len()).map(|k| side(k, sign)).collect::<Vec<_>>());
            let report =
                builder(data.problem(), exact).bounds(&lower, &upper).solve(start).unwrap();
            let right = data.correct_digits(report.x()) >= 5.0;
            let kkt = right || meets_kkt(&mut data.problem(), report.x(), &lower, &upper);
            assert!(
                report.outcome().is_converged() && kkt,
                "{} {face} {exact}\n{report}",
                data.name()
            );
            (certified, runs) = (certified + usize::from(right), runs + 1);
        }
    });
    println!("{certified} of {runs} reach the certified answer");
}

/// Seven digits cannot resolve every fit, but they must come close to the least sum in nearly all.
#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn single_precision_never_claims_a_poor_point() {
    let mut solved = 0;
    for_each_fit(|data, start| {
        for exact in [true, false] {
            let start: Vec<f32> = start.iter().map(|&x| x as f32).collect();
            let report = builder(data.problem::<f32>(), exact).solve(&start).unwrap();
            let size: f64 = data.responses().iter().map(|y| y * y).sum();
            let near = 2.0 * f64::from(report.cost()) <= 1.05 * data.certified_rss() + 1e-11 * size;
            assert!(
                near || !matches!(report.outcome(), Outcome::Converged(_)),
                "{}\n{report}",
                data.name()
            );
            solved += usize::from(near && report.outcome().is_converged());
        }
    });
    assert!(solved >= 100, "{solved} of 108");
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn as_plain_objectives_nearly_all_fits_have_four_digits() {
    let mut misses = Vec::new();
    for_each_fit(|data, start| {
        let objective = secant_problems::SumOfSquares::new(data.problem::<f64>());
        let report = secant::Minimize::from_gradient(objective).solve(start).unwrap();
        misses.extend((data.correct_digits(report.x()) < 4.0).then_some(data.name()));
    });
    assert!(misses.len() <= 3, "{misses:?}");
}
