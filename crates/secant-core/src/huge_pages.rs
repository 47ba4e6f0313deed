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
    let start = room.as_mut_ptr().cast::<u8>();
    let (skipped, whole) = whole_pages(start.addr(), size_of_val(room));
    if whole > 0 {
        // SAFETY: the range lies within `room`, which is borrowed exclusively. This advice changes how the
        // range is backed, and neither its contents nor who may access it.
        unsafe { libc::madvise(start.add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
}

/// Of `bytes` at `address`, those before the first page boundary, and those in whole pages after it.
fn whole_pages(address: usize, bytes: usize) -> (usize, usize) {
    let skipped = address.wrapping_neg() % PAGE;
    (skipped, bytes.saturating_sub(skipped) / PAGE * PAGE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advised_range_is_aligned_and_within_the_buffer() {
        assert_eq!(whole_pages(PAGE, 3 * PAGE), (0, 3 * PAGE));
        assert_eq!(whole_pages(PAGE + 16, 3 * PAGE), (PAGE - 16, 2 * PAGE));
        assert_eq!(whole_pages(PAGE + 16, 2 * PAGE - 17).1, 0);
        assert_eq!(whole_pages(16, 100).1, 0);
    }
}
