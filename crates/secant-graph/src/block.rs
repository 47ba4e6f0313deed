//! Residual blocks, as users write them.

use crate::variable::{Handle, Key, Manifold};
use secant_diff::autodiff::{DualReal, Scalar};

/// M residuals of a few variables, written once for any [`Scalar`] and differentiated automatically.
///
/// A value of the type holds the data of one block, such as a measurement. Mark `residual`, and whatever it
/// calls, `#[inline(always)]`: it is then compiled for the widest registers of the CPU that it runs on.
#[doc(alias = "AutoDiffCostFunction", alias = "factor", alias = "edge")]
pub trait Block<const M: usize, T = f64>: Send + Sync + 'static {
    /// The types of its variables, as a tuple of one to eight.
    type Variables: Variables<T>;

    /// The residuals. One that is not finite rejects the trial point.
    fn residual<D: Scalar<T>>(&self, variables: <Self::Variables as Variables<T>>::Of<D>)
    -> [D; M];
}

/// M residuals of a few variables, with derivatives written by hand.
#[doc(alias = "SizedCostFunction")]
pub trait AnalyticBlock<const M: usize, T = f64>: Send + Sync + 'static {
    /// The types of its variables, as a tuple of one to eight.
    type Variables: Variables<T>;

    /// The residuals, and their derivatives if there is a `jacobian`.
    ///
    /// `jacobian[k][i]` is the derivative of residual i by entry k of the step, in which the steps of the
    /// variables follow one another. It starts as zeros.
    fn residual(&self, variables: Self::Variables, jacobian: Option<&mut [[T; M]]>) -> [T; M];
}

/// A tuple of one to eight [`Manifold`]s, with at most 128 degrees of freedom in all. The trait is sealed.
pub trait Variables<T>: Copy + sealed::Sealed {
    /// The tuple of their handles.
    type Handles;

    /// The same tuple over the numbers `D`.
    type Of<D>;

    #[doc(hidden)]
    const ARITY: usize;

    #[doc(hidden)]
    const DIMENSION: usize;

    #[doc(hidden)]
    fn keys(handles: Self::Handles) -> impl AsRef<[Key]>;

    /// Reads each variable from the start of the slice that `numbers` gives for its place.
    #[doc(hidden)]
    fn read<'x>(numbers: impl Fn(usize) -> &'x [T]) -> Self
    where
        T: 'x;

    #[doc(hidden)]
    fn plain(self) -> Self::Of<T>;

    #[doc(hidden)]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> Self::Of<D>;

    /// Visits the place, the first column and the dimension of each variable. The calls are written out,
    /// so that all three are constants once they are inlined.
    #[doc(hidden)]
    fn each(visit: impl FnMut(usize, usize, usize));
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! tuples {
    ($($arity:literal: $($V:ident $place:tt)+;)+) => {$(
        impl<$($V),+> sealed::Sealed for ($($V,)+) {}

        impl<T: DualReal, $($V: Manifold<T, Of<T> = $V>),+> Variables<T> for ($($V,)+) {
            type Handles = ($(Handle<$V>,)+);
            type Of<D> = ($(<$V as Manifold<T>>::Of<D>,)+);
            const ARITY: usize = $arity;
            const DIMENSION: usize = 0 $(+ $V::DIMENSION)+;

            fn keys(handles: Self::Handles) -> impl AsRef<[Key]> {
                [$(handles.$place.key),+]
            }

            #[inline(always)]
            fn read<'x>(numbers: impl Fn(usize) -> &'x [T]) -> Self {
                ($($V::read(&numbers($place)[..$V::SIZE]),)+)
            }

            #[inline(always)]
            fn plain(self) -> Self {
                self
            }

            #[inline(always)]
            fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> Self::Of<D> {
                let firsts = const { firsts([$($V::DIMENSION),+]) };
                ($(self.$place.retract(#[inline(always)] |k| step(firsts[$place] + k)),)+)
            }

            #[inline(always)]
            fn each(mut visit: impl FnMut(usize, usize, usize)) {
                let firsts = const { firsts([$($V::DIMENSION),+]) };
                $(visit($place, firsts[$place], $V::DIMENSION);)+
            }
        }
    )+};
}

tuples! {
    1: A 0;
    2: A 0 B 1;
    3: A 0 B 1 C 2;
    4: A 0 B 1 C 2 E 3;
    5: A 0 B 1 C 2 E 3 F 4;
    6: A 0 B 1 C 2 E 3 F 4 G 5;
    7: A 0 B 1 C 2 E 3 F 4 G 5 H 6;
    8: A 0 B 1 C 2 E 3 F 4 G 5 H 6 I 7;
}

const fn firsts<const N: usize>(dimensions: [usize; N]) -> [usize; N] {
    let (mut firsts, mut k) = ([0; N], 1);
    while k < N {
        firsts[k] = firsts[k - 1] + dimensions[k - 1];
        k += 1;
    }
    firsts
}
