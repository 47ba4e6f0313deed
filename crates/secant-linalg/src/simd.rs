//! One spelling of pulp's operations for both scalar types, and the run-time choice of instructions.
//!
//! A kernel is an `#[inline(always)]` function whose first argument is the instruction set. Whatever
//! it calls must be inlined too, or is compiled without those instructions.

use pulp::Simd;

/// Calls `kernel(simd, args…)` with AVX2 and FMA, or Neon, where this CPU has them.
///
/// It asks for those by name. `pulp::Arch` would answer with a wider set if any crate in the build enabled one.
macro_rules! dispatch {
    ($kernel:ident $(::<$($generic:tt),*>)? ($($arg:expr),* $(,)?)) => {
        match $crate::simd::instructions() {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
            Some(simd) => pulp::Simd::vectorize(
                simd,
                #[inline(always)]
                move || $kernel $(::<$($generic),*>)? (simd, $($arg),*),
            ),
            _ => pulp::Simd::vectorize(
                pulp::Scalar,
                #[inline(never)]
                move || $kernel $(::<$($generic),*>)? (pulp::Scalar, $($arg),*),
            ),
        }
    };
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(always)]
pub(crate) fn instructions() -> Option<pulp::x86::V3> {
    pulp::x86::V3::try_new()
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
pub(crate) fn instructions() -> Option<pulp::aarch64::Neon> {
    pulp::aarch64::Neon::try_new()
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) fn instructions() -> Option<pulp::Scalar> {
    None
}

/// A scalar type's SIMD registers.
pub trait Lanes: Sized {
    /// A register full of scalars.
    type Pack<S: Simd>: Copy;

    /// Whole registers, and the scalars that are left over.
    fn packs<S: Simd>(values: &[Self]) -> (&[Self::Pack<S>], &[Self]);
    /// [`Lanes::packs`], to write.
    fn packs_mut<S: Simd>(values: &mut [Self]) -> (&mut [Self::Pack<S>], &mut [Self]);
    /// `value` in every lane.
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Pack<S>;
    /// a + b.
    fn add_packs<S: Simd>(simd: S, a: Self::Pack<S>, b: Self::Pack<S>) -> Self::Pack<S>;
    /// a·b.
    fn mul_packs<S: Simd>(simd: S, a: Self::Pack<S>, b: Self::Pack<S>) -> Self::Pack<S>;
    /// a·b + c, fused where that is fast.
    fn fma<S: Simd>(simd: S, a: Self::Pack<S>, b: Self::Pack<S>, c: Self::Pack<S>)
    -> Self::Pack<S>;
    /// The sum of the lanes.
    fn sum_lanes<S: Simd>(simd: S, a: Self::Pack<S>) -> Self;
    /// 1 in the last `count` lanes and 0 in the others.
    fn last_lanes<S: Simd>(count: usize) -> Self::Pack<S>;

    /// The number of lanes.
    #[inline(always)]
    fn width<S: Simd>() -> usize {
        size_of::<Self::Pack<S>>() / size_of::<Self>()
    }
}

/// The most lanes that a register has: sixteen `f32` in 512 bits.
const MOST_LANES: usize = 16;

macro_rules! lanes {
    ($t:ty: $pack:ident, $packs:ident, $packs_mut:ident, $splat:ident, $add:ident, $mul:ident,
     $fma:ident, $sum:ident) => {
        impl Lanes for $t {
            type Pack<S: Simd> = S::$pack;

            #[inline(always)]
            fn packs<S: Simd>(values: &[$t]) -> (&[S::$pack], &[$t]) {
                S::$packs(values)
            }

            #[inline(always)]
            fn packs_mut<S: Simd>(values: &mut [$t]) -> (&mut [S::$pack], &mut [$t]) {
                S::$packs_mut(values)
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: $t) -> S::$pack {
                simd.$splat(value)
            }

            #[inline(always)]
            fn add_packs<S: Simd>(simd: S, a: S::$pack, b: S::$pack) -> S::$pack {
                simd.$add(a, b)
            }

            #[inline(always)]
            fn mul_packs<S: Simd>(simd: S, a: S::$pack, b: S::$pack) -> S::$pack {
                simd.$mul(a, b)
            }

            #[inline(always)]
            fn fma<S: Simd>(simd: S, a: S::$pack, b: S::$pack, c: S::$pack) -> S::$pack {
                simd.$fma(a, b, c)
            }

            #[inline(always)]
            fn sum_lanes<S: Simd>(simd: S, a: S::$pack) -> $t {
                simd.$sum(a)
            }

            #[inline(always)]
            fn last_lanes<S: Simd>(count: usize) -> S::$pack {
                const RAMP: [[$t; MOST_LANES]; 2] = [[0.0; MOST_LANES], [1.0; MOST_LANES]];
                S::$packs(&RAMP.as_flattened()[MOST_LANES + count - Self::width::<S>()..]).0[0]
            }
        }
    };
}

lanes!(f32: f32s, as_simd_f32s, as_mut_simd_f32s, splat_f32s, add_f32s, mul_f32s, mul_add_e_f32s,
    reduce_sum_f32s);
lanes!(f64: f64s, as_simd_f64s, as_mut_simd_f64s, splat_f64s, add_f64s, mul_f64s, mul_add_e_f64s,
    reduce_sum_f64s);
