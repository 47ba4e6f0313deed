//! Objectives whose minima lie on a curve, because two parameters do the work of one.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Outcome, Report, Scalar};

/// Returns the curve at t, and writes its derivatives.
type Curve<T> = fn(&[T], T, &mut [T; 4]) -> T;

/// a·b·exp(−kt)
fn product<T: Scalar>(x: &[T], t: T, slopes: &mut [T; 4]) -> T {
    let shape = (-x[2] * t).exp();
    slopes[..3].copy_from_slice(&[x[1] * shape, x[0] * shape, -t * x[0] * x[1] * shape]);
    x[0] * x[1] * shape
}

/// a·exp(c − kt)
fn shifted<T: Scalar>(x: &[T], t: T, slopes: &mut [T; 4]) -> T {
    let shape = (x[1] - x[2] * t).exp();
    slopes[..3].copy_from_slice(&[shape, x[0] * shape, -t * x[0] * shape]);
    x[0] * shape
}

/// at/(b + ct)
fn ratio<T: Scalar>(x: &[T], t: T, slopes: &mut [T; 4]) -> T {
    let share = t / (x[1] + x[2] * t);
    slopes[..3].copy_from_slice(&[share, -x[0] * share * share / t, -x[0] * share * share]);
    x[0] * share
}

/// a·exp(−k/(t + 30)), which is determined, though its valley is narrow and curved.
fn arrhenius(x: &[f64], t: f64, slopes: &mut [f64; 4]) -> f64 {
    let shape = (-x[1] / (t + 30.0)).exp();
    slopes[..2].copy_from_slice(&[shape, -x[0] * shape / (t + 30.0)]);
    x[0] * shape
}

/// Fits 20 sets of data with this relative `noise` by `minimize`, each with the gradient and without.
fn fits<T: Scalar>(curve: Curve<T>, truth: &[f64], noise: f64) -> Vec<Report<T>> {
    let fit = |seed: u64| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut near = |size: f64| T::of(1.0 + size * rng.random_range(-1.0..1.0));
        let truth: Vec<T> = truth.iter().map(|&x| T::of(x)).collect();
        let x0: Vec<T> = truth.iter().map(|&x| x * near(0.2)).collect();
        let times = (1..=20).map(|i| T::of(0.2 * f64::from(i)));
        let data: Vec<(T, T)> =
            times.map(|t| (t, curve(&truth, t, &mut [T::zero(); 4]) * near(noise))).collect();
        let f = |x: &[T], g: &mut [T]| {
            let terms = data.iter().map(|&(t, y)| {
                let slopes = &mut [T::zero(); 4];
                let r = curve(x, t, slopes) - y;
                g.iter_mut().zip(slopes).for_each(|(g, slope)| *g += r * *slope);
                T::of(0.5) * r * r
            });
            terms.sum::<T>()
        };
        let problem = || secant::minimize(|x: &[T]| f(x, &mut []));
        [problem().gradient(|x, g| _ = f(x, g)).solve(&x0), problem().solve(&x0)]
    };
    (0..20).flat_map(fit).map(Result::unwrap).collect()
}

#[test]
fn a_curved_valley_with_a_level_floor_names_its_parameters() {
    let cases: [(Curve<f64>, &[usize]); 3] =
        [(product, &[0, 1]), (shifted, &[0, 1]), (ratio, &[0, 1, 2])];
    for (curve, redundant) in cases {
        for report in [0.02, 0.0].into_iter().flat_map(|noise| fits(curve, &[2.0, 1.5, 0.7], noise))
        {
            assert!(report.outcome().is_converged(), "{report}");
            assert_eq!(
                (report.redundant(), report.ineffective()),
                (redundant, &[][..]),
                "{report}"
            );
        }
    }
}

#[test]
fn so_it_does_in_single_precision() {
    for report in fits::<f32>(product, &[2.0, 1.5, 0.7], 0.02) {
        assert_eq!(report.redundant(), [0, 1], "{report}");
    }
}

#[test]
fn a_narrow_valley_whose_floor_rises_is_determined() {
    for report in [1e-3, 0.0].into_iter().flat_map(|noise| fits(arrhenius, &[2e4, 300.0], noise)) {
        assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
    }
}

#[test]
fn a_likelihood_gives_no_errors_for_parameters_that_offset_each_other() {
    let counts = [21.0, 17.0, 11.0, 9.0, 4.0, 5.0, 2.0, 1.0];
    let poisson = |amplitude: f64, rate: f64| {
        let means = (0..).map(|t| amplitude * (-rate * f64::from(t)).exp());
        means.zip(counts).map(|(mean, count)| mean - count * mean.ln()).sum::<f64>()
    };
    let plain = secant::minimize(|p: &[f64]| poisson(p[0], p[1])).fit(&[12.0, 0.5]).unwrap();
    let fit =
        secant::minimize(|p: &[f64]| poisson(p[0] * p[1], p[2])).fit(&[4.0, 3.0, 0.5]).unwrap();
    assert_eq!(fit.report().redundant(), [0, 1], "{fit}");
    let errors = fit.standard_errors();
    assert!(!errors[0].is_finite() && !errors[1].is_finite(), "{fit}");
    assert!((errors[2] / plain.standard_errors()[1] - 1.0).abs() < 1e-3, "{fit}\n{plain}");
}
