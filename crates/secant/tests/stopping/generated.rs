//! Families of objectives with known answers, in random units and about random origins.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Outcome, Report, Stall};

const SEEDS: u64 = 100;

/// The parameters x = origin + unit·z in which a solver sees a function of z.
struct Frame {
    units: Vec<f64>,
    origins: Vec<f64>,
}

impl Frame {
    fn random(rng: &mut ChaCha8Rng, n: usize) -> Self {
        let units: Vec<f64> = (0..n).map(|_| 10_f64.powf(rng.random_range(-2.0..2.0))).collect();
        let shifted = f64::from(rng.random_bool(0.5));
        let origins =
            units.iter().map(|unit| unit * shifted * rng.random_range(-3.0..3.0)).collect();
        Self { units, origins }
    }

    /// The reports with the gradient and without. `f` returns its value, and writes its gradient.
    fn solve(&self, f: impl Fn(&[f64], &mut [f64]) -> f64, z0: &[f64]) -> [Report<f64>; 2] {
        let axes = || self.origins.iter().zip(&self.units);
        let framed = |x: &[f64], g: &mut [f64]| {
            let z: Vec<f64> =
                axes().zip(x).map(|((origin, unit), x)| (x - origin) / unit).collect();
            let value = f(&z, g);
            g.iter_mut().zip(&self.units).for_each(|(g, unit)| *g /= unit);
            value
        };
        let x0: Vec<f64> = axes().zip(z0).map(|((origin, unit), z)| origin + unit * z).collect();
        let problem = || secant::minimize(|x: &[f64]| framed(x, &mut vec![0.0; x.len()]));
        [problem().gradient(|x, g| _ = framed(x, g)).solve(&x0), problem().solve(&x0)]
            .map(Result::unwrap)
    }
}

/// Panics with the runs of `family` that it does not accept.
fn assert_all<const N: usize>(
    family: impl Fn(&mut ChaCha8Rng) -> [Report<f64>; N],
    accept: impl Fn(&Report<f64>) -> bool,
) {
    let runs = (0..SEEDS)
        .flat_map(|seed| family(&mut ChaCha8Rng::seed_from_u64(seed)).map(|report| (seed, report)));
    let faults: Vec<String> = runs
        .filter(|(_, report)| !accept(report))
        .map(|(seed, report)| format!("seed {seed}: {report}"))
        .collect();
    assert!(faults.is_empty(), "{} runs\n{}", faults.len(), faults.join("\n"));
}

/// As in a fit of a·g(b·t) from zeros, the start is a saddle that shows along neither a nor b.
#[test]
fn the_saddle_of_a_product_is_left() {
    let family = |rng: &mut ChaCha8Rng| {
        let (n, target) = (rng.random_range(2..8), rng.random_range(0.5..2.0));
        let f = |z: &[f64], g: &mut [f64]| {
            let (a, b) = (z[0], z[1]);
            let miss = a * b - target;
            (g[0], g[1]) = (2.0 * miss * b, 2.0 * miss * a);
            (2..n).for_each(|k| g[k] = 2.0 * (z[k] - 1.0));
            miss * miss + z[2..].iter().map(|z| (z - 1.0).powi(2)).sum::<f64>()
        };
        Frame::random(rng, n).solve(f, &vec![0.0; n])
    };
    assert_all(family, |report| report.outcome().is_converged() && report.cost() < 1e-10);
}

/// The start is the answer, and there some parameters are zero but for rounding.
#[test]
fn parameters_that_have_stayed_near_zero_are_determined() {
    let family = |rng: &mut ChaCha8Rng| {
        let n = rng.random_range(2..10);
        let tiny = |rng: &mut ChaCha8Rng| 10_f64.powf(rng.random_range(-17.0..-7.0));
        let answer: Vec<f64> =
            (0..n).map(|_| if rng.random_bool(0.4) { tiny(rng) } else { 1.0 }).collect();
        let f = |z: &[f64], g: &mut [f64]| {
            let misses = || z.iter().zip(&answer).map(|(z, answer)| z - answer);
            let total: f64 = misses().sum();
            g.iter_mut().zip(misses()).for_each(|(g, miss)| *g = 2.0 * (miss + total));
            1.0 + total * total + misses().map(|miss| miss * miss).sum::<f64>()
        };
        Frame { origins: vec![0.0; n], ..Frame::random(rng, n) }.solve(f, &answer)
    };
    assert_all(family, |report| matches!(report.outcome(), Outcome::Converged(_)));
}

