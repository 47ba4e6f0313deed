//! Quantiles of Student's t distribution.

use secant_run::{InputError, input};
use statrs::function::beta::{beta_reg, ln_beta};
use statrs::function::erf::erf_inv;
use std::f64::consts::SQRT_2;

/// From here on the series in 1/ν is more accurate than the incomplete beta function,
/// whose continued fraction converges ever more slowly.
const MANY: usize = 1000;

/// Far out in the heaviest tail a step doubles t, and no level that `f64` can hold needs more than 2⁵³.
const MOST_STEPS: usize = 100;

/// The t with P(|T| ≤ t) = `level`, for ν = `freedom` degrees of freedom; `None` is the normal limit.
pub(super) fn coverage_factor(level: f64, freedom: Option<usize>) -> Result<f64, InputError> {
    if !(level > 0.0 && level < 1.0) {
        let requirement = "between 0 and 1, such as 0.95";
        return Err(input::option("level", level, requirement));
    }
    let normal = SQRT_2 * erf_inv(level);
    Ok(match freedom {
        None => normal,
        Some(0) => f64::INFINITY,
        Some(freedom) if freedom >= MANY => series(normal, freedom as f64),
        Some(freedom) => invert(level, freedom as f64, normal),
    })
}

/// Newton's method on P(|T| ≤ t). That is concave, so the iterates rise to the answer from the normal
/// quantile z, which lies below it.
fn invert(level: f64, freedom: f64, z: f64) -> f64 {
    let (half, mut t) = (0.5 * freedom, z);
    let peak = 2.0 / (freedom.sqrt() * ln_beta(half, 0.5).exp());
    for _ in 0..MOST_STEPS {
        let x = freedom / (freedom + t * t);
        // Whichever of the two probabilities is smaller keeps its digits.
        let shortfall = if level < 0.5 {
            level - beta_reg(0.5, half, t * t / (freedom + t * t))
        } else {
            beta_reg(half, 0.5, x) - (1.0 - level)
        };
        let step = shortfall / (peak * x.powf(half + 0.5));
        t += step;
        // Convergence is quadratic, so the next step would be rounding.
        if step <= f64::EPSILON.sqrt() * t {
            break;
        }
    }
    t
}

/// Fisher's expansion about the normal quantile z: Abramowitz and Stegun, 26.7.5.
fn series(z: f64, freedom: f64) -> f64 {
    let s = z * z;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom))
}
