//! Parameters that count from a distant origin, as dates do. The answer is that of the same problem near zero.

use crate::assert_converged_to;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Outcome, Report};

/// Gaussians of unit width, each with a place and a height. Times and starts are exact from any origin below 2⁴⁴.
struct Peaks {
    times: Vec<f64>,
    heights: Vec<f64>,
    start: Vec<f64>,
}

impl Peaks {
    fn new(seed: u64, count: u32, origin: f64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut near = |value: f64| value + f64::from(random.random_range(-16..=16)) / 64.0;
        let truth: Vec<f64> =
            (0..count).flat_map(|k| [4.0 * f64::from(k), 2.0]).map(&mut near).collect();
        let mut start: Vec<f64> = truth.iter().copied().map(&mut near).collect();
        start.iter_mut().step_by(2).for_each(|place| *place += origin);
        let times = (0..8 * count + 8).map(|i| 0.5 * f64::from(i) - 4.0);
        let heights =
            times.clone().map(|t| curve(&truth, t, |_, _| ()) + 0.3 * near(0.0)).collect();
        Self { times: times.map(|t| t + origin).collect(), heights, start }
    }

    fn residual(&self, x: &[f64], i: usize, slope: impl FnMut(usize, f64)) -> f64 {
        curve(x, self.times[i], slope) - self.heights[i]
    }

    /// By least squares and by `minimize`, each with derivatives and without.
    fn fits(&self) -> [Report<f64>; 4] {
        let rows = 0..self.times.len();
        let residuals = |x: &[f64], r: &mut [f64]| {
            rows.clone().for_each(|i| r[i] = self.residual(x, i, |_, _| ()));
        };
        let cost =
            |x: &[f64]| rows.clone().map(|i| 0.5 * self.residual(x, i, |_, _| ()).powi(2)).sum();
        let gradient = |x: &[f64], g: &mut [f64]| {
            for i in rows.clone() {
                let r = self.residual(x, i, |_, _| ());
                self.residual(x, i, |k, slope| g[k] += r * slope);
            }
        };
        let squares = || secant::least_squares(rows.len(), residuals).rescue(false);
        [
            squares()
                .jacobian(|x, j| {
                    rows.clone().for_each(|i| _ = self.residual(x, i, |k, slope| j[(i, k)] = slope))
                })
                .solve(&self.start),
            squares().solve(&self.start),
            secant::minimize(cost).gradient(gradient).solve(&self.start),
            secant::minimize(cost).solve(&self.start),
        ]
        .map(Result::unwrap)
    }
}

/// Returns the sum of the peaks at `t`, and hands each derivative to `slope`.
fn curve(x: &[f64], t: f64, mut slope: impl FnMut(usize, f64)) -> f64 {
    let peaks = x.as_chunks().0.iter().enumerate().map(|(k, &[place, height])| {
        let shape = (-0.5 * (t - place).powi(2)).exp();
        slope(2 * k, height * shape * (t - place));
        slope(2 * k + 1, shape);
        height * shape
    });
    peaks.sum()
}

#[test]
fn peaks_are_found_at_any_date() {
    for (seed, count) in (0..).zip([1, 1, 1, 2, 2, 3, 13]) {
        let least = Peaks::new(seed, count, 0.0).fits()[0].cost();
        for origin in [2.46e6, 1.7e9, 5e10] {
            // A place may miss its best value by ten floats, and ½f″ is about 4 along it.
            let rounding = 4.0 * f64::from(count) * (10.0 * origin * f64::EPSILON).powi(2);
            for report in Peaks::new(seed, count, origin).fits() {
                assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
                assert_converged_to(&report, least, 1e-9 * least + rounding);
            }
        }
    }
}

/// The usual central step is 10⁴ here.
#[test]
fn a_difference_step_may_overflow() {
    for offset in (-50..=50).map(|k| 0.01 * f64::from(k)) {
        let f = |x: &[f64]| {
            let (u, v) = (x[0] - 1.7e9, x[1] - 2.0);
            (u + 0.3 * v).exp() - u + v.exp() - 1.3 * v
        };
        let report = secant::minimize(f).solve(&[1.7e9 + offset, 2.0 + offset]).unwrap();
        assert_converged_to(&report, 2.0, 1e-10);
    }
}

/// A place and a clock's bias from ranges to beacons, in the metres of a map.
#[test]
fn a_box_may_be_narrower_than_the_usual_difference_step() {
    for seed in 0..100 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut near = |size: i32| f64::from(random.random_range(-size..=size)) / 64.0;
        let beacons: [[f64; 3]; 12] = std::array::from_fn(|_| [near(500), near(500), near(4)]);
        let [near_zero, far] = [0.0, 2.46e6].map(|origin| {
            let misfit = |x: &[f64], [east, north, error]: [f64; 3]| {
                (x[0] - (origin + east)).hypot(x[1] - (origin + north)) + x[2]
                    - east.hypot(north)
                    - error
            };
            let (lower, upper) =
                ([origin - 4.0, origin - 4.0, -9.0], [origin + 4.0, origin + 4.0, 9.0]);
            secant::minimize(|x: &[f64]| beacons.iter().map(|&b| misfit(x, b).powi(2)).sum())
                .bounds(&lower, &upper)
                .solve(&[origin + 0.25, origin - 0.25, 0.5])
                .unwrap()
        });
        assert_converged_to(&far, near_zero.cost(), 1e-9 * near_zero.cost());
    }
}

#[test]
fn a_saddle_at_a_date_is_left() {
    for origin in [0.0, 2.46e6, 1.7e9] {
        let residuals = |x: &[f64]| [1.0 - (x[0] - origin).powi(2), x[1] - 3.0];
        let cost = |x: &[f64]| residuals(x).iter().map(|r| 0.5 * r * r).sum::<f64>();
        let gradient = |x: &[f64], g: &mut [f64]| {
            g.copy_from_slice(&[-2.0 * (x[0] - origin) * residuals(x)[0], residuals(x)[1]]);
        };
        let (start, problem) = ([origin, 3.0], || secant::minimize(cost));
        let squares =
            secant::least_squares(2, |x: &[f64], r: &mut [f64]| r.copy_from_slice(&residuals(x)))
                .jacobian(|x, j| (j[(0, 0)], j[(1, 1)]) = (-2.0 * (x[0] - origin), 1.0))
                .rescue(false);
        for report in [
            problem().gradient(gradient).solve(&start),
            problem().solve(&start),
            squares.solve(&start),
        ] {
            assert_converged_to(&report.unwrap(), 0.0, 1e-11);
        }
    }
}
