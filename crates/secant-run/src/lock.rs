//! Working memory that threads share.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks working memory. A callback's panic may have poisoned it, but each run fills it anew.
pub fn lock<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
