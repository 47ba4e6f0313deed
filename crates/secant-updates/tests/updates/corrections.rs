use crate::naive::{dot, plus};
use crate::support::{Source, assert_close, direction, times, wide};
use secant_updates::*;

properties!(
    modified_pairs_match_their_formula,
    damping_lifts_the_curvature_to_its_threshold,
    an_update_fits_the_corrected_pair,
);

fn corrected<T: Scalar>(correction: impl Correction<T>, pair: Pair<'_, T>) -> Vec<T> {
    let mut change = vec![T::nan(); pair.step().len()];
    correction.correct(pair, &mut change);
    change
}

fn modified_pairs_match_their_formula<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let ((s, y), g) = (source.pair::<T>(), source.vector::<T>());
    for gamma in [0.5, -0.5] {
        let end = T::of(dot(&s, &g) + 0.5 * (dot(&s, &y) - gamma));
        let pair = Pair::new(&s, &y).with_start_gradient(&g).with_values(T::zero(), end);
        for (rule, extra) in [
            (ModifiedSecant::STANDARD, 0.0),
            (ModifiedSecant::WEI_LI_QI, gamma),
            (ModifiedSecant::BIGLARI_HASSAN_LEONG, 2.0 * gamma),
            (ModifiedSecant::ZHANG_DENG_CHEN, 3.0 * gamma),
            (ModifiedSecant::KHOSHGAM_ASHRAFI, 5.0 / 3.0 * gamma.max(0.0)),
            (ModifiedSecant::new(0.5).unwrap().clamped(true), 0.5 * gamma.max(0.0)),
        ] {
            for (along, u) in [(Along::Step, &s), (Along::Change, &y)] {
                let expected = plus(&wide(&y), extra / dot(&s, u), &wide(u));
                assert_close(&corrected(rule.along(along), pair), &expected);
            }
            assert_eq!(corrected(rule, Pair::new(&s, &y)), y);
        }
    }
}

#[test]
fn the_third_pair_has_the_exact_curvature_of_a_cubic() {
    // x³ from 1 to 3, where its second derivative is 18.
    let pair = Pair::new(&[2.0], &[24.0]).with_start_gradient(&[3.0]).with_values(1.0, 27.0);
    assert_eq!(corrected(ModifiedSecant::ZHANG_DENG_CHEN, pair), [2.0 * 18.0]);
}

#[test]
fn rounding_in_the_values_is_not_taken_for_curvature() {
    // 1 + x² from 1e-9 to 0, over which the values differ by one unit in the last place.
    let pair = Pair::new(&[-1e-9], &[-2e-9]).with_start_gradient(&[2e-9]);
    let pair = pair.with_values(1.0 + f64::EPSILON, 1.0);
    assert_eq!(corrected(ModifiedSecant::ZHANG_DENG_CHEN, pair), [-2e-9]);
}

fn damping_lifts_the_curvature_to_its_threshold<T: Scalar>(n: usize, seed: u64) {
    let (s, bs) = Source::new(n, seed).pair::<T>();
    let g = times(-2.0, &bs);
    let damped = |y: &[T]| {
        let pair = Pair::new(&s, y).with_start_gradient(&g).with_step_length(T::of(0.5));
        corrected(PowellDamping::default(), pair)
    };
    for factor in [-3.0, 0.0, 0.1] {
        assert_close(&[T::of(dot(&s, &damped(&times(factor, &s))))], &[0.2 * dot(&s, &bs)]);
        assert_close(&damped(&times(factor, &bs)), &times(0.2, &bs));
    }
    assert_eq!(damped(&times(0.21, &bs)), times(0.21, &bs));
}

fn an_update_fits_the_corrected_pair<T: Scalar>(n: usize, seed: u64) {
    let mut update = Corrected::new(DenseInverse::<T>::bfgs(), SpectralScaling);
    let (s, y) = Source::new(n, seed).train(&mut update, 3).remove(2);
    assert_close(&direction(&mut update, &times(dot(&s, &y) / dot(&y, &y), &y)), &times(-1.0, &s));
}

#[test]
fn a_step_length_can_be_withdrawn() {
    let pair = Pair::new(&[1.0], &[2.0]).with_step_length(0.5);
    assert_eq!((pair.step_length(), pair.without_step_length().step_length()), (Some(0.5), None));
}
