use crate::dense::assert_same;
use crate::naive::{Full, dot};
use crate::support::{Source, assert_close, direction, feed, times, wide};
use secant_updates::*;

properties!(full_memory_is_bfgs, limited_memory_is_bfgs_on_the_last_pairs);

fn full_memory_is_bfgs<T: Scalar>(n: usize, seed: u64) {
    let (mut limited, mut dense) = (Lbfgs::<T>::new(9).unwrap().unscaled(), DenseInverse::bfgs());
    feed(&mut dense, n, &Source::new(n, seed).train(&mut limited, 9));
    assert_same::<T>(&Full::probe(&mut limited, n), &Full::of(dense.matrix()));
}

fn limited_memory_is_bfgs_on_the_last_pairs<T: Scalar>(n: usize, seed: u64) {
    let (memory, count) = (1 + seed as usize % 5, 1 + (seed >> 8) as usize % 12);
    let mut limited = Lbfgs::<T>::new(memory).unwrap();
    let pairs = Source::new(n, seed).train(&mut limited, count);
    assert_eq!(limited.pair_count(), count.min(memory));
    let (s, y) = &pairs[count - 1];
    let expected = pairs[count.saturating_sub(memory)..]
        .iter()
        .fold(Full::identity(n, dot(s, y) / dot(y, y)), |h, (s, y)| {
            h.product_form(&wide(y), &wide(s))
        });
    assert_same::<T>(&Full::probe(&mut limited, n), &expected);
}

#[test]
fn the_secant_equation_holds_across_many_blocks_of_rows() {
    let mut limited = Lbfgs::<f64>::new(3).unwrap();
    let pairs = Source::new(40_011, 0).train(&mut limited, 5);
    assert_close(&direction(&mut limited, &pairs[4].1), &times(-1.0, &pairs[4].0));
}
