//! The formulas. Each gives the value at predictors x and its gradient by the parameters b.
//!
//! They are always inlined into the loop over the data, where the compiler drops the gradient if
//! only the value is used, and hoists whatever depends on b alone.

use super::Scalar;
use std::f64::consts::{FRAC_1_PI, TAU};

/// A model of `P` predictors and `N` parameters.
pub(super) trait Curve<const P: usize, const N: usize> {
    fn at<S: Scalar>(x: [S; P], b: [S; N]) -> (S, [S; N]);
}

macro_rules! curves {
    ($($name:ident([$($x:ident),+], [$($b:ident),+]) $body:block)+) => {$(
        pub(super) struct $name;

        impl Curve<{ [$(stringify!($x)),+].len() }, { [$(stringify!($b)),+].len() }> for $name {
            #[inline(always)]
            fn at<S: Scalar>(
                [$($x),+]: [S; [$(stringify!($x)),+].len()],
                [$($b),+]: [S; [$(stringify!($b)),+].len()],
            ) -> (S, [S; [$(stringify!($b)),+].len()]) $body
        }
    )+};
}

#[inline(always)]
fn one<S: Scalar>() -> S {
    S::constant(1.0)
}

/// a·exp(−kx), and its derivatives by a and k.
#[inline(always)]
fn decay<S: Scalar>(x: S, a: S, k: S) -> [S; 3] {
    let e = (-k * x).exp();
    [a * e, e, -x * (a * e)]
}

/// a·exp(−((x − centre)/width)²), and its derivatives by a, centre and width.
#[inline(always)]
fn peak<S: Scalar>(x: S, a: S, centre: S, width: S) -> [S; 4] {
    let inverse = one::<S>() / width;
    let z = (x - centre) * inverse;
    let e = (-z * z).exp();
    let slope = a * e * z * (inverse + inverse);
    [a * e, e, slope, slope * z]
}

/// a·cos(2πx/period) + b·sin(2πx/period), and its derivatives by period, a and b.
#[inline(always)]
fn cycle<S: Scalar>(x: S, period: S, a: S, b: S) -> [S; 4] {
    let angle = S::constant(TAU) / period * x;
    let (sin, cos) = angle.sin_cos();
    [a * cos + b * sin, (a * sin - b * cos) * angle * (one::<S>() / period), cos, sin]
}

