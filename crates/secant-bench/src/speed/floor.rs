//! The least time that some work could take: bare loops that do only its arithmetic or its memory traffic.

use super::race::Contender;
use pulp::{Arch, Simd, WithSimd};
use std::hint::black_box;

pub const ARITHMETIC: &str = "arithmetic";
pub const MEMORY: &str = "memory";

/// Enough independent sums to hide the latency of a multiply-add on two ports.
const CHAINS: usize = 10;

struct MultiplyAdd(usize);

impl WithSimd for MultiplyAdd {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let factor = simd.splat_f64s(black_box(0.5));
        let mut sums = black_box([factor; CHAINS]);
        for _ in 0..self.0 / (CHAINS * size_of::<S::f64s>() / size_of::<f64>()) {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, factor);
            }
        }
        black_box(sums);
    }
}

struct Read<'a>(&'a [f64]);

impl WithSimd for Read<'_> {
    type Output = ();

    /// Reads several streams at once, which one core does faster than it reads one.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let vectors = S::as_simd_f64s(self.0).0;
        let length = vectors.len() / CHAINS;
        let streams: [_; CHAINS] = std::array::from_fn(|k| &vectors[k * length..][..length]);
        let mut sums = [simd.splat_f64s(0.0); CHAINS];
        for i in 0..length {
            for (sum, stream) in sums.iter_mut().zip(streams) {
                *sum = simd.add_f64s(*sum, stream[i]);
            }
        }
        black_box(sums);
    }
}

/// `count` multiply-adds in registers, with the widest instructions that secant uses.
pub fn multiply_adds(count: usize) -> Contender<'static> {
    Contender::whole(ARITHMETIC, move || Arch::new().dispatch(MultiplyAdd(count)))
}

/// Reading `count` numbers `passes` times, from whichever cache holds that many.
pub fn reads(count: usize, passes: usize) -> Contender<'static> {
    const LINE: usize = 64;
    let values = vec![1.0; count + LINE];
    Contender::whole(MEMORY, move || {
        let aligned = &values[values.as_ptr().align_offset(LINE)..][..count];
        (0..passes).for_each(|_| Arch::new().dispatch(Read(black_box(aligned))));
    })
}
