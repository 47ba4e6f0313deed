//! The wall clock. Noise only adds to it, so the least of several readings is the best.
//!
//! That is not so of a thread's processor time, which in a virtual machine can read too low, and even zero.

use std::sync::LazyLock;
use std::time::Instant;

/// The result of `work`, and the seconds that it took.
pub fn timed<V>(work: impl FnOnce() -> V) -> (V, f64) {
    let start = Instant::now();
    let value = work();
    (value, start.elapsed().as_secs_f64())
}

/// The seconds that one [`timed`] adds to its own reading, and as many again to its caller's time.
pub fn reading_cost() -> f64 {
    static COST: LazyLock<f64> =
        LazyLock::new(|| (0..1000).map(|_| timed(|| ()).1).fold(f64::INFINITY, f64::min));
    *COST
}

/// The result of `work`, and its least time in up to five calls. Work of a millisecond is not repeated.
pub fn least_time<V>(mut work: impl FnMut() -> V) -> (V, f64) {
    let (value, first) = timed(&mut work);
    let repeats = if first < 1e-3 { 4 } else { 0 };
    (value, (0..repeats).map(|_| timed(&mut work).1).fold(first, f64::min))
}