curves! {
    Bennett([x], [b1, b2, b3]) {
        let (log, power) = ((b2 + x).ln(), -one::<S>() / b3);
        let p = (power * log).exp();
        let y = b1 * p;
        (y, [p, y * power / (b2 + x), y * log * (power * power)])
    }

    Saturation([x], [b1, b2]) {
        let e = (-b2 * x).exp();
        let rise = one::<S>() - e;
        (b1 * rise, [rise, b1 * x * e])
    }

    Chwirut([x], [b1, b2, b3]) {
        let q = one::<S>() / (b2 + b3 * x);
        let y = (-b1 * x).exp() * q;
        (y, [-x * y, -y * q, -y * q * x])
    }

    Power([x], [b1, b2]) {
        let log = x.ln();
        let p = (b2 * log).exp();
        (b1 * p, [p, b1 * p * log])
    }

    Enso([x], [b1, b2, b3, b4, b5, b6, b7, b8, b9]) {
        let a = cycle(x, S::constant(12.0), b2, b3);
        let (b, c) = (cycle(x, b4, b5, b6), cycle(x, b7, b8, b9));
        (b1 + a[0] + b[0] + c[0], [one(), a[2], a[3], b[1], b[2], b[3], c[1], c[2], c[3]])
    }

    Eckerle([x], [b1, b2, b3]) {
        let q = one::<S>() / b2;
        let z = (x - b3) * q;
        let shape = q * (S::constant(-0.5) * z * z).exp();
        let y = b1 * shape;
        (y, [shape, y * q * (z * z - one()), y * q * z])
    }

    Gauss([x], [b1, b2, b3, b4, b5, b6, b7, b8]) {
        let (a, b, c) = (decay(x, b1, b2), peak(x, b3, b4, b5), peak(x, b6, b7, b8));
        (a[0] + b[0] + c[0], [a[1], a[2], b[1], b[2], b[3], c[1], c[2], c[3]])
    }

    CubicRatio([x], [b1, b2, b3, b4, b5, b6, b7]) {
        let q = one::<S>() / (one::<S>() + x * (b5 + x * (b6 + x * b7)));
        let y = (b1 + x * (b2 + x * (b3 + x * b4))) * q;
        let (q1, q2, q3) = (q * x, q * x * x, q * x * x * x);
        (y, [q, q1, q2, q3, -y * q1, -y * q2, -y * q3])
    }

    QuadraticRatio([x], [b1, b2, b3, b4, b5]) {
        let q = one::<S>() / (one::<S>() + x * (b4 + x * b5));
        let y = (b1 + x * (b2 + x * b3)) * q;
        let (q1, q2) = (q * x, q * x * x);
        (y, [q, q1, q2, -y * q1, -y * q2])
    }

    Lanczos([x], [b1, b2, b3, b4, b5, b6]) {
        let (a, b, c) = (decay(x, b1, b2), decay(x, b3, b4), decay(x, b5, b6));
        (a[0] + b[0] + c[0], [a[1], a[2], b[1], b[2], c[1], c[2]])
    }

    Kowalik([x], [b1, b2, b3, b4]) {
        let q = one::<S>() / (x * (x + b3) + b4);
        let shape = x * (x + b2) * q;
        let y = b1 * shape;
        (y, [shape, b1 * x * q, -y * q * x, -y * q])
    }

    Meyer([x], [b1, b2, b3]) {
        let z = b2 / (x + b3);
        let e = z.exp();
        let slope = b1 * e / (x + b3);
        (b1 * e, [e, slope, -slope * z])
    }

    Osborne([x], [b1, b2, b3, b4, b5]) {
        let (a, b) = (decay(x, b2, b4), decay(x, b3, b5));
        (b1 + a[0] + b[0], [one(), a[1], b[1], a[2], b[2]])
    }

    MisraB([x], [b1, b2]) {
        let q = one::<S>() / (one::<S>() + S::constant(0.5) * b2 * x);
        let rise = one::<S>() - q * q;
        (b1 * rise, [rise, b1 * x * q * q * q])
    }

    MisraC([x], [b1, b2]) {
        let q = one::<S>() / (one::<S>() + (b2 + b2) * x).sqrt();
        let rise = one::<S>() - q;
        (b1 * rise, [rise, b1 * x * q * q * q])
    }

    MisraD([x], [b1, b2]) {
        let q = one::<S>() / (one::<S>() + b2 * x);
        let rise = b2 * x * q;
        (b1 * rise, [rise, b1 * x * q * q])
    }

    Nelson([x1, x2], [b1, b2, b3]) {
        let e = x1 * (-b3 * x2).exp();
        (b1 - b2 * e, [one(), -e, b2 * e * x2])
    }

    Logistic([x], [b1, b2, b3]) {
        let e = (b2 - b3 * x).exp();
        let q = one::<S>() / (one::<S>() + e);
        let y = b1 * q;
        (y, [q, -y * (e * q), y * (e * q) * x])
    }

    Richards([x], [b1, b2, b3, b4]) {
        let e = (b2 - b3 * x).exp();
        let (log, power) = ((one::<S>() + e).ln(), -one::<S>() / b4);
        let p = (power * log).exp();
        let y = b1 * p;
        let slope = y * power * (e / (one::<S>() + e));
        (y, [p, slope, -slope * x, y * log * (power * power)])
    }

    Roszman([x], [b1, b2, b3, b4]) {
        let (d, scale) = (x - b4, S::constant(FRAC_1_PI));
        let q = scale / (d * d + b3 * b3);
        (b1 - b2 * x - scale * (b3 / d).atan(), [one(), -x, -d * q, -b3 * q])
    }
}
