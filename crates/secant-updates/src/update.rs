//! The trait that every update implements.

use crate::{OutOfMemory, Pair, Scalar, Status};

/// An approximation H to the inverse Hessian that learns from secant pairs.
///
/// No values make this crate's updates panic, or spoil them for later calls. Slices whose length is not
/// the dimension of the last [`reset`](Update::reset) may panic.
///
/// ```
/// use secant_updates::{OutOfMemory, Pair, Skip, Status, Update};
///
/// /// A diagonal H that fits each variable's own secant.
/// struct Diagonal(Vec<f64>);
///
/// impl Update<f64> for Diagonal {
///     fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
///         self.0 = vec![1.0; n];
///         Ok(())
///     }
///
///     fn update(&mut self, pair: Pair<'_, f64>) -> Status {
///         let ratios = pair.step().iter().zip(pair.change()).map(|(s, y)| s / y);
///         if !ratios.clone().all(|ratio| ratio > 0.0 && ratio.is_finite()) {
///             return Status::Skipped(Skip::Curvature);
///         }
///         self.0.iter_mut().zip(ratios).for_each(|(h, ratio)| *h = ratio);
///         Status::Applied
///     }
///
///     fn direction(&mut self, gradient: &[f64], direction: &mut [f64]) {
///         (0..self.0.len()).for_each(|i| direction[i] = -self.0[i] * gradient[i]);
///     }
/// }
///
/// let mut update: Box<dyn Update<f64>> = Box::new(Diagonal(Vec::new()));
/// let mut direction = [0.0; 2];
/// update.reset(2)?;
/// update.update_and_direction(Pair::new(&[1.0, 1.0], &[2.0, 4.0]), &[2.0, 2.0], &mut direction);
/// assert_eq!(direction, [-1.0, -0.5]);
/// # Ok::<(), OutOfMemory>(())
/// ```
pub trait Update<T: Scalar> {
    /// Forgets every pair and takes the dimension n. It allocates only to grow.
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory>;

    /// Learns from a pair, or says why not.
    fn update(&mut self, pair: Pair<'_, T>) -> Status;

    /// Writes −Hg to `direction`.
    ///
    /// Check that it is finite and leads downhill: SR1 does not keep H positive definite, and rounding
    /// or overflow can defeat any update.
    fn direction(&mut self, gradient: &[T], direction: &mut [T]);

    /// [`update`](Update::update), then [`direction`](Update::direction) for the new gradient.
    ///
    /// Prefer it to the two calls: the larger updates share a pass over their memory between them.
    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        let status = self.update(pair);
        self.direction(gradient, direction);
        status
    }

    /// Writes a direction that moves only the `free` variables. `gradient` must be zero at the others.
    ///
    /// Unless an update says otherwise, this is −Hg with the fixed entries zeroed. That leads downhill
    /// if H is positive definite, but ignores how the fixed variables couple to the free ones.
    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.direction(gradient, direction);
        zero_fixed(free, direction);
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<T: Scalar, U: Update<T> + ?Sized> Update<T> for $pointer {
            fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
                (**self).reset(n)
            }

            fn update(&mut self, pair: Pair<'_, T>) -> Status {
                (**self).update(pair)
            }

            fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
                (**self).direction(gradient, direction);
            }

            fn update_and_direction(
                &mut self,
                pair: Pair<'_, T>,
                gradient: &[T],
                direction: &mut [T],
            ) -> Status {
                (**self).update_and_direction(pair, gradient, direction)
            }

            fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
                (**self).restricted_direction(gradient, free, direction);
            }
        }
    };
}

forward!(Box<U>);
forward!(&mut U);

pub(crate) fn zero_fixed<T: Scalar>(free: &[bool], x: &mut [T]) {
    assert_eq!(free.len(), x.len());
    x.iter_mut().zip(free).for_each(|(x, &free)| *x = if free { *x } else { T::zero() });
}

/// Writes αx to `out`.
#[inline(always)]
pub(crate) fn write_multiple<T: Scalar>(alpha: T, x: &[T], out: &mut [T]) {
    assert_eq!(x.len(), out.len());
    out.iter_mut().zip(x).for_each(|(out, &x)| *out = alpha * x);
}
