//! Bad input gets an error that names its cause, before any work.

use secant::{BoundsError, InputError, LeastSquares, Loss, Report, SolveError, least_squares};

fn identity(x: &[f64], r: &mut [f64]) {
    r.copy_from_slice(x);
}

#[track_caller]
fn refusal(result: Result<Report<f64>, SolveError<f64>>, words: &str) -> InputError {
    let Err(SolveError::Input(error)) = result else { panic!("{result:?} is no refusal") };
    assert!(error.to_string().contains(words), "{error}");
    error
}

#[test]
fn sizes() {
    refusal(least_squares(2, identity).solve(&[]), "no parameters");
    refusal(least_squares(0, identity).solve(&[1.0]), "no residuals");
    refusal(
        least_squares(2, identity).weights(&[1.0]).solve(&[1.0; 2]),
        "weights is 1, but must be 2",
    );
    let rosenbrock = secant_problems::least_squares::find("rosenbrock").unwrap().usual_case();
    refusal(
        LeastSquares::from_jacobian(rosenbrock.instance()).solve(&[1.0; 3]),
        "start is 3, but must be 2",
    );
}

#[test]
fn sizes_beyond_memory() {
    for m in [usize::MAX, 1 << 50] {
        assert!(matches!(
            refusal(least_squares(m, identity).solve(&[1.0; 2]), "too large"),
            InputError::OutOfMemory(_)
        ));
    }
    let x0 = vec![0.0; 1_000_000];
    let allocated = allocation_counter::measure(|| {
        refusal(least_squares(x0.len(), identity).solve(&x0), "jacobian_products");
    });
    assert!(allocated.bytes_total < 2 * size_of_val(&x0[..]) as u64);
}

#[test]
fn non_finite_starts() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        refusal(least_squares(2, identity).solve(&[1.0, bad]), "parameter 1 of the start");
        let residuals = |_: &[f64], r: &mut [f64]| r.copy_from_slice(&[0.0, 1.0, bad]);
        refusal(least_squares(3, residuals).solve(&[1.0]), "residual 2 is not finite");
        refusal(least_squares(3, residuals).loss(Loss::tukey(1.0)).solve(&[1.0]), "residual 2");
        for x0 in [[1.0; 2], [0.0; 2]] {
            refusal(
                least_squares(2, identity).jacobian(|_, j| j[(0, 1)] = bad).solve(&x0),
                "by parameter 1",
            );
        }
    }
}

#[test]
fn bounds() {
    let within = |lower: &[f64], upper: &[f64]| {
        least_squares(2, identity).bounds(lower, upper).solve(&[1.0; 2])
    };
    refusal(within(&[0.0], &[2.0; 2]), "1 lower and 2 upper");
    refusal(within(&[0.0, 3.0], &[2.0; 2]), "parameter 1 has no room");
    let outside = refusal(within(&[0.0, 1.5], &[2.0; 2]), "parameter 1 is 1.0, outside");
    assert!(matches!(outside, InputError::Bounds(BoundsError::Outside { index: 1, .. })));
}

#[test]
fn options() {
    let (problem, x0) = (|| least_squares(2, identity), [1.0; 2]);
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        refusal(problem().tolerance(bad).solve(&x0), "`tolerance`");
        refusal(problem().weights(&[1.0, bad]).solve(&x0), "weight 1");
        refusal(problem().loss(Loss::huber(bad)).solve(&x0), "`loss`");
    }
    refusal(problem().weights(&[0.0; 2]).solve(&x0), "no residuals");
    refusal(problem().max_evaluations(0).solve(&x0), "`max_evaluations`");
    #[cfg(feature = "rayon")]
    refusal(problem().threads(0).solve(&x0), "`threads`");
}
