//! What runs allocate.

use crate::support::*;
use secant::{LeastSquares, Minimize, Preset, Solver};
use secant_problems::{general, least_squares};

#[test]
fn iterations_allocate_nothing_even_in_a_new_solver() {
    let case = least_squares::find("brown-badly-scaled").unwrap().usual_case();
    for &preset in Preset::ALL {
        let mut solver = Solver::new();
        let problem =
            LeastSquares::from_jacobian(case.instance::<f64>()).method(preset).max_iterations(200);
        let mut run = problem.start(&mut solver, &case.start()).unwrap();
        let used = allocation_counter::measure(|| while run.step().is_none() {});
        assert_eq!(used.count_total, 0, "{preset}");
    }
}

#[test]
fn the_change_to_a_dense_matrix_allocates_nothing() {
    let (n, mut solver) = (60, Solver::new());
    // The energy of a bent beam, which no scaling of the parameters makes easy.
    let bend = |x: &[f64], k: usize| {
        let at = |k: usize| x.get(k).copied().unwrap_or(0.0);
        at(k.wrapping_sub(1)) - 2.0 * at(k) + at(k + 1)
    };
    let problem = secant::minimize(|x: &[f64]| (0..n).map(|k| 0.5 * bend(x, k).powi(2)).sum())
        .gradient(|x, g| {
            let bends: [f64; 60] = std::array::from_fn(|k| bend(x, k));
            (0..n).for_each(|k| g[k] = bend(&bends, k));
        });
    let mut run = problem.start(&mut solver, &vec![1.0; n]).unwrap();
    let mut steps = 0;
    let used = allocation_counter::measure(|| {
        while run.step().is_none() {
            steps += 1;
        }
    });
    // The change comes after 40 + n steps, and L-BFGS alone would need thousands.
    assert!((41 + n..500).contains(&steps), "{steps}");
    assert_eq!(used.count_total, 0);
}

#[test]
fn a_warm_solver_allocates_nothing_and_remembers_nothing() {
    let case = general::find("extended-cliff").unwrap().case(8).unwrap();
    let (start, lower, upper) = (case.start::<f64>(), [-2.0; 8], [2.0; 8]);
    let (mut instance, mut warm) = (case.instance(), Solver::new());
    for measured in [false, true] {
        for (preset, variant) in general_presets().flat_map(|preset| [0, 1, 2].map(|k| (preset, k)))
        {
            let mut solve = |solver: &mut Solver<f64>| {
                let problem = match variant {
                    0 => Minimize::from_gradient(&mut instance),
                    1 => Minimize::from_gradient(&mut instance).bounds(&lower, &upper),
                    _ => Minimize::from_objective(&mut instance),
                };
                let report =
                    problem.method(preset).max_iterations(150).solve_with(solver, &start).unwrap();
                (report.cost(), report.counts(), report.outcome())
            };
            let mut result = None;
            let used = allocation_counter::measure(|| result = Some(solve(&mut warm)));
            assert!(!measured || used.count_total == 0, "{preset}, {variant}");
            assert_eq!(result, Some(solve(&mut Solver::new())), "{preset}, {variant}");
        }
    }
}

#[test]
fn memoryless_and_spectral_methods_fit_in_twelve_vectors() {
    const N: usize = 1_000_000;
    let curvature = |k: usize| 1.0 + (k % 3) as f64;
    let squares =
        |x: &[f64], r: &mut [f64]| (0..N).for_each(|k| r[k] = curvature(k) * (x[k] - 1.0));
    for preset in [Preset::MEMORYLESS_BROYDEN_50, Preset::SBB4, Preset::STRUCTURED_SPECTRAL_2C] {
        // The start counts too.
        let used = allocation_counter::measure(|| {
            let (start, method) = (vec![0.0; N], preset.as_published());
            let report = if preset.needs_residuals() {
                secant::least_squares(N, squares)
                    .transpose_product(|_, w, out| {
                        (0..N).for_each(|k| out[k] = curvature(k) * w[k])
                    })
                    .method(method)
                    .solve(&start)
            } else {
                secant::minimize(|x: &[f64]| {
                    (0..N).map(|k| 0.5 * curvature(k) * (x[k] - 1.0).powi(2)).sum()
                })
                .gradient(squares)
                .method(method)
                .solve(&start)
            };
            assert!(report.unwrap().outcome().is_converged());
        });
        let vectors = used.bytes_max as f64 / (8 * N) as f64;
        assert!(vectors < 12.01, "{preset}: {vectors}");
    }
}
