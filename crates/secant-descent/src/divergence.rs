//! Whether f falls without limit.

use secant_linalg::{Scalar, vector};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Divergence<T> {
    /// The magnitudes of f and x from which a fall is measured. They are first taken across the step that
    /// leads to a negative f, since both may be next to zero at either end of it.
    mark: Option<(T, T)>,
    passed_mark: bool,
    /// The magnitude of x at the start.
    first_size: T,
    /// Whether the last search met f = −∞.
    pub met_negative_infinity: bool,
}

impl<T: Scalar> Divergence<T> {
    pub fn new(x0: &[T]) -> Self {
        Self { first_size: vector::max_abs(x0), ..Self::default() }
    }

    /// Whether f is negative, at a point so far out that the start is less than a probe of this relative `length`.
    pub fn is_remote(&self, value: T, x: &[T], length: T) -> bool {
        let probe = vector::max_abs(x) * length;
        value < T::zero() && T::zero() < self.first_size && self.first_size < probe
    }

    /// Takes in an iteration, and returns whether f is unbounded: twice over, it has grown so far downwards
    /// that what went before is lost in its rounding.
    #[inline]
    pub fn observe(&mut self, previous_value: T, value: T, step: &[T], x: &[T]) -> bool {
        if self.mark.is_none() && value < T::zero() {
            self.mark = Some((
                previous_value.abs().max(-value),
                vector::max_abs(x).max(vector::max_abs(step)),
            ));
        }
        if !self.exceeds_mark(value, x, T::epsilon().recip()) {
            return false;
        }
        self.mark = Some((value.abs(), vector::max_abs(x)));
        std::mem::replace(&mut self.passed_mark, true)
    }

    /// Whether f has grown downwards so far that, if the run can go no further, rounding is the cause.
    pub fn is_suspected(&self, value: T, x: &[T]) -> bool {
        self.passed_mark || self.exceeds_mark(value, x, T::epsilon().powf(T::of(-1.0 / 3.0)))
    }

    #[inline]
    fn exceeds_mark(&self, value: T, x: &[T], factor: T) -> bool {
        self.mark.is_some_and(|(old_value, old_size)| {
            -value > factor * old_value && vector::max_abs(x) > factor.sqrt() * old_size
        })
    }
}

/// Whether f, of this `scale`, curves so sharply along one of the secant `pairs` that the first half of the digits of
/// x is worth more than all of it. The floor of a valley then passes between the points that x can hold.
pub(crate) fn is_unresolved<'p, T: Scalar>(
    x: &[T],
    scale: T,
    mut pairs: impl Iterator<Item = (&'p [T], &'p [T])>,
) -> bool {
    pairs.any(|(s, y)| {
        let relative = s.iter().zip(x).map(|(&s, &x)| (s / x).abs()).fold(T::zero(), T::max);
        vector::dot(s, y) * (T::epsilon().sqrt() / relative).powi(2) > scale
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_found_unbounded(f: impl Fn(f64) -> f64) -> bool {
        let mut divergence = Divergence::default();
        let path = (0..200).map(|k| 2.0_f64.powi(k));
        path.into_iter().any(|x| divergence.observe(f(x), f(2.0 * x), &[x], &[2.0 * x]))
    }

    #[test]
    fn only_a_fall_without_limit_is_divergence() {
        assert!(is_found_unbounded(|x| 5.0 - x));
        assert!(!is_found_unbounded(|x| x.recip() - 1e300));
        assert!(!is_found_unbounded(f64::recip));
    }

    #[test]
    fn a_parameter_is_resolved_by_its_own_digits() {
        for unit in [1e-12, 1.0, 1e12] {
            // A curvature of 1 in the second parameter, beside a first one that is far out.
            let (s, y) = ([0.0, 1e-8 * unit], [0.0, 1e-8 / unit]);
            let at = |x: f64| is_unresolved(&[1e9, x * unit], 1e9, [(&s[..], &y[..])].into_iter());
            assert_eq!([0.0, 1.0, 1e15].map(at), [false, false, true], "{unit}");
        }
    }
}
