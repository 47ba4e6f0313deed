//! Callbacks that now and then return nonsense. `SECANT_FAULT_CASES` sets the number of cases.

use crate::support::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{LineSearchMethod, Outcome, Preset, Report, Scalar, SolveError, SparsityPattern};
use std::cell::RefCell;

const QUICK_CASES: u64 = 3000;
const MAX_ITERATIONS: usize = 300;
const N: usize = 3;

/// rₖ = xₖ + xₖ³/10 − k − 1, and one residual that couples them. f has one stationary point.
fn residuals<T: Scalar>(x: &[T]) -> [T; N + 1] {
    let own = |k: usize| x[k] + T::of(0.1) * x[k].powi(3) - T::of(k as f64 + 1.0);
    [own(0), own(1), own(2), x[0] + x[1] - x[2]]
}

fn jacobian<T: Scalar>(x: &[T], i: usize, k: usize) -> T {
    match i {
        N => T::of([1.0, 1.0, -1.0][k]),
        _ if i == k => T::one() + T::of(0.3) * x[k] * x[k],
        _ => T::zero(),
    }
}

fn transpose_product<T: Scalar>(x: &[T], w: &[T], out: &mut [T]) {
    (0..N).for_each(|k| out[k] = (0..=N).map(|i| jacobian(x, i, k) * w[i]).sum());
}

fn cost<T: Scalar>(x: &[T]) -> T {
    residuals(x).iter().map(|&r| T::of(0.5) * r * r).sum()
}

#[derive(Debug, PartialEq)]
struct Injected;

/// Spoils the results of a few calls, chosen in advance.
struct Saboteur {
    random: ChaCha8Rng,
    calls: usize,
    targets: Vec<usize>,
    /// Whether a finite lie has been told, which no solver can be sure to notice.
    lied: bool,
    failed: bool,
}

impl Saboteur {
    fn visit<T: Scalar>(&mut self, x: &[T], out: &mut [T]) -> Result<(), Injected> {
        assert!(x.iter().all(|x| x.is_finite()) && !self.failed, "called at {x:?}");
        self.calls += 1;
        assert!(self.calls < 200_000, "the run does not end");
        if !self.targets.contains(&self.calls) {
            return Ok(());
        }
        let (huge, tiny) = (T::max_value(), T::min_positive_value() * T::of(0.25));
        let values = [T::nan(), T::infinity(), huge, huge.sqrt() * T::of(0.25), tiny];
        let Some(&value) = values.get(self.random.random_range(0..=values.len())) else {
            self.failed = true;
            return Err(Injected);
        };
        let value = if self.random.random() { value } else { -value };
        self.lied |= value.is_finite();
        match out.get_mut(self.random.random_range(0..=out.len())) {
            Some(entry) => *entry = value,
            None => out.fill(value),
        }
        Ok(())
    }
}

/// Solves with the kind of derivative that `form` stands for.
fn solve<T: Scalar>(
    form: usize,
    method: LineSearchMethod<'_, T>,
    [start, lower, upper]: &[[T; N]; 3],
    saboteur: &RefCell<Saboteur>,
) -> Result<Report<T>, SolveError<T, Injected>> {
    let visit = |x: &[T], out: &mut [T]| {
        assert!((0..N).all(|k| (lower[k]..=upper[k]).contains(&x[k])), "called at {x:?}");
        saboteur.borrow_mut().visit(x, out)
    };
    let objective = secant::try_minimize(|x: &[T]| {
        let mut value = [cost(x)];
        visit(x, &mut value).map(|()| value[0])
    });
    let squares = secant::try_least_squares(N + 1, |x: &[T], r: &mut [T]| {
        r.copy_from_slice(&residuals(x));
        visit(x, r)
    });
    let product = |x: &[T], w: &[T], out: &mut [T]| {
        transpose_product(x, w, out);
        visit(x, out)
    };
    let entries = || (0..N).flat_map(|k| [(k, k), (N, k)]);
    let pattern = SparsityPattern::from_entries(N + 1, N, entries()).unwrap();
    macro_rules! run {
        ($problem:expr) => {
            $problem.method(method).bounds(lower, upper).max_iterations(MAX_ITERATIONS).solve(start)
        };
    }
    match form {
        0 => run!(squares),
        1 => run!(squares.try_jacobian(|x, j| {
            entries().for_each(|(i, k)| j[(i, k)] = jacobian(x, i, k));
            visit(x, j.as_mut_slice())
        })),
        2 => run!(squares.try_sparse_jacobian(&pattern, |x, j| {
            entries().for_each(|(i, k)| j[(i, k)] = jacobian(x, i, k));
            visit(x, j.as_mut_slice())
        })),
        3 => run!(squares.try_transpose_product(product)),
        4 => run!(objective),
        _ => run!(objective.try_gradient(|x, g| product(x, &residuals(x), g))),
    }
}

