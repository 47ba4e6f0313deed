//! The matrix-free form: the collection, and preconditioners.

use crate::support::{Call, Form, Problem, distance, summary};
use secant::{LeastSquares, Outcome, Report, Residuals, TransposeProduct};
use secant_problems::least_squares::{Case, Set};

/// ‖Jᵀr‖∞.
fn slope(case: &Case, x: &[f64]) -> f64 {
    let (mut problem, mut r, mut g) =
        (case.instance(), vec![0.0; case.residual_count()], x.to_vec());
    let Ok(()) = problem.residuals(x, &mut r);
    let Ok(()) = problem.transpose_product(x, &r, &mut g);
    distance(&g, &vec![0.0; x.len()])
}

#[test]
fn the_scalable_collection_is_solved_at_default_settings() {
    for case in Set::Ssgm.scalable_cases(1000).unwrap() {
        let report = LeastSquares::from_products(case.instance()).solve(&case.start()).unwrap();
        let (first, last) = (slope(&case, &case.start()), slope(&case, report.x()));
        let context = format!("{case}: g from {first:e} to {last:e}, {}", summary(&report));
        assert!(report.outcome().is_converged(), "{context}");
        // Where f stays large, its rounding hides the rest of the gradient.
        let at_minimum =
            case.best_known().is_some_and(|best| report.cost() <= best * (1.0 + 1e-13));
        assert!(last <= 1e-4 || at_minimum, "{context}");
        assert!(report.counts().products() < 10_000, "{context}");
    }
}

/// r = Lx + x³/100 − 1, where L takes differences at a distance that hides the band: x₀, x₇, x₁₄, … is a
/// chain. The preconditioner is (LᵀL)⁻¹, by two running sums.
fn chains(preconditioner: Option<fn(&mut [f64])>) -> Report<f64> {
    const N: usize = 2100;
    let scale = 1e-9;
    let before = |v: &[f64], k: usize| k.checked_sub(7).map_or(0.0, |k| v[k]);
    let builder = secant::least_squares(N, |x: &[f64], r: &mut [f64]| {
        (0..N).for_each(|k| r[k] = x[k] - before(x, k) + scale * x[k].powi(3) - 1.0);
    });
    let diagonal = |x: f64| 1.0 + 3.0 * scale * x * x;
    let builder = builder.jacobian_products(
        |x, v, out| (0..N).for_each(|k| out[k] = diagonal(x[k]) * v[k] - before(v, k)),
        |x, w, out| {
            (0..N).for_each(|k| out[k] = diagonal(x[k]) * w[k] - w.get(k + 7).unwrap_or(&0.0))
        },
    );
    let start = [100.0; N];
    let Some(apply) = preconditioner else { return builder.solve(&start).unwrap() };
    let builder = builder.preconditioner(|_, v, out| {
        out.copy_from_slice(v);
        apply(out);
    });
    builder.solve(&start).unwrap()
}

fn running_sums(v: &mut [f64]) {
    (7..v.len()).rev().for_each(|k| v[k - 7] += v[k]);
    (7..v.len()).for_each(|k| v[k] += v[k - 7]);
}

#[test]
fn a_preconditioner_saves_products_and_keeps_the_answer() {
    let (plain, helped) = (chains(None), chains(Some(running_sums)));
    let context = format!("{}\n{}", summary(&plain), summary(&helped));
    assert!(plain.outcome().is_converged() && helped.outcome().is_converged(), "{context}");
    assert!(distance(plain.x(), helped.x()) < 1e-9, "{context}");
    assert!(5 * helped.counts().products() < plain.counts().products(), "{context}");
}

#[test]
fn a_preconditioner_that_is_not_positive_definite_is_dropped() {
    let plain = chains(None);
    let broken: [fn(&mut [f64]); 3] =
        [|v| v.fill(f64::NAN), |v| v.fill(0.0), |v| v.iter_mut().for_each(|v| *v = -*v)];
    for preconditioner in broken {
        let report = chains(Some(preconditioner));
        assert!(report.outcome().is_converged(), "{}", summary(&report));
        assert!(distance(report.x(), plain.x()) < 1e-9, "{}", summary(&report));
    }
}

#[test]
fn every_product_is_counted() {
    let (mut problem, calls) =
        (Problem::<f64>::signal(60, 23), std::rc::Rc::new(std::cell::Cell::new(0)));
    let counter = calls.clone();
    problem.hook = Box::new(move |call, _| {
        counter.update(|count| count + usize::from(call != Call::Residuals));
        Ok(())
    });
    let counts = problem.solve(Form::Products).counts();
    assert_eq!((counts.products(), counts.derivatives()), (calls.get(), 0));
}

#[test]
fn wrong_products_are_not_taken_for_convergence() {
    let best = Problem::<f64>::signal(60, 23).solve(Form::Dense).cost();
    for (wrong, factor) in [Call::Product, Call::Transpose]
        .into_iter()
        .flat_map(|call| [0.0, -1.0, 1e-9, 1e9].map(|factor| (call, factor)))
    {
        let mut problem = Problem::<f64>::signal(60, 23);
        problem.hook = Box::new(move |call, out| {
            out.iter_mut().filter(|_| call == wrong).for_each(|out| *out *= factor);
            Ok(())
        });
        let report = problem.solve(Form::Products);
        let honest = report.cost() <= best * (1.0 + 1e-9) || !report.outcome().is_converged();
        assert!(honest, "{wrong:?} × {factor}: {}", summary(&report));
    }
}

#[test]
fn a_time_limit_cuts_a_long_solve_short() {
    let mut problem = Problem::<f64>::bratu(20);
    let start = problem.start.clone();
    problem.hook = Box::new(|call, _| {
        if call == Call::Product {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        Ok(())
    });
    let builder =
        LeastSquares::from_products(problem).time_limit(std::time::Duration::from_millis(10));
    let report = builder.solve(&start).unwrap();
    assert_eq!(report.outcome(), Outcome::OutOfBudget(secant::Budget::Time));
    assert_eq!(report.counts().iterations(), 0);
}

/// Exact column norms keep like blocks alike, so that conjugate gradients see a few distinct eigenvalues.
#[test]
fn the_cost_of_repeated_blocks_does_not_grow_with_their_number() {
    for id in ["extended-freudenstein-roth", "extended-himmelblau", "function-21"] {
        let [few, many] = [6, 6000].map(|n| Problem::<f64>::named(id, n).solve(Form::Products));
        let context = format!("{id}\n{}\n{}", summary(&few), summary(&many));
        assert!(many.outcome().is_converged() && many.cost() < 1e-20, "{context}");
        assert!(many.counts().products() <= 2 * few.counts().products(), "{context}");
    }
}
