//! Common curves from poor starts. A run may fail on them, but must not claim a point at which the parameter that
//! enters linearly could, by itself, lower the cost.

use crate::{assert_converged_to, calls};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Outcome, Report, Stall};

const POINTS: usize = 20;

/// Returns the curve at t, and writes its derivatives.
type Curve = fn(&[f64], f64, &mut [f64]) -> f64;

struct Fit {
    curve: Curve,
    data: Vec<(f64, f64)>,
    lower: Vec<f64>,
}

impl Fit {
    /// Data up to t = `span`, with noise of 1% of the first parameter.
    fn new(rng: &mut ChaCha8Rng, curve: Curve, truth: &[f64], span: f64, lower: f64) -> Self {
        let observe = |i: usize| {
            let t = span * i as f64 / POINTS as f64;
            (t, curve(truth, t, &mut [0.0; 4]) + truth[0] * rng.random_range(-0.01..0.01))
        };
        Self { curve, data: (1..=POINTS).map(observe).collect(), lower: vec![lower; truth.len()] }
    }

    /// The residual and the derivatives at each point.
    fn rows(&self, x: &[f64]) -> impl Iterator<Item = (f64, [f64; 4])> {
        self.data.iter().map(move |&(t, y)| {
            let mut slopes = [0.0; 4];
            ((self.curve)(x, t, &mut slopes) - y, slopes)
        })
    }

    /// By least squares with the Jacobian and without, and then by `minimize` with the gradient and without.
    fn solve(&self, x0: &[f64]) -> [Report<f64>; 4] {
        let (n, upper) = (x0.len(), vec![f64::INFINITY; x0.len()]);
        let squares = || {
            let residuals = |x: &[f64], r: &mut [f64]| {
                r.iter_mut().zip(self.rows(x)).for_each(|(r, row)| *r = row.0);
            };
            secant::least_squares(POINTS, residuals).bounds(&self.lower, &upper).rescue(false)
        };
        let general = || {
            secant::minimize(|x: &[f64]| self.rows(x).map(|(r, _)| 0.5 * r * r).sum())
                .bounds(&self.lower, &upper)
        };
        let exact_squares = squares().jacobian(|x, j| {
            for (i, (_, slopes)) in self.rows(x).enumerate() {
                (0..n).for_each(|k| j[(i, k)] = slopes[k]);
            }
        });
        let exact_general = general().gradient(|x, g| {
            (0..n).for_each(|k| g[k] = self.rows(x).map(|(r, slopes)| r * slopes[k]).sum());
        });
        [exact_squares.solve(x0), squares().solve(x0), exact_general.solve(x0), general().solve(x0)]
            .map(Result::unwrap)
    }

    /// Panics if the report claims a point at which parameter `k`, which is linear, would gain a millionth of f.
    #[track_caller]
    fn assert_honest(&self, report: &Report<f64>, k: usize) {
        let slope: f64 = self.rows(report.x()).map(|(r, slopes)| r * slopes[k]).sum();
        let bend: f64 = self.rows(report.x()).map(|(_, slopes)| slopes[k] * slopes[k]).sum();
        let step = (-slope / bend).max(self.lower[k] - report.x()[k]);
        let gain = -step * (slope + 0.5 * bend * step);
        assert!(!(report.outcome().is_converged() && gain > 1e-6 * report.cost()), "{report}");
    }
}

fn decay(x: &[f64], t: f64, slopes: &mut [f64]) -> f64 {
    let shape = (-x[1] * t).exp();
    slopes[..3].copy_from_slice(&[shape, -t * x[0] * shape, 1.0]);
    x[0] * shape + x.get(2).unwrap_or(&0.0)
}

fn growth(x: &[f64], t: f64, slopes: &mut [f64]) -> f64 {
    let shape = (x[1] * t).exp();
    slopes[..2].copy_from_slice(&[shape, t * x[0] * shape]);
    x[0] * shape
}

