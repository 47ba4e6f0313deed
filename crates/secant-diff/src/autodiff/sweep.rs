//! Passes of a model over dual numbers that are wide enough for its parameters.

use super::Dual;
use secant_core::Real;
use std::ops::Range;

/// Dual numbers of one width: a model's parameters, and room for its results.
#[derive(Clone, Debug)]
pub(super) struct Sweep<T, const N: usize> {
    /// If there are at most N, their derivatives stay from call to call.
    x: Vec<Dual<T, N>>,
    results: Vec<Dual<T, N>>,
}

impl<T, const N: usize> Default for Sweep<T, N> {
    fn default() -> Self {
        Self { x: Vec::new(), results: Vec::new() }
    }
}

impl<T: Real, const N: usize> Sweep<T, N> {
    /// Calls `pass` for each run of N parameters, with `x` as dual numbers that carry their derivatives.
    #[inline]
    pub(super) fn run(
        &mut self,
        x: &[T],
        mut pass: impl FnMut(Range<usize>, &[Dual<T, N>], &mut Vec<Dual<T, N>>),
    ) {
        let n = x.len();
        if self.x.len() != n || n > N {
            self.x.clear();
            self.x.extend((0..n).map(|k| Dual::variable(T::zero(), k)));
        }
        self.x.iter_mut().zip(x).for_each(|(dual, &value)| dual.value = value);
        for first in (0..n).step_by(N) {
            if first > 0 {
                self.seed(first - N, T::zero());
                self.seed(first, T::one());
            }
            pass(first..n.min(first + N), &self.x, &mut self.results);
        }
    }

    fn seed(&mut self, first: usize, seed: T) {
        let run = self.x[first..].iter_mut().take(N);
        run.enumerate().for_each(|(k, dual)| dual.derivatives[k] = seed);
    }
}

/// The widths on offer. A user's model is compiled once for each, so they are few. Beyond 16, the
/// derivatives cost so much more than the value that a further pass adds little.
#[derive(Clone, Debug)]
pub(super) struct Sweeps<T> {
    pub(super) narrow: Sweep<T, 4>,
    pub(super) medium: Sweep<T, 8>,
    pub(super) wide: Sweep<T, 16>,
}

impl<T> Default for Sweeps<T> {
    fn default() -> Self {
        Self { narrow: Sweep::default(), medium: Sweep::default(), wide: Sweep::default() }
    }
}

/// [`Sweep::run`] at the least width that holds all of `x`. A closure cannot be generic over the width.
macro_rules! sweep {
    ($sweeps:expr, $x:expr, $pass:expr) => {
        match $x.len() {
            0..=4 => $sweeps.narrow.run($x, $pass),
            5..=8 => $sweeps.medium.run($x, $pass),
            _ => $sweeps.wide.run($x, $pass),
        }
    };
}

pub(super) use sweep;
