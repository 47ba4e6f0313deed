//! Sharing work between threads. The shares depend on the number of threads alone, and so do the results.

use secant_core::Real;
use secant_core::memory::{OutOfMemory, reserve};

/// With several shares for each thread, one that wakes late or runs slowly just takes fewer of them.
const SHARES_A_THREAD: usize = 4;

/// Shares may have their own copies of a sum if those come to at most one in this many of the values that are
/// summed over, since one thread has to add them up.
const COPY_SHARE: usize = 4;

/// The number of shares of a pass over `len` values, if each needs a `copy` of this length. `None` if that is
/// too much even with one share for each thread.
pub(crate) fn share_count(threads: usize, copy: usize, len: usize) -> Option<usize> {
    let most = if threads > 1 { SHARES_A_THREAD * threads } else { 1 };
    [most, threads].into_iter().find(|count| copy.saturating_mul(COPY_SHARE * count) < len)
}

/// Does each job. This thread and `threads` − 1 of rayon's pool take them as they come, if the feature is on.
pub(crate) fn run_all<J>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) + Sync,
) {
    if threads > 1 {
        #[cfg(feature = "rayon")]
        {
            let jobs = std::sync::Mutex::new(jobs);
            let drain = || std::iter::from_fn(|| jobs.lock().ok()?.next()).for_each(&work);
            return rayon::in_place_scope(|scope| {
                (1..threads).for_each(|_| scope.spawn(|_| drain()));
                drain();
            });
        }
    }
    jobs.for_each(work);
}

/// A large buffer of zeros. The first touch of its pages takes long enough to be worth sharing.
pub(crate) fn zeros<T: Real>(len: usize, threads: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut buffer = Vec::new();
    reserve(&mut buffer, len)?;
    if threads > 1 {
        #[cfg(feature = "rayon")]
        {
            use rayon::prelude::*;
            buffer.par_extend(
                (0..len).into_par_iter().with_min_len(len / threads).map(|_| T::zero()),
            );
        }
    }
    buffer.resize(len, T::zero());
    Ok(buffer)
}

/// Cuts items with these weights into ranges of about equal weight.
pub(crate) fn share(weights: &[f64], parts: usize) -> Vec<std::ops::Range<usize>> {
    let (total, mut sum, mut end) = (weights.iter().sum::<f64>(), 0.0, 0);
    let next = |part: usize| {
        let (start, goal) = (end, total * part as f64 / parts as f64);
        while end < weights.len() && (part == parts || sum + 0.5 * weights[end] < goal) {
            (sum, end) = (sum + weights[end], end + 1);
        }
        start..end
    };
    (1..=parts).map(next).collect()
}

/// Takes the first `len` values off a slice.
pub(crate) fn take<'v, V>(values: &mut &'v mut [V], len: usize) -> &'v mut [V] {
    values.split_off_mut(..len).expect("the shares lie within the whole")
}
