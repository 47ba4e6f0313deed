//! Common curves from poor starts. A run may fail on them, but must not claim a point at which the parameter that
//! enters linearly could, by itself, lower the cost.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::Report;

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
