//! Variables, and the handles that name them.

use secant_diff::autodiff::{DualReal, Scalar};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

/// A type of variable: a point on a manifold. Arrays, [`So2`], [`Se2`], [`So3`] and [`Se3`] implement it.
///
/// The type is generic over its numbers, so that blocks can see it with derivatives. The manual's page on
/// graphs has an example.
///
/// [`So2`]: crate::So2
/// [`Se2`]: crate::Se2
/// [`So3`]: crate::So3
/// [`Se3`]: crate::Se3
#[doc(alias = "LocalParameterization")]
pub trait Manifold<T = f64>: Copy + Send + Sync + 'static {
    /// How many numbers store a value.
    const SIZE: usize;

    /// How many numbers describe a step: the degrees of freedom, from 1 to `SIZE`.
    const DIMENSION: usize;

    /// The same type over the numbers `D`. `Of<T>` must be `Self`.
    type Of<D>;

    /// The value that [`write`](Self::write) stored as these `SIZE` numbers.
    fn read(numbers: &[T]) -> Self;

    /// Stores the value as `SIZE` numbers.
    fn write(&self, numbers: &mut [T]);

    /// The value moved by a step, whose entries are `step(0)` to `step(DIMENSION − 1)`.
    ///
    /// It must be differentiable at a step of zero, and give `self` there.
    #[doc(alias = "plus")]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> Self::Of<D>;
}

impl<T: DualReal, const N: usize> Manifold<T> for [T; N] {
    const SIZE: usize = N;
    const DIMENSION: usize = N;
    type Of<D> = [D; N];

    #[inline(always)]
    fn read(numbers: &[T]) -> Self {
        *numbers.first_chunk().expect("a vector is read from as many numbers as it has")
    }

    #[inline(always)]
    fn write(&self, numbers: &mut [T]) {
        numbers.copy_from_slice(self);
    }

    #[inline(always)]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> [D; N] {
        let mut moved = [D::zero(); N];
        for k in 0..N {
            moved[k] = step(k) + self[k];
        }
        moved
    }
}

/// Which variable of which graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub(crate) graph: u64,
    pub(crate) index: usize,
}

/// The name of a variable of type `V` in the graph that made it.
pub struct Handle<V> {
    pub(crate) key: Key,
    start: usize,
    size: usize,
    value: PhantomData<fn() -> V>,
}

impl<V> Handle<V> {
    pub(crate) fn new(key: Key, entries: Range<usize>) -> Self {
        Self { key, start: entries.start, size: entries.len(), value: PhantomData }
    }

    /// Where the variable's numbers lie in the x of a report or an observer. The indices in a report's
    /// `undetermined` and in errors refer to the same x.
    pub fn entries(&self) -> Range<usize> {
        self.start..self.start + self.size
    }
}

impl<V> Clone for Handle<V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for Handle<V> {}

impl<V> PartialEq for Handle<V> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<V> Eq for Handle<V> {}

impl<V> std::hash::Hash for Handle<V> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl<V> fmt::Debug for Handle<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Handle(x[{:?}])", self.entries())
    }
}
