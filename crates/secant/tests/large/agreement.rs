//! Every form of Jacobian gives the answer of the dense one.

use crate::support::{Form, LARGE_FORMS, Problem, distance, in_form, summary};
use secant::{
    LeastSquares, Loss, Outcome, Progress, Residuals, Scalar, SparseJacobian, TrustRegion,
};
use std::ops::ControlFlow;

#[derive(Clone, Copy, Debug, Default)]
struct Options {
    weights: bool,
    loss: bool,
    bounds: bool,
    method: TrustRegion,
}

fn problems<T: Scalar>() -> Vec<(&'static str, Problem<'static, T>)> {
    let ids = ["broyden-tridiagonal", "broyden-banded", "discrete-boundary-value", "logarithmic"];
    let own = [
        ("banded signal", Problem::signal(60, 3)),
        ("scattered signal", Problem::signal(60, 23)),
        ("bratu", Problem::bratu(9)),
    ];
    ids.into_iter().map(|id| (id, Problem::named(id, 24))).chain(own).collect()
}

fn agree<T: Scalar>(options: Options, tolerance: f64) {
    for (name, mut problem) in problems::<T>() {
        let (start, pattern, m) =
            (problem.start.clone(), problem.pattern().clone(), problem.residual_count());
        // Only a problem with rows to spare can drop some.
        let weight = |i: usize| if i >= start.len() && i % 7 == 3 { 0 } else { 1 + i % 5 };
        let weights: Vec<T> = (0..m).map(|i| T::of_usize(weight(i))).collect();
        // Every third parameter may go only half-way to the free answer, and the first not at all.
        let free = problem.solve(Form::Dense).into_x();
        let ends = start.iter().zip(&free).enumerate().map(|(k, (&from, &to))| match k {
            0 => (from, from),
            _ if k % 3 > 0 => (T::neg_infinity(), T::infinity()),
            _ => (from.min((from + to) * T::of(0.5)), from.max((from + to) * T::of(0.5))),
        });
        let (lower, upper): (Vec<T>, Vec<T>) = ends.unzip();

        let mut solve = |form: Form| {
            let result = in_form!(form, &mut problem, &pattern, |builder| {
                let mut builder = builder.method(options.method);
                if options.weights {
                    builder = builder.weights(&weights);
                }
                if options.loss {
                    builder = builder.loss(Loss::soft_l1(T::of(0.5)));
                }
                if options.bounds {
                    builder = builder.bounds(&lower, &upper);
                }
                builder.solve(&start)
            });
            result.unwrap()
        };
        let dense = solve(Form::Dense);
        for form in LARGE_FORMS.into_iter().chain([Form::RowBlocks]) {
            let report = solve(form);
            let (gap, [own, reference]) =
                (distance(report.x(), dense.x()), [&report, &dense].map(summary));
            let context = format!("{name}, {form:?}, {options:?}: {gap:e}\n{own}\n{reference}");
            assert!(matches!(report.outcome(), Outcome::Converged(_)), "{context}");
            assert!(gap <= tolerance, "{context}");
            let on_bound = |&k: &usize| [lower[k], upper[k]].contains(&report.x()[k]);
            let on_bounds = (0..start.len()).filter(on_bound).filter(|_| options.bounds);
            assert!(report.active_bounds().iter().map(|bound| bound.0).eq(on_bounds), "{context}");
        }
    }
}

/// f fixes x to about the root of its own precision.
fn agree_in_both_precisions(options: Options) {
    agree::<f64>(options, 1e-6);
    agree::<f32>(options, 5e-3);
}

#[test]
fn forms_agree() {
    agree_in_both_precisions(Options::default());
}

#[test]
fn forms_agree_with_weights() {
    agree_in_both_precisions(Options { weights: true, ..Options::default() });
}

#[test]
fn forms_agree_with_a_loss() {
    agree_in_both_precisions(Options { loss: true, ..Options::default() });
}

#[test]
fn forms_agree_with_bounds() {
    agree_in_both_precisions(Options { bounds: true, ..Options::default() });
}

#[test]
fn forms_agree_with_everything() {
    agree_in_both_precisions(Options {
        weights: true,
        loss: true,
        bounds: true,
        ..Options::default()
    });
}

#[test]
fn forms_agree_under_the_other_presets() {
    for method in [TrustRegion::levenberg_marquardt(), TrustRegion::gauss_newton()] {
        agree::<f64>(Options { method, ..Options::default() }, 1e-6);
    }
}

#[test]
fn an_observer_sees_the_true_cost_and_gradient_and_can_stop_the_run() {
    for form in LARGE_FORMS {
        let [mut problem, mut twin] = [(); 2].map(|()| Problem::<f64>::signal(60, 23));
        let (start, pattern) = (problem.start.clone(), problem.pattern().clone());
        let observer = |at: &Progress<'_, f64>| {
            let (f, g) = twin.first_order(at.x());
            let slope = distance(&g, &[0.0; 60]);
            assert!((at.cost() - f).abs() <= 1e-12 * f, "{form:?}");
            assert!((at.gradient_norm().unwrap() - slope).abs() <= 1e-5, "{form:?}");
            if at.iteration() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let report =
            in_form!(form, &mut problem, &pattern, |b| b.observer(observer).solve(&start)).unwrap();
        assert_eq!((report.outcome(), report.counts().iterations()), (Outcome::Stopped, 2));
    }
}

#[test]
fn a_loose_tolerance_ends_the_run_sooner_and_holds() {
    for form in LARGE_FORMS {
        let mut problem = Problem::<f64>::signal(500, 23);
        let (start, pattern) = (problem.start.clone(), problem.pattern().clone());
        let exact = problem.solve(form);
        let loose =
            in_form!(form, &mut problem, &pattern, |b| b.tolerance(1e-4).solve(&start)).unwrap();
        assert!(loose.outcome().is_converged() && loose.cost() <= exact.cost() * (1.0 + 2e-4));
        assert!(loose.counts().iterations() < exact.counts().iterations(), "{form:?}");
    }
}