/// A decay by its time constant. At t = 0 it is NaN if that is zero.
fn relaxation(x: &[f64], t: f64, slopes: &mut [f64]) -> f64 {
    let shape = (-t / x[1]).exp();
    slopes[..3].copy_from_slice(&[shape, x[0] * shape * t / x[1] / x[1], 1.0]);
    x[0] * shape + x[2]
}

fn peak(x: &[f64], t: f64, slopes: &mut [f64]) -> f64 {
    let u = (t - x[1]) / x[2];
    let shape = (-0.5 * u * u).exp();
    let by_center = x[0] * shape * u / x[2];
    slopes.copy_from_slice(&[shape, by_center, by_center * u, 1.0]);
    x[0] * shape + x[3]
}

fn seeded() -> impl Iterator<Item = ChaCha8Rng> {
    (0..100).map(ChaCha8Rng::seed_from_u64)
}

/// The first steps take the amplitude to next to zero, and with it the rate's column of J, and most of f.
#[test]
fn a_collapsing_amplitude_is_no_root() {
    for mut rng in seeded() {
        let (height, span) =
            (10_f64.powf(rng.random_range(-3.0..5.0)), rng.random_range(20.0..300.0));
        let fit = Fit::new(&mut rng, decay, &[height, -2.0 / span], span, f64::NEG_INFINITY);
        let reports = fit.solve(&[1.0, -1.0]);
        reports.iter().for_each(|report| fit.assert_honest(report, 0));
    }
}

/// After such a collapse the past of the amplitude is no guide to its scale, with a bound at zero or without.
#[test]
fn a_gradient_leads_on_from_a_collapse() {
    for (mut rng, lower) in seeded().zip([0.0, f64::NEG_INFINITY].into_iter().cycle()) {
        let span = rng.random_range(5.0..120.0);
        let truth = [5.0, rng.random_range(0.5..3.0) / span];
        let fit = Fit::new(&mut rng, growth, &truth, span, lower);
        let [best, ..] = fit.solve(&truth);
        let [_, _, report, _] = fit.solve(&[1.0; 2]);
        assert_converged_to(&report, best.cost(), 1e-6 * best.cost());
    }
}

/// With half the digits, a far shorter collapse looks like the last step to a root.
#[test]
fn a_collapsing_amplitude_is_no_root_in_single_precision() {
    for mut rng in seeded() {
        let (height, span) =
            (10_f32.powf(rng.random_range(-3.0..5.0)), rng.random_range(20.0..80.0));
        let times: [f32; POINTS] = std::array::from_fn(|i| span * (i + 1) as f32 / POINTS as f32);
        let data = times.map(|t| height * ((2.0 * t / span).exp() + rng.random_range(-0.01..0.01)));
        let residuals = |x: &[f32], r: &mut [f32]| {
            (0..POINTS).for_each(|i| r[i] = x[0] * (x[1] * times[i]).exp() - data[i]);
        };
        let fit = secant::least_squares(POINTS, residuals).rescue(false).jacobian(|x, j| {
            for (i, t) in times.into_iter().enumerate() {
                (j[(i, 0)], j[(i, 1)]) = ((x[1] * t).exp(), x[0] * t * (x[1] * t).exp());
            }
        });
        let report = fit.solve(&[1.0; 2]).unwrap();
        let at_zero: f32 = data.iter().map(|y| 0.5 * y * y).sum();
        assert!(!report.outcome().is_converged() || report.cost() < at_zero, "{report}");
    }
}

/// The offset is held at zero until the last steps on the other parameters turn its slope.
#[test]
fn a_bound_that_lets_go_at_the_end_is_left() {
    for mut rng in seeded() {
        let (height, span) =
            (10_f64.powf(rng.random_range(-3.0..-2.0)), rng.random_range(0.5..2.0));
        let fit = Fit::new(&mut rng, decay, &[height, 3.0 / span, 0.3 * height], span, 0.0);
        fit.solve(&[1.0; 3]).iter().for_each(|report| fit.assert_honest(report, 2));
    }
}

