//! Random pairs, and comparisons.

use proptest::test_runner::{Config, RngSeed, TestRunner};
use rand::{Rng, SeedableRng};
use secant_updates::*;

/// Checks a property for dimensions on both sides of every kernel's threshold.
pub fn for_all(property: impl Fn(usize, u64)) {
    let rng_seed = RngSeed::Fixed(1);
    let config = Config { cases: 48, rng_seed, failure_persistence: None, ..Config::default() };
    let result = TestRunner::new(config).run(&(1..40_usize, 0..u64::MAX), |(n, seed)| {
        property(n, seed);
        Ok(())
    });
    result.unwrap();
}

pub struct Source {
    pub rng: rand_chacha::ChaCha8Rng,
    n: usize,
}

impl Source {
    pub fn new(n: usize, seed: u64) -> Self {
        Self { rng: rand_chacha::ChaCha8Rng::seed_from_u64(seed), n }
    }

    /// Entries of either sign and of a size from 0.1 to 1.
    pub fn vector<T: Scalar>(&mut self) -> Vec<T> {
        let entry = |x: f64| T::of(x + 0.1_f64.copysign(x));
        (0..self.n).map(|_| entry(self.rng.random_range(-0.9..0.9))).collect()
    }

    /// (s, y) with y = Ds, for a new diagonal D with entries from 1.5 to 6.
    pub fn pair<T: Scalar>(&mut self) -> (Vec<T>, Vec<T>) {
        let s = self.vector::<T>();
        let y = s.iter().map(|&s| s * T::of(self.rng.random_range(1.5..6.0))).collect();
        (s, y)
    }

    /// Resets an update and gives it some pairs, which it must take and which are returned.
    pub fn train<T: Scalar>(
        &mut self,
        update: &mut dyn Update<T>,
        count: usize,
    ) -> Vec<(Vec<T>, Vec<T>)> {
        let pairs: Vec<_> = (0..count).map(|_| self.pair()).collect();
        feed(update, self.n, &pairs);
        pairs
    }
}

/// Resets an update and gives it the pairs, which it must take.
pub fn feed<T: Scalar>(update: &mut dyn Update<T>, n: usize, pairs: &[(Vec<T>, Vec<T>)]) {
    update.reset(n).unwrap();
    for (s, y) in pairs {
        assert_eq!(update.update(Pair::new(s, y)), Status::Applied);
    }
}

pub fn direction<T: Scalar>(update: &mut dyn Update<T>, gradient: &[T]) -> Vec<T> {
    let mut direction = vec![T::nan(); gradient.len()];
    update.direction(gradient, &mut direction);
    direction
}

pub fn times<T: Scalar>(factor: f64, x: &[T]) -> Vec<T> {
    x.iter().map(|&x| T::of(factor) * x).collect()
}

pub fn wide<T: Scalar>(x: &[T]) -> Vec<f64> {
    x.iter().map(|x| x.widen()).collect()
}

/// Asserts agreement to 500ε of the largest expected entry: a few updates of a few dozen variables.
#[track_caller]
pub fn assert_close<T: Scalar, E: Scalar>(actual: &[T], expected: &[E]) {
    assert_within(actual, expected, 500.0);
}

#[track_caller]
pub fn assert_within<T: Scalar, E: Scalar>(actual: &[T], expected: &[E], epsilons: f64) {
    assert_eq!(actual.len(), expected.len());
    let size = expected.iter().fold(0.0_f64, |size, x| size.max(x.widen().abs()));
    let bound = epsilons * T::epsilon().widen() * size;
    for (a, e) in actual.iter().zip(expected) {
        assert!((a.widen() - e.widen()).abs() <= bound, "{a:e} is not {e:e} within {bound:e}");
    }
}

pub type Parts<T> = Vec<Box<dyn Update<T>>>;

/// The updates that stay positive definite and satisfy H₊y = s, in any units.
pub fn definite_updates<T: Scalar>() -> Parts<T> {
    let half = BroydenClass::new(0.5).unwrap();
    let mut parts: Parts<T> = vec![
        Box::new(DenseInverse::default()),
        Box::new(Lbfgs::default()),
        Box::new(Lbfgs::new(1).unwrap()),
        Box::new(Lbfgs::new(3).unwrap()),
        Box::new(Memoryless::default()),
        Box::new(Memoryless::new(half)),
        Box::new(Memoryless::new(BroydenClass::DFP)),
        Box::new(Rescaled::new(Lbfgs::default())),
        Box::new(DenseInverse::dfp().with_scaling(Scaling::Initial)),
        Box::new(DenseInverse::broyden(half).with_scaling(Scaling::Initial)),
    ];
    for scaling in [Scaling::Initial, Scaling::OrenLuenberger] {
        parts.push(Box::new(DenseHessian::bfgs().with_scaling(scaling)));
        parts.push(Box::new(DenseHessian::dfp().with_scaling(scaling)));
    }
    parts.push(Box::new(DenseInverse::bfgs().with_scaling(Scaling::OrenLuenberger)));
    parts
}

pub fn all_updates<T: Scalar>() -> Parts<T> {
    let mut parts = definite_updates();
    for scaling in [Scaling::None, Scaling::AlBaali] {
        for inverse in [DenseInverse::bfgs(), DenseInverse::dfp(), DenseInverse::sr1()] {
            parts.push(Box::new(inverse.with_scaling(scaling)));
        }
        for hessian in [DenseHessian::bfgs(), DenseHessian::sr1(), DenseHessian::psb()] {
            parts.push(Box::new(hessian.with_scaling(scaling)));
        }
    }
    for kind in [SpectralStep::First, SpectralStep::Second] {
        for safeguard in [Safeguard::Largest, Safeguard::Grow, Safeguard::Replace] {
            parts.push(Box::new(Spectral::new(kind, safeguard)));
        }
    }
    let along_change = ModifiedSecant::BIGLARI_HASSAN_LEONG.along(Along::Change);
    parts.push(Box::new(Lbfgs::default().unscaled()));
    parts.push(Box::new(Shifted::new(DenseInverse::bfgs())));
    parts.push(Box::new(Corrected::new(DenseInverse::bfgs(), SpectralScaling)));
    parts.push(Box::new(Corrected::new(DenseHessian::bfgs(), PowellDamping::default())));
    parts.push(Box::new(Corrected::new(Lbfgs::default(), ModifiedSecant::KHOSHGAM_ASHRAFI)));
    parts.push(Box::new(Corrected::new(Spectral::default(), along_change)));
    parts
}
