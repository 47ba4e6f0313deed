//! Sharing work between threads. The shares depend on the number of threads alone, and so do the results.

use secant_core::Real;
use secant_core::memory::{OutOfMemory, reserve};

/// Does each job, on a thread of rayon's pool if there are several jobs and the feature is on.
pub(crate) fn run_all<J: Send>(jobs: impl Iterator<Item = J>, work: impl Fn(J) + Sync) {
    #[cfg(feature = "rayon")]
    {
        let (mut jobs, work) = (jobs.peekable(), &work);
        let Some(first) = jobs.next() else { return };
        if jobs.peek().is_none() {
            return work(first);
        }
        rayon::in_place_scope(|scope| {
            jobs.for_each(|job| scope.spawn(move |_| work(job)));
            work(first);
        });
    }
    #[cfg(not(feature = "rayon"))]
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
