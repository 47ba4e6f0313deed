//! Counts as residuals, so that least squares maximises their likelihood.

use secant_core::Real;

/// What the square of a zero count's residual has beyond its deviance 2μ.
///
/// Without it the slope would be infinite at μ = 0, and a bin that expects nothing would pin every parameter
/// that could raise it. A constant moves no minimum.
pub(crate) fn offset<T: Real>() -> T {
    T::epsilon().sqrt()
}

/// The deviance residual of the count y at the mean μ, and its derivative by μ. Its square is
/// 2(μ − y + y·ln(y/μ)) (McCullagh and Nelder, *Generalized Linear Models*, 1989, section 2.4).
pub(crate) fn deviance_residual<T: Real>(mean: T, count: T) -> (T, T) {
    if count == T::zero() {
        return empty_bin(mean);
    }
    let (mean, count) = (mean.widen(), count.widen());
    let (excess, total) = (mean - count, mean + count);
    // The residual over μ − y.
    let ratio = if excess.abs() < 0.1 * total {
        // ln(μ/y) = 2·atanh(w), whose series lets the leading terms cancel exactly. Eight more reach rounding.
        let w = excess / total;
        let series = (1..=8).rev().fold(0.0, |sum, k| sum * w * w + 1.0 / f64::from(2 * k + 1));
        (2.0 * (1.0 - (1.0 - w) * w * series) / total).sqrt()
    } else {
        (2.0 * (excess - count * (mean / count).ln())).sqrt() / excess.abs()
    };
    (T::of(excess * ratio), T::of((mean * ratio).recip()))
}

/// 2√μ, and its derivative. The J of these residuals has the Fisher information as its JᵀJ, if the
/// variance μ of an empty bin is taken to be at least `floor`.
pub(crate) fn information_residual<T: Real>(mean: T, count: T, floor: T) -> (T, T) {
    if !mean.is_finite() {
        // The formulas would give an infinite mean a slope, as if it were data.
        return (T::nan(), T::nan());
    }
    if count == T::zero() && mean < floor {
        return ((mean + floor) / floor.sqrt(), floor.sqrt().recip());
    }
    (T::of(2.0) * mean.sqrt(), mean.sqrt().recip())
}

/// Below μ = 0 the residual goes on along its tangent. That is a stiff penalty, which holds μ at zero to
/// within a few offsets, and along which the solver can move, as it could not along a wall of NaN.
fn empty_bin<T: Real>(mean: T) -> (T, T) {
    let root = (T::of(2.0) * mean.max(T::zero()) + offset()).sqrt();
    (if mean >= T::zero() { root } else { root + mean / root }, root.recip())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn residuals_square_to_the_deviance_and_have_their_slopes() {
        for count in [0.0, 0.5, 1.0, 7.0, 1e6] {
            for factor in [1e-30, 0.01, 0.81, 0.83, 0.99, 1.0, 1.0001, 1.21, 1.23, 50.0] {
                let mean: f64 = factor * (count + 0.001);
                let (r, slope) = deviance_residual(mean, count);
                let rest =
                    if count > 0.0 { count * (count / mean).ln() } else { 0.5 * offset::<f64>() };
                let deviance = 2.0 * (mean - count + rest);
                assert!((r * r - deviance).abs() < 1e-14 * (count + deviance), "{mean} {count}");
                assert!((r * slope - (1.0 - count / mean)).abs() <= 1e-14 * (1.0 + count / mean));
                assert!(slope > 0.0);
            }
        }
        assert_eq!(deviance_residual(4.0, 4.0), (0.0, 0.5));
        assert!([-1.0, 0.0, f64::NAN].iter().all(|&m| !deviance_residual(m, 1.0).0.is_finite()));
        assert!(deviance_residual(f64::NAN, 0.0).0.is_nan());
    }
}
