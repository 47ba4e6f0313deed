//! Searches, rescues, errors and profiles of a model that is undefined, fails or is wrong at random.
//! `SECANT_FAULT_CASES` sets the number of runs of each test.

mod saboteur;

use crate::support::*;
use rand::Rng;
use saboteur::{Saboteur, run_cases};
use secant::{Fit, Loss, Outcome, Predictor, ProfileEnd, Report, Scalar, SolveError};
use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Builder {
    Curve,
    Counts,
    Residuals,
    Likelihood,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Task {
    /// A fit from near the answer, or from so far off that it is mostly rescued.
    Fit,
    Rescue,
    Search,
    Profile,
}

/// A decay of two parameters, or a peak on a baseline of four.
fn model<T: Scalar>(t: &T, p: &[T]) -> T {
    if p.len() == 2 { decay(t, p) } else { p[0] * (-((*t - p[1]) / p[2]).powi(2)).exp() + p[3] }
}

fn slopes<T: Scalar>(t: &T, p: &[T], g: &mut [T]) {
    if p.len() == 2 {
        return decay_gradient(t, p, g);
    }
    let u = (*t - p[1]) / p[2];
    let shift = T::of(2.0) * p[0] * (-u * u).exp() * u / p[2];
    g.copy_from_slice(&[(-u * u).exp(), shift, shift * u, T::one()]);
}

#[derive(Clone, Debug)]
struct Case<T> {
    builder: Builder,
    t: Vec<T>,
    y: Vec<T>,
    start: Vec<T>,
    sides: [Vec<T>; 2],
    exact: bool,
    robust: bool,
    affine: &'static [usize],
    evaluations: usize,
}

/// What a run gives. A search of plain residuals has a report alone.
type Answer<T> = Result<(Report<T>, Option<Fit<T>>), SolveError<T, ()>>;

impl<T: Scalar + Predictor> Case<T> {
    fn new(seed: u64, builders: &[Builder], task: Task) -> Self {
        let mut noise = Noise::new(seed);
        let builder = builders[noise.0.random_range(0..builders.len())];
        // A decay that has died out is no start for counts.
        let may_decay = (builder, task) != (Builder::Counts, Task::Rescue);
        let (truth, astray): (&[f64], &[f64]) = match noise.0.random::<bool>() && may_decay {
            true => (&[5.0, 0.7], &[1.0, 900.0]),
            false => (&[5.0, 2.5, 0.6, 2.0], &[1.0, 90.0, 1.0, 1.0]),
        };
        // Long data are searched on a subset.
        let is_long = task == Task::Search && noise.0.random_bool(0.005);
        let t = grid(if is_long { 1300 } else { 16 }, 0.25, 4.0);
        let observe = |t: &f64| match builder {
            Builder::Counts => noise.count(10.0 * model(t, truth)),
            _ => model(t, truth) + noise.draw(0.1),
        };
        let (y, random) = (t.iter().map(observe).collect::<Vec<_>>(), &mut noise.0);
        let near: Vec<_> = truth.iter().map(|p| p * random.random_range(0.8..1.2)).collect();
        let sides = if random.random_bool(0.3) { [0.0, 1e3] } else { [-INF, INF] };
        let is_affine = builder != Builder::Counts && random.random_bool(0.2);
        Self {
            builder,
            t: cast(&t),
            y: cast(&y),
            start: cast(if task == Task::Rescue { astray } else { &near }),
            sides: sides.map(|side| vec![T::of(side); truth.len()]),
            exact: random.random_bool(0.3),
            robust: matches!(builder, Builder::Curve | Builder::Residuals)
                && random.random_bool(0.2),
            affine: if is_affine { &[0] } else { &[] },
            evaluations: if random.random_bool(0.2) {
                random.random_range(1..3000)
            } else {
                20_000
            },
        }
    }

    /// `visit` sees the result of each call, and says whether it succeeds.
    fn run(&self, task: Task, visit: &dyn Fn(&[T], &mut [T]) -> bool) -> Answer<T> {
        let (Self { t, y, start, .. }, [lower, upper]) = (self, &self.sides);
        let visit = |p: &[T], out: &mut [T]| {
            assert!((0..p.len()).all(|k| (lower[k]..=upper[k]).contains(&p[k])), "called at {p:?}");
            visit(p, out).then_some(()).ok_or(())
        };
        let with_fit = |fit: Fit<T>| (fit.report().clone(), Some(fit));
        macro_rules! limited {
            ($problem:expr) => {
                $problem.bounds(lower, upper).max_evaluations(self.evaluations)
            };
        }
        macro_rules! with_options {
            ($problem:expr) => {{
                let problem = limited!($problem);
                let problem =
                    if self.affine.is_empty() { problem } else { problem.affine(self.affine) };
                if self.robust { problem.loss(Loss::huber(T::of(0.1))) } else { problem }
            }};
        }
        if self.builder == Builder::Likelihood {
            let problem = secant::try_minimize(|p: &[T]| {
                let mut value = [self.cost(p)];
                visit(p, &mut value).map(|()| value[0])
            });
            let problem = limited!(problem);
            return if task == Task::Profile {
                problem.profile(start, 0.95)
            } else {
                problem.fit(start)
            }
            .map(with_fit);
        }
        if self.builder == Builder::Residuals {
            let problem =
                with_options!(secant::try_least_squares(t.len(), |p: &[T], r: &mut [T]| {
                    (0..t.len()).for_each(|i| r[i] = model(&t[i], p) - y[i]);
                    visit(p, r)
                }));
            return match task {
                Task::Search => problem.search(start.len()).map(|report| (report, None)),
                Task::Profile => problem.profile(start, 0.95).map(with_fit),
                _ => problem.fit(start).map(with_fit),
            };
        }
        // A curve cannot fail. It gives NaN instead.
        let value = |t: &T, p: &[T]| {
            let mut value = [model(t, p)];
            visit(p, &mut value).map_or(T::nan(), |()| value[0])
        };
        let problem = with_options!(secant::curve_fit(value, t, y));
        let problem = if self.builder == Builder::Counts { problem.poisson() } else { problem };
        macro_rules! finish {
            ($problem:expr) => {
                match task {
                    Task::Search => $problem.search(start.len()),
                    Task::Profile => $problem.profile(start, 0.95),
                    _ => $problem.solve(start),
                }
            };
        }
        let gradient = |t: &T, p: &[T], g: &mut [T]| {
            slopes(t, p, g);
            visit(p, g).unwrap_or_default();
        };
        let fit = if self.exact { finish!(problem.gradient(gradient)) } else { finish!(problem) };
        fit.map(with_fit).map_err(|error| match error {
            SolveError::Input(error) => error.into(),
            error => panic!("{error}"),
        })
    }

    /// The cost by its definition.
    fn cost(&self, p: &[T]) -> T {
        let term = |(t, y): (&T, &T)| {
            let (mean, y) = (model(t, p).widen(), y.widen());
            match (mean - y).abs() {
                _ if self.builder == Builder::Counts && y == 0.0 => mean.abs(),
                _ if self.builder == Builder::Counts => mean - y + y * (y / mean).ln(),
                miss if self.builder == Builder::Likelihood => 50.0 * miss * miss,
                miss if self.robust && miss > 0.1 => 0.1 * (miss - 0.05),
                miss => 0.5 * miss * miss,
            }
        };
        T::of(self.t.iter().zip(&self.y).map(term).sum())
    }
}

/// Returns whether a fault was met, and a claim of convergence was checked all the same.
fn check<T: Scalar + Predictor>(seed: u64, builders: &[Builder], task: Task) -> bool {
    let case = Case::<T>::new(seed, builders, task);
    let can_fail = matches!(case.builder, Builder::Residuals | Builder::Likelihood);
    let passes = if task == Task::Fit { 200.0 } else { 3000.0 };
    let saboteur = RefCell::new(Saboteur::new(seed, if can_fail { passes } else { 16.0 * passes }));
    let answer = case.run(task, &|p, out| {
        assert!(!(can_fail && saboteur.borrow().failed), "called after an error");
        saboteur.borrow_mut().spoil(p, out)
    });
    let saboteur = saboteur.into_inner();
    let has_error = matches!(answer, Err(SolveError::Callback { .. }));
    let context = format!("seed {seed}, {:?}, {saboteur}", case.builder);
    assert_eq!(has_error, can_fail && saboteur.failed, "{context}: {answer:?}");
    let (report, fit) = match answer {
        Ok(answer) => answer,
        Err(SolveError::Callback { report, .. }) if !report.cost().is_nan() => (*report, None),
        Err(error) => {
            assert!(saboteur.spoilt || case.evaluations < 3000, "{context}: {error:?}");
            return false;
        }
    };
    let context =
        format!("{context}\n{report}\n{}", fit.as_ref().map_or(String::new(), Fit::to_string));
    let (x, [lower, upper]) = (report.x(), &case.sides);
    let inside = |k: usize| x[k].is_finite() && (lower[k]..=upper[k]).contains(&x[k]);
    assert!((0..x.len()).all(inside) && report.cost() <= report.initial_cost(), "{context}");
    if let Some(fit) = &fit {
        assert!(fit.standard_errors().iter().all(|&e| e.is_nan() || e >= T::zero()), "{context}");
        assert_eq!(fit.profiles().len(), if task == Task::Profile { x.len() } else { 0 });
        for (profile, &x) in fit.profiles().iter().zip(x) {
            let (low, high) = profile.interval();
            assert!((low.is_nan() || low <= x) && (high.is_nan() || x <= high), "{context}");
        }
    }
    if saboteur.lied || !matches!(report.outcome(), Outcome::Converged(_)) {
        return false;
    }

    // The cost is the true one, and a sound run from the answer gains next to nothing.
    let (cost, small) = (case.cost(x), T::epsilon().cbrt() * report.cost());
    assert!((cost - report.cost()).abs() <= small, "the cost is {cost}; {context}");
    let sound = Case { start: x.to_vec(), affine: &[], evaluations: 20_000, ..case };
    let again = if task == Task::Profile { task } else { Task::Fit };
    let (sound, sound_fit) = sound.run(again, &|_, _| true).unwrap();
    if sound.search().is_none() {
        assert!(report.cost() - sound.cost() <= small, "{context}\nbut\n{sound}");
    }
    // Huber's estimate of the noise jumps when a residual crosses the scale, so it is compared only at one point.
    let is_comparable = !case.robust || sound.x() == x;
    if let (Some(fit), Some(sound), true) = (fit, sound_fit, is_comparable) {
        assert_same_errors(&fit, &sound, &context);
    }
    saboteur.spoilt
}

/// A fault may leave an error or the end of a profile unknown, but not wrong.
fn assert_same_errors<T: Scalar>(fit: &Fit<T>, sound: &Fit<T>, context: &str) {
    for (k, (&error, &truth)) in
        fit.standard_errors().iter().zip(sound.standard_errors()).enumerate()
    {
        let differ = |a: T, b: T| (a - b).abs() > T::of(0.1) * truth;
        assert!(!differ(error, truth), "error {k}; {context}\nbut\n{sound}");
        let Some((own, other)) = fit.profiles().get(k).zip(sound.profiles().get(k)) else {
            continue;
        };
        let ends = |profile: &secant::Profile<T>| {
            let ((low, high), (first, second)) = (profile.interval(), profile.ends());
            [(low, first), (high, second)]
                .map(|(at, end)| (end == ProfileEnd::Crossing).then_some(at))
        };
        for (own, other) in ends(own).into_iter().zip(ends(other)) {
            let wrong = own.zip(other).is_some_and(|(own, other)| differ(own, other));
            assert!(!wrong, "profile {k}; {context}\nbut\n{sound}");
        }
    }
}

const ALL: [Builder; 4] =
    [Builder::Curve, Builder::Counts, Builder::Residuals, Builder::Likelihood];

macro_rules! cases {
    ($quick:expr, $builders:expr, $task:expr) => {
        run_cases(
            $quick,
            [
                |seed| check::<f64>(seed, $builders, $task),
                |seed| check::<f32>(seed, $builders, $task),
            ],
        )
    };
}

#[test]
fn in_a_fit() {
    cases!(2000, &ALL, Task::Fit);
}

/// A spell of NaN can cut a step of the Hessian so short that its curvature is lost in rounding.
#[test]
fn in_the_hessian_of_a_likelihood() {
    for seed in 0..4 {
        let case = Case::<f32>::new(seed, &[Builder::Likelihood], Task::Fit);
        let (report, sound) = case.run(Task::Fit, &|_, _| true).unwrap();
        for (first, length) in
            (1..report.counts().values()).flat_map(|first| [(first, 11), (first, 21)])
        {
            let calls = std::cell::Cell::new(0);
            let answer = case.run(Task::Fit, &|_, out| {
                if (first..first + length).contains(&calls.replace(calls.get() + 1)) {
                    out.fill(f32::NAN);
                }
                true
            });
            if let Ok((report, Some(fit))) = answer
                && matches!(report.outcome(), Outcome::Converged(_))
            {
                assert_same_errors(
                    &fit,
                    sound.as_ref().unwrap(),
                    &format!("seed {seed}, call {first}\n{fit}"),
                );
            }
        }
    }
}

#[test]
fn in_a_profile() {
    cases!(300, &ALL, Task::Profile);
}

#[test]
fn in_a_rescue() {
    cases!(300, &ALL[..3], Task::Rescue);
}

#[test]
fn in_a_search() {
    cases!(200, &ALL[..3], Task::Search);
}

/// In this case the floor of a narrow valley falls gently to the edge of a hole, and steeply beyond it.
#[test]
fn a_search_that_ends_at_the_edge_of_a_hole_claims_no_minimum() {
    check::<f32>(69849, &ALL[..3], Task::Search);
}

/// Here the baseline is next to zero, and a fault has left its column of J zero. The probe along it crosses the dip.
#[test]
fn a_rescue_does_not_end_beside_a_dip_that_a_probe_has_crossed() {
    check::<f32>(38399, &ALL[..3], Task::Rescue);
}

/// Here a width runs off so far that its distance to the other end of the range overflows.
#[test]
fn the_errors_of_a_runaway_call_the_model_at_finite_points() {
    check::<f32>(33425, &ALL[..3], Task::Rescue);
}

/// Here the corrector comes down to the floor of a curved valley only slowly.
#[test]
fn a_rescue_does_not_converge_on_a_level_floor() {
    check::<f32>(92369, &ALL[..3], Task::Rescue);
}

/// Here the baseline must grow from next to zero, which the past shape of the region would not let it.
#[test]
fn a_rescue_goes_on_from_a_lower_point_in_a_new_region() {
    check::<f32>(28495, &ALL[..3], Task::Rescue);
}