/// The likelihood of two variances, b² and a² + b², where the data ask for the second to be the smaller.
#[test]
fn a_parameter_that_has_stayed_beside_its_bound_is_determined() {
    let family = |rng: &mut ChaCha8Rng| {
        let square: f64 = rng.random_range(0.5..2.0);
        let term = |variance: f64, square: f64| variance.ln() + square / variance;
        let f = |x: &[f64]| {
            50.0 + term(x[1] * x[1], square) + term(x[0] * x[0] + x[1] * x[1], 0.5 * square)
        };
        let (a, b) = (10_f64.powf(rng.random_range(-14.0..-6.0)), rng.random_range(0.5..2.0));
        let boxes = [(a, 0.0, f64::INFINITY), (-a, f64::NEG_INFINITY, 0.0)];
        boxes.map(|(a, lower, upper)| {
            secant::minimize(f).bounds(&[lower, 0.0], &[upper, 9.0]).solve(&[a, b]).unwrap()
        })
    };
    assert_all(family, |report| {
        matches!(report.outcome(), Outcome::Converged(_)) && report.x()[0].abs() < 1e-5
    });
}

/// A linear fit in the squares of parameters that are also bounded at zero, where their columns of J vanish. The
/// answer is made to meet the Karush–Kuhn–Tucker conditions, with a cost of ½.
fn fit_of_squares(rng: &mut ChaCha8Rng, n: usize, start: f64, has_jacobian: bool) -> Report<f64> {
    let units = Frame::random(rng, n).units;
    let is_zero: Vec<bool> = (0..n).map(|k| k == 0 || rng.random_bool(0.3)).collect();
    let slight = |rng: &mut ChaCha8Rng| 0.1 * 10_f64.powf(rng.random_range(-3.0..0.0));
    let misses: Vec<f64> = is_zero.iter().map(|&zero| f64::from(zero) * slight(rng)).collect();
    let weights: Vec<f64> =
        (0..n).map(|_| rng.random_range(-2.0..2.0) / (n as f64).sqrt()).collect();
    // The last row couples the parameters, and the others offset its share of the gradient.
    let offsets: Vec<f64> = (0..n).map(|k| misses[k] - 0.3 * weights[k]).collect();
    let rest = (0.91 - offsets.iter().map(|offset| offset * offset).sum::<f64>()).sqrt();
    let residuals = |x: &[f64], r: &mut [f64]| {
        let excess = |k: usize| (x[k] / units[k]).powi(2) - f64::from(!is_zero[k]);
        (0..n).for_each(|k| r[k] = offsets[k] + excess(k));
        (r[n], r[n + 1]) = (rest, 0.3 + (0..n).map(|k| weights[k] * excess(k)).sum::<f64>());
    };
    let (lower, upper) = (vec![0.0; n], vec![f64::INFINITY; n]);
    let problem = secant::least_squares(n + 2, residuals).bounds(&lower, &upper);
    let x0: Vec<f64> = units.iter().map(|unit| start * unit).collect();
    if !has_jacobian {
        return problem.solve(&x0).unwrap();
    }
    let exact = problem.jacobian(|x, j| {
        for k in 0..n {
            let slope = 2.0 * x[k] / units[k].powi(2);
            (j[(k, k)], j[(n + 1, k)]) = (slope, weights[k] * slope);
        }
    });
    exact.solve(&x0).unwrap()
}

fn has_cost_of_half(report: &Report<f64>) -> bool {
    report.outcome().is_converged() && (report.cost() - 0.5).abs() < 1e-10
}

#[test]
fn a_bound_at_which_a_column_vanishes_is_no_edge_of_the_domain() {
    let family =
        |rng: &mut ChaCha8Rng| [0.3, 1.0, 2.0, 5.0].map(|x| fit_of_squares(rng, 4, x, true));
    assert_all(family, has_cost_of_half);
}

#[test]
fn a_column_of_mere_noise_holds_no_parameter_on_its_bound() {
    assert_all(|rng| [fit_of_squares(rng, 5, 0.0, false)], has_cost_of_half);
}

/// Differences of √x at zero shorten their step until it gives only noise.
#[test]
fn a_square_root_ends_on_its_bound_without_a_jacobian() {
    let family = |rng: &mut ChaCha8Rng| {
        let unit = Frame::random(rng, 1).units[0];
        let (weight, offset): (f64, f64) = (rng.random_range(0.3..1.0), rng.random_range(0.3..0.7));
        let pull = 10_f64.powf(rng.random_range(-3.0..-1.0)) - weight * offset;
        let rest = (1.0 - pull * pull - offset * offset).sqrt();
        let residuals = |x: &[f64], r: &mut [f64]| {
            let root = (x[0] / unit).sqrt();
            r.copy_from_slice(&[pull + root, offset + weight * root, rest]);
        };
        let problem = || secant::least_squares(3, residuals).bounds(&[0.0], &[1e9]);
        #[cfg(feature = "sparse")]
        let pattern = secant::SparsityPattern::from_entries(3, 1, [(0, 0), (1, 0)]).unwrap();
        [
            problem().solve(&[1.0]).unwrap(),
            #[cfg(feature = "sparse")]
            problem().sparsity(&pattern).solve(&[1.0]).unwrap(),
        ]
    };
    assert_all(family, has_cost_of_half);
}

