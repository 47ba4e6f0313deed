//! The functions of one argument, with their derivatives.

use super::elementary::{exp, sin_turned, vectorized};
use statrs::function::gamma::digamma;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LN_2, LN_10};

/// Each function has loops of its own, so that no row pays for a call through a pointer.
pub(super) struct Function {
    /// The usual name first, then what other programs call it.
    pub(super) names: &'static [&'static str],
    /// Fills the values, given the arguments.
    pub(super) values: fn(&mut [f64], &[f64]),
    /// Fills the derivatives, given the arguments and the values.
    pub(super) slopes: fn(&mut [f64], &[f64], &[f64]),
}

macro_rules! fill {
    ($out:ident, $inputs:expr, $input:pat => $result:expr $(=> $fallback:expr)?) => {{
        vectorized!(for (out, $input) in $out.iter_mut().zip($inputs) {
            *out = $result;
        });
        $(for (out, $input) in $out.iter_mut().zip($inputs).filter(|(out, _)| out.is_nan()) {
            *out = $fallback;
        })?
    }};
}

macro_rules! functions {
    ($x:ident, $v:ident; $($($name:literal)|+ => $($value:expr)=>+, $($slope:expr)=>+;)*) => {
        &[$(Function {
            names: &[$($name),+],
            values: |out, arguments| fill!(out, arguments, &$x => $($value)=>+),
            #[allow(unused_variables, reason = "few slopes need both")]
            slopes: |out, arguments, values| {
                fill!(out, arguments.iter().zip(values), (&$x, &$v) => $($slope)=>+)
            },
        }),*]
    };
}

/// The places in [`FUNCTIONS`] of the two that have a syntax of their own.
pub(super) const NEGATE: usize = 0;
pub(super) const EXP: usize = 1;

/// Each row gives the value v and the slope at x. What follows a further `=>` is used where that is NaN.
pub(super) const FUNCTIONS: &[Function] = functions! { x, v;
    "-" => -x, -1.0;
    "exp" => exp(x), v;
    "expm1" => x.exp_m1(), x.exp();
    "ln" | "log" => x.ln(), 1.0 / x;
    "log10" | "lg" => x.log10(), 1.0 / (x * LN_10);
    "log2" => x.log2(), 1.0 / (x * LN_2);
    "log1p" => x.ln_1p(), 1.0 / (1.0 + x);
    "sqrt" => x.sqrt(), 0.5 / v;
    "cbrt" => x.cbrt(), 1.0 / (3.0 * v * v);
    "abs" | "fabs" => x.abs(), x.signum();
    "sign" | "sgn" => if x == 0.0 { 0.0 } else { x.signum() }, 0.0;
    "step" | "heaviside" => if x == 0.0 { 1.0 } else { 0.5 + 0.5 * x.signum() }, 0.0;
    "floor" => x.floor(), 0.0;
    "ceil" => x.ceil(), 0.0;
    "sin" => sin_turned(x, 0) => x.sin(), sin_turned(x, 1) => x.cos();
    "cos" => sin_turned(x, 1) => x.cos(), sin_turned(x, 2) => -x.sin();
    "tan" => x.tan(), 1.0 + v * v;
    "cot" => 1.0 / x.tan(), -1.0 - v * v;
    "asin" | "arcsin" => x.asin(), 1.0 / ((1.0 - x) * (1.0 + x)).sqrt();
    "acos" | "arccos" => x.acos(), -1.0 / ((1.0 - x) * (1.0 + x)).sqrt();
    "atan" | "arctan" => x.atan(), 1.0 / (1.0 + x * x);
    "sinh" => x.sinh(), x.cosh();
    "cosh" => x.cosh(), x.sinh();
    "tanh" => x.tanh(), x.cosh().powi(-2);
    "coth" => 1.0 / x.tanh(), -x.sinh().powi(-2);
    "sech" => 1.0 / x.cosh(), -v * x.tanh();
    "asinh" | "arcsinh" => libm::asinh(x), 1.0 / x.hypot(1.0);
    "acosh" | "arccosh" => libm::acosh(x), 1.0 / ((x - 1.0) * (x + 1.0)).sqrt();
    "atanh" | "arctanh" => libm::atanh(x), 1.0 / ((1.0 - x) * (1.0 + x));
    "erf" => libm::erf(x), FRAC_2_SQRT_PI * exp(-x * x);
    "erfc" => libm::erfc(x), -FRAC_2_SQRT_PI * exp(-x * x);
    "erfcx" => erfcx(x), erfcx_slope(x, v);
    "pnorm" | "normcdf" => 0.5 * libm::erfc(-x * FRAC_1_SQRT_2),
        0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI * exp(-0.5 * x * x);
    "logistic" | "expit" | "plogis" | "sigmoid" => 1.0 / (1.0 + exp(-x)), v / (1.0 + exp(x));
    "gamma" => libm::tgamma(x), v * digamma(x);
    "lgamma" | "gammaln" => libm::lgamma(x), digamma(x);
    "j0" | "besj0" => libm::j0(x), -libm::j1(x);
    "j1" | "besj1" => libm::j1(x), 0.5 * (libm::j0(x) - libm::jn(2, x));
};

/// erfc underflows soon after this, and eight terms of the asymptotic series are exact to rounding.
const ERFCX_SERIES_FROM: f64 = 25.0;

/// exp(x²)·erfc(x).
fn erfcx(x: f64) -> f64 {
    if x < ERFCX_SERIES_FROM {
        // The exponential would magnify the rounding error of the square.
        let square = x * x;
        square.exp() * (1.0 + x.mul_add(x, -square)) * libm::erfc(x)
    } else {
        0.5 * FRAC_2_SQRT_PI * (1.0 + erfcx_series(x)) / x
    }
}

fn erfcx_slope(x: f64, value: f64) -> f64 {
    if x < ERFCX_SERIES_FROM {
        2.0 * x * value - FRAC_2_SQRT_PI
    } else {
        FRAC_2_SQRT_PI * erfcx_series(x)
    }
}

/// √π·x·erfcx(x) − 1 = Σ (−1)ᵏ·1·3···(2k − 1)/(2x²)ᵏ, for large x.
fn erfcx_series(x: f64) -> f64 {
    (1..=8).rev().fold(0.0, |rest, k| -f64::from(2 * k - 1) / (2.0 * x * x) * (1.0 + rest))
}
