//! Transparent huge pages, which many Linux systems give only on request.
//!
//! With pages of 4 kB, a solve that sweeps vectors of a million entries a few dozen times spends much of its
//! time on first touches and on address translation.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;

/// The usual size of a huge page, and a multiple of every size of ordinary page.
const PAGE: usize = 2 << 20;

/// Asks for huge pages wherever one fits within `room`. A refusal changes nothing but speed.
pub(crate) fn request<V>(room: &mut [MaybeUninit<V>]) {
    let (start, bytes) = (room.as_mut_ptr().cast::<u8>(), size_of_val(room));
    let skipped = start.addr().wrapping_neg() % PAGE;
    let whole = bytes.saturating_sub(skipped) / PAGE * PAGE;
    if whole > 0 {
        // SAFETY: the range lies within `room`, which is borrowed exclusively. This advice changes how the
        // range is backed, and neither its contents nor who may access it.
        unsafe { libc::madvise(start.add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
}