#[test]
fn many_parameters_leave_their_saddles_on_bounds_one_by_one() {
    assert_all(|rng| [fit_of_squares(rng, 26, 0.0, true)], has_cost_of_half);
}

/// The slope of an angle that is zero but for rounding would put its scale at 10¹³ turns or more.
#[test]
fn an_angle_beside_its_maximum_moves_to_a_minimum_nearby() {
    let family = |rng: &mut ChaCha8Rng| {
        let f = |z: &[f64], g: &mut [f64]| {
            (g[0], g[1]) = (-z[0].sin(), 2.0 * (z[1] - 1.0));
            2.0 + z[0].cos() + (z[1] - 1.0).powi(2)
        };
        let angle = 10_f64.powf(rng.random_range(-35.0..-25.0));
        let frame = Frame { origins: vec![0.0; 2], ..Frame::random(rng, 2) };
        let [exact, _] = frame.solve(f, &[angle, 0.5]);
        [exact]
    };
    assert_all(family, |report| {
        let is_near = report.x()[0].abs() < 1e4;
        is_near && report.outcome().is_converged() && report.cost() < 1.0 + 1e-10
    });
}

/// Near zero, exp x moves in stairs while x does not, so f is a saw whose teeth are far narrower than x.
#[test]
fn a_saw_of_rounding_at_zero_is_noise() {
    let mut stalls = [0; 2];
    for seed in 0..1000 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let start: Vec<f64> =
            (0..rng.random_range(1..9)).map(|_| rng.random_range(-1.5..1.5)).collect();
        let problem = || secant::minimize(|x: &[f64]| x.iter().map(|x| x.exp() - 1.0 - x).sum());
        let exact =
            problem().gradient(|x, g| g.iter_mut().zip(x).for_each(|(g, x)| *g = x.exp() - 1.0));
        let reports = [exact.solve(&start), problem().solve(&start)].map(Result::unwrap);
        assert!(reports[0].x().iter().all(|x| x.abs() < 1e-7), "{}", reports[0]);
        for (stalls, report) in stalls.iter_mut().zip(reports) {
            assert!(!report.outcome().is_converged() || report.cost() < 1e-14, "{report}");
            *stalls += usize::from(!report.outcome().is_converged());
        }
    }
    // The manual allows a stall in one run of a hundred.
    assert!(stalls.iter().all(|&stalls| stalls < 10), "{stalls:?}");
}

/// Close to such a minimum f is level within its rounding, so a bracket must reach well beyond the probe.
#[test]
fn a_minimum_that_cancels_is_determined() {
    let family = |rng: &mut ChaCha8Rng| {
        let start: Vec<f64> =
            (0..rng.random_range(1..7)).map(|_| rng.random_range(-1.5..1.5)).collect();
        let terms: [fn(f64) -> f64; 2] = [|x| x.cosh() - 1.0, |x| (1.0 + x * x).sqrt() - 1.0];
        terms.map(|term| {
            secant::minimize(|x: &[f64]| x.iter().copied().map(term).sum()).solve(&start).unwrap()
        })
    };
    assert_all(family, |report| report.cost() < 1e-14 && report.undetermined().is_empty());
}

/// f falls along a straight floor until x is too coarse to stay on it.
#[test]
fn an_endless_valley_is_never_converged() {
    let family = |rng: &mut ChaCha8Rng| {
        let (sin, cos) = rng.random_range(0.1..1.4_f64).sin_cos();
        let wall = 10_f64.powf(rng.random_range(-1.0..3.0));
        let f = |z: &[f64], g: &mut [f64]| {
            let (along, across) = (cos * z[0] + sin * z[1], cos * z[1] - sin * z[0]);
            let push = 2.0 * wall * across;
            g.copy_from_slice(&[-cos - push * sin, -sin + push * cos]);
            wall * across * across - along
        };
        let start = [rng.random_range(-2.0..2.0), rng.random_range(-2.0..2.0)];
        Frame::random(rng, 2).solve(f, &start)
    };
    assert_all(family, |report| !report.outcome().is_converged());
}

/// The test of a minimum gains a little each time along the parameter that J leaves out. That is no limit at infinity.
#[test]
fn a_forgotten_column_in_a_narrow_valley_is_a_stall() {
    let family = |rng: &mut ChaCha8Rng| {
        let stiff = 10_f64.powf(rng.random_range(3.0..4.5));
        let [a, b] = [(); 2].map(|()| rng.random_range(0.5..2.0));
        let residuals = |x: &[f64], r: &mut [f64]| {
            r.copy_from_slice(&[stiff * (a * x[0] - x[1]), b * x[1] - 5.0, 1.0]);
        };
        let problem = secant::least_squares(3, residuals)
            .jacobian(|_, j| (j[(0, 1)], j[(1, 1)]) = (-stiff, b));
        [problem.solve(&[0.5, rng.random_range(-1.0..1.0)]).unwrap()]
    };
    assert_all(family, |report| report.outcome() == Outcome::Stalled(Stall::NoDecrease));
}