/// A peak that has shrunk to nothing hides the slope of the offset from a Hessian by differences.
#[test]
fn a_lost_peak_does_not_freeze_the_offset() {
    for mut rng in seeded() {
        let (height, span) =
            (10_f64.powf(rng.random_range(3.0..5.0)), rng.random_range(1.0..100.0));
        let fit =
            Fit::new(&mut rng, peak, &[height, 0.4 * span, 0.15 * span, 0.1 * height], span, 0.0);
        let start = [3.0 * height, rng.random_range(0.0..0.1) * span, 0.2 * span, 0.005 * height];
        fit.solve(&start).iter().for_each(|report| fit.assert_honest(report, 3));
    }
}

/// The rate starts, or soon lands, where the rise is over before the first point. f is level as far out as it goes.
#[test]
fn minimize_finds_a_minimum_at_the_end_of_a_plateau() {
    let rise: Curve = |x, t, slopes| {
        let rest = (-x[1] * t).exp();
        slopes[..2].copy_from_slice(&[1.0 - rest, t * x[0] * rest]);
        x[0] * (1.0 - rest)
    };
    for mut rng in seeded() {
        let fit = Fit::new(&mut rng, rise, &[200.0, 0.3], 20.0, f64::NEG_INFINITY);
        let [best, ..] = fit.solve(&[200.0, 0.3]);
        let start = [rng.random_range(50.0..400.0), 10_f64.powf(rng.random_range(0.0..4.0))];
        for report in &fit.solve(&start)[2..] {
            assert_converged_to(report, best.cost(), 1e-8 * best.cost());
        }
    }
}

/// The cost of the best straight line, by the formulas of linear regression.
fn cost_of_line(data: &[(f64, f64)]) -> f64 {
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        data.iter().map(|&(t, y)| of(t, y)).sum::<f64>() / data.len() as f64
    };
    let (t0, y0) = (mean(&|t, _| t), mean(&|_, y| y));
    let slope = mean(&|t, y| (t - t0) * (y - y0)) / mean(&|t, _| (t - t0).powi(2));
    data.iter().map(|(t, y)| 0.5 * (y - y0 - slope * (t - t0)).powi(2)).sum()
}

/// A decay bends the wrong way for these data, so it tends to a line as its amplitude and offset run off.
#[test]
fn a_decay_that_straightens_for_ever_ends_soon_and_says_so() {
    for mut rng in seeded().take(10) {
        let arch: Curve = |x, t, _| x[0] - t - 0.2 * t * t;
        let data = Fit::new(&mut rng, arch, &[2.0], 2.0, 0.0).data;
        let (limit, free) = (cost_of_line(&data), f64::NEG_INFINITY);
        let fit = Fit { curve: decay, data, lower: vec![free, 0.0, free] };
        let reports = fit.solve(&[rng.random_range(1.0..5.0), rng.random_range(0.1..1.0), -0.5]);
        for (report, most_calls) in reports.iter().zip([5000, 5000, 20_000, 40_000]) {
            let gap = match report.outcome() {
                Outcome::Undetermined(_) => 1e-4,
                Outcome::Stalled(Stall::Runaway) => 1e-2,
                _ => panic!("{report}"),
            };
            assert!(report.cost() < (1.0 + gap) * limit && calls(report) < most_calls, "{report}");
        }
    }
}

/// Only the first point stands out, so the time constant falls to zero. Its column of J is zero there, as at a vertex.
#[test]
fn a_time_constant_that_ends_on_its_bound_is_ineffective() {
    let mut checked = 0;
    for mut rng in seeded() {
        let observe =
            |i: usize| (i as f64, [4.0, 0.8, 1.0][i.min(2)] + rng.random_range(-0.05..0.05));
        let fit = Fit {
            curve: relaxation,
            data: (0..POINTS).map(observe).collect(),
            lower: vec![0.0; 3],
        };
        let [exact, ..] = fit.solve(&[rng.random_range(0.5..5.0), rng.random_range(0.1..5.0), 0.5]);
        assert!(exact.outcome().is_converged(), "{exact}");
        if !exact.active_bounds().is_empty() {
            assert_eq!(exact.ineffective(), [1], "{exact}");
            checked += 1;
        }
    }
    assert!(checked >= 5, "{checked}");
}
