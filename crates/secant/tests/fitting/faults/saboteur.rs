//! Spoils the results of callbacks, by a seeded plan.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::Scalar;
use std::fmt;
use std::ops::Range;
use std::panic::catch_unwind;

/// Which calls are spoilt.
#[derive(Clone, Debug)]
enum When {
    /// Each call of this range, with this probability.
    Calls(Range<usize>, f64),
    /// Those whose first argument lies in this range: a hole in the domain.
    Within(Range<f64>),
}

pub struct Saboteur {
    random: ChaCha8Rng,
    when: When,
    /// An index into the values of `spoil`; past their end, an error.
    fault: usize,
    calls: usize,
    pub spoilt: bool,
    /// Whether a finite wrong value was written, which no solver can be sure to notice.
    pub lied: bool,
    pub failed: bool,
}

impl Saboteur {
    /// The faults begin anywhere in the first `span` calls, so that they fall on every stage of a run.
    pub fn new(seed: u64, span: f64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(!seed);
        let first = span.powf(random.random()) as usize;
        let (fault, edge) = (random.random_range(0..9), random.random_range(-2.0..8.0));
        let when = match random.random_range(0..5) {
            0 if fault < 4 => {
                When::Within(edge..edge + 10_f64.powf(random.random_range(-2.0..2.0)))
            }
            0 | 1 => When::Calls(first..first + span.powf(random.random()) as usize, 1.0),
            _ => When::Calls(first..usize::MAX, 10_f64.powf(random.random_range(-4.0..-0.5))),
        };
        Self { random, when, fault, calls: 0, spoilt: false, lied: false, failed: false }
    }

    /// Spoils `out`, the result of a call at `x`, if its time has come. False if the call is to fail.
    pub fn spoil<T: Scalar>(&mut self, x: &[T], out: &mut [T]) -> bool {
        assert!(x.iter().all(|x| x.is_finite()), "called at {x:?}");
        self.calls += 1;
        assert!(self.calls < 200_000_000, "the run does not end");
        let (is_due, is_hole) = match &self.when {
            When::Calls(calls, rate) => {
                (calls.contains(&self.calls) && self.random.random_bool(*rate), false)
            }
            When::Within(hole) => (hole.contains(&x[0].widen()), true),
        };
        if !is_due {
            return true;
        }
        let (nan, infinity, huge) = (T::nan(), T::infinity(), T::max_value());
        let subnormal = T::min_positive_value() * T::of(0.01);
        let values = [nan, nan, infinity, -infinity, huge, -huge.sqrt(), subnormal, T::zero()];
        let value = values.get(self.fault).copied().unwrap_or(nan);
        match out.get_mut(self.random.random_range(0..=out.len())).filter(|_| !is_hole) {
            Some(entry) => *entry = value,
            None => out.fill(value),
        }
        (self.spoilt, self.lied) = (true, value.is_finite());
        self.failed = self.fault == values.len();
        !self.failed
    }
}

impl fmt::Display for Saboteur {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fault {} in {:?}, of {} calls", self.fault, self.when, self.calls)
    }
}

/// Runs `SECANT_FAULT_CASES` cases, or else a `quick` number, in both precisions by turns. A case returns whether it
/// met a fault and still had an answer to check, and one in fifty must.
pub fn run_cases(quick: u64, precisions: [fn(u64) -> bool; 2]) {
    let count = std::env::var("SECANT_FAULT_CASES").map_or(quick, |text| text.parse().unwrap());
    let (mut checked, mut failures) = (0, Vec::new());
    for seed in 0..count {
        match catch_unwind(|| precisions[seed as usize % 2](seed)) {
            Ok(was_checked) => checked += u64::from(was_checked),
            Err(_) => failures.push(seed),
        }
    }
    assert!(failures.is_empty(), "{} seeds fail: {failures:?}", failures.len());
    assert!(50 * checked >= count, "only {checked} answers were checked");
}
