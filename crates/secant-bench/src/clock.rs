//! The processor time of this thread. Unlike the wall clock, it stands still while other programs run.

use cpu_time::ThreadTime;
use std::sync::LazyLock;

/// The result of `work`, and the seconds that it took.
pub fn timed<V>(work: impl FnOnce() -> V) -> (V, f64) {
    let start = ThreadTime::now();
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
