//! Where one share of the blocks adds its products.

use secant_core::Real;

/// The position of the columns of a variable that has none.
pub(crate) const FIXED: u32 = u32::MAX;

/// The place of the variables a < b of a block among its pairs.
#[inline(always)]
pub(crate) fn pair_index(a: usize, b: usize) -> usize {
    b * (b - 1) / 2 + a
}

/// A share of JᵀJ. Positions count from the start of the whole.
pub(crate) struct Sink<'s, T> {
    /// The columns of the eliminated variables that only this share's blocks have, and their position.
    pub(crate) own: (&'s mut [T], usize),
    /// This share's copy of the columns of the kept variables, and their position.
    pub(crate) kept: (&'s mut [T], usize),
    /// The position of each variable's diagonal block, which its part of Jᵀr follows.
    pub(crate) diagonals: &'s [u32],
    /// The position of each pair of variables of each block of the family at work.
    pub(crate) pairs: &'s [u32],
}

impl<T: Real> Sink<'_, T> {
    #[inline(always)]
    pub(crate) fn at(&mut self, position: u32, len: usize) -> &mut [T] {
        let position = position as usize;
        let (values, start) = if position < self.kept.1 { &mut self.own } else { &mut self.kept };
        &mut values[position - *start..][..len]
    }
}