/// Returns whether the run converged.
fn check_case<T: Scalar>(seed: u64) -> bool {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let preset = Preset::ALL[seed as usize / 2 % Preset::ALL.len()];
    let needs_jacobian = preset.needs_residuals() && preset.is_dense();
    let form = random.random_range(
        0..if needs_jacobian {
            2
        } else if preset.needs_residuals() {
            4
        } else {
            7
        },
    );
    let published = random.random_ratio(1, 4);
    let method = if published { preset.as_published() } else { preset.into() };
    let top = if needs_jacobian || random.random() { f64::INFINITY } else { 1.5 };
    let start = [(); N].map(|()| random.random_range(-3.0..1.5));
    let points = [start, [f64::NEG_INFINITY; N], [top; N]].map(|point| point.map(T::of));
    let span = [10, 40, 200][random.random_range(0..3)];
    let mut targets: Vec<usize> =
        (0..random.random_range(1..4)).map(|_| random.random_range(1..span)).collect();
    if random.random_ratio(1, 4) {
        targets.push(targets[0] + 1);
    }
    let saboteur = RefCell::new(Saboteur { random, calls: 0, targets, lied: false, failed: false });

    let result = solve(form, method, &points, &saboteur);
    let Saboteur { lied, failed, targets, .. } = saboteur.into_inner();
    let report = match result {
        Err(SolveError::Callback { report, .. }) => *report,
        Ok(report) => report,
        Err(error) => {
            assert!(targets.iter().any(|&call| call <= 100), "seed {seed}: {error:?}");
            return false;
        }
    };
    let context = || format!("seed {seed}, form {form}, faults at {targets:?}\n{report}");
    assert_eq!(report.outcome() == Outcome::CallbackFailed, failed, "{}", context());
    let x = widen(report.x());
    let (value, start_value) = (cost(&x), cost(&widen(&points[0])));
    assert!(report.cost() <= report.initial_cost() || report.x() == points[0], "{}", context());
    assert!(lied || value <= start_value * (1.0 + epsilon::<T>(0.75)), "{}", context());
    // A paper's rule believes what it is told, and may stop on a short step.
    let believes = published && preset.paper_rule() != Default::default();
    if report.outcome().is_converged() && !believes && !lied {
        let mut g = [0.0; N];
        transpose_product(&x, &residuals(&x), &mut g);
        let projected: Vec<f64> = (0..N).map(|k| (x[k] - g[k]).min(top)).collect();
        assert!(distance(&x, &projected) <= 30.0 * epsilon::<T>(0.5), "{}", context());
    }
    report.outcome().is_converged()
}

#[test]
fn faults_cause_no_panic_hang_or_false_convergence() {
    let cases =
        std::env::var("SECANT_FAULT_CASES").map_or(QUICK_CASES, |text| text.parse().unwrap());
    let check =
        |&seed: &u64| if seed % 2 == 0 { check_case::<f64>(seed) } else { check_case::<f32>(seed) };
    let converged = (0..cases).filter(check).count() as u64;
    println!("{converged} of {cases} runs converged in spite of their faults");
    assert!(2 * converged > cases);
}
