//! The peak of the heap. Outside [`peak`] the allocator only reads a flag, so timings are not skewed
//! against solvers that allocate often.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

static WATCHING: AtomicBool = AtomicBool::new(false);
static IN_USE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// The result of `work`, and the most bytes that all threads held at once beyond those held before.
pub fn peak<V>(work: impl FnOnce() -> V) -> (V, usize) {
    IN_USE.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    WATCHING.store(true, Relaxed);
    let value = work();
    WATCHING.store(false, Relaxed);
    (value, PEAK.load(Relaxed).unsigned_abs())
}

#[inline]
fn book(before: usize, after: usize) {
    if WATCHING.load(Relaxed) {
        let change = after.cast_signed() - before.cast_signed();
        PEAK.fetch_max(IN_USE.fetch_add(change, Relaxed) + change, Relaxed);
    }
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

// SAFETY: every call goes to the system allocator unchanged, and `book` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        book(0, layout.size());
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        book(0, layout.size());
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        book(layout.size(), size);
        // SAFETY: the caller upholds the same contract, and the block came from `System`.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        book(layout.size(), 0);
        // SAFETY: the caller upholds the same contract, and the block came from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    /// The blocks dwarf whatever other tests hold meanwhile.
    #[test]
    fn the_peak_is_of_what_is_held_at_once() {
        let block = |megabytes: usize| black_box(vec![0_u8; megabytes * 1_000_000]);
        let ((), bytes) = super::peak(|| {
            drop((block(100), block(200)));
            drop(block(250));
        });
        assert!(bytes.abs_diff(300_000_000) < 10_000_000, "{bytes}");
    }
}
