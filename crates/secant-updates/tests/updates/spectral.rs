//! The spectral steps, and the spectral shift.

use crate::naive::{dot, plus};
use crate::support::{Source, assert_close, direction, feed, times, wide};
use secant_updates::*;

properties!(steps_and_safeguards_match_their_formulas, the_shift_adds_to_bfgs);

fn steps_and_safeguards_match_their_formulas<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    for kind in [SpectralStep::First, SpectralStep::Second] {
        let formula = |s: &[T], y: &[T], sy: f64| match kind {
            SpectralStep::First => dot(s, s) / sy,
            _ => sy / dot(y, y),
        };
        // The two sizes take the two branches of the maximum in the third safeguard.
        for (safeguard, size) in [
            (Safeguard::Largest, 1.0),
            (Safeguard::Grow, 1.0),
            (Safeguard::Replace, 0.1),
            (Safeguard::Replace, 1e3),
        ] {
            let mut update = Spectral::<T>::new(kind, safeguard);
            let (s, y) = source.train(&mut update, 2).remove(1);
            let lambda = formula(&s, &y, dot(&s, &y));
            assert_close(&direction(&mut update, &s), &times(-lambda, &s));

            // An obtuse angle that is far from straight, where sᵀy + ‖s‖‖y‖ would cancel.
            let padded = |x: &[T], last: f64| times(size, &[x, &[T::of(last)]].concat());
            let (s, y) = (padded(&s, 0.0), padded(&times(-1.0, &y), 20.0));
            assert_eq!(update.update(Pair::new(&s, &y)), Status::Skipped(Skip::Curvature));
            let lifted = dot(&s, &y) + (dot(&s, &s) * dot(&y, &y)).sqrt();
            let expected = match safeguard {
                Safeguard::Largest => 1e30,
                Safeguard::Grow => 10.0 * lambda,
                _ => formula(&s, &y, lifted.max(1e3 * lambda)),
            };
            assert_close(&[update.step()], &[expected]);
        }
    }
}

#[test]
fn the_step_stays_in_its_range() {
    let step_after = |mut update: Spectral<f64>, y: f64| {
        update.update(Pair::new(&[1.0], &[y]));
        update.step()
    };
    assert_eq!(
        [1e-100, 1e100, 0.0].map(|y| step_after(Spectral::default(), y)),
        [1e30, 1e-30, 1e30]
    );
    assert_eq!(step_after(Spectral::new(SpectralStep::First, Safeguard::Replace), 0.0), 1e-3);
    assert_close(
        &[step_after(Spectral::default().with_range(1e-200, 1.0).unwrap(), 1e100)],
        &[1e-100],
    );
}

fn the_shift_adds_to_bfgs<T: Scalar>(n: usize, seed: u64) {
    let mut source = Source::new(n, seed);
    let (mut shifted, mut plain) = (Shifted::new(DenseInverse::<T>::bfgs()), DenseInverse::bfgs());
    let pairs = source.train(&mut shifted, 3);
    feed(&mut plain, n, &pairs);
    let ((s, y), g) = (&pairs[2], source.vector());
    assert!(!shifted.update(Pair::new(s, &times(-2.0, y))).is_applied());
    let mu = (dot(s, y) / (2.0 * dot(y, y))).sqrt();
    assert_close(&[shifted.shift()], &[mu]);
    assert_close(
        &direction(&mut shifted, &g),
        &plus(&wide(&direction(&mut plain, &g)), -mu, &wide(&g)),
    );
}
