//! The rank-2 formulas, for a matrix M and a condition M₊p = q.
//!
//! H takes (p, q) = (y, s) and B takes (s, y). The exchange turns BFGS into DFP, so one set of formulas
//! serves both.

use crate::{BroydenClass, Scalar, Skip};
use secant_linalg::vector::{axpy, dot, norm};

#[derive(Clone, Copy, Debug)]
pub(super) enum Formula {
    /// The Broyden class as written for H.
    Broyden(BroydenClass),
    /// The least change with c = q − Mp.
    RankOne,
    /// The least change with c = p.
    Powell,
}

/// The condition M₊p = ratio·q on unit vectors p and q.
pub(super) struct Condition<'a, T> {
    pub p: &'a [T],
    pub q: &'a [T],
    pub ratio: T,
    pub cosine: T,
}

impl Formula {
    pub fn keeps_definite(&self) -> bool {
        matches!(self, Self::Broyden(_))
    }

    /// The factor that the formula puts on the old matrix.
    pub fn factor<T: Scalar>(&self) -> T {
        match self {
            Self::Broyden(class) => class.parameters()[1],
            Self::RankOne | Self::Powell => T::one(),
        }
    }

    /// Finds the change as a [`RankTwo`](secant_linalg::RankTwo) of unit vectors, and returns its weights.
    ///
    /// `b` comes in as Mp, after all scaling of M.
    #[inline(always)]
    pub fn change<T: Scalar>(
        &self,
        condition: &Condition<'_, T>,
        a: &mut [T],
        b: &mut [T],
    ) -> Result<[T; 3], Skip> {
        let &Condition { p, q, ratio, cosine } = condition;
        let zero = T::zero();
        if let Self::Broyden(class) = self {
            let [eta, _, rho] = class.parameters::<T>();
            a.copy_from_slice(q);
            let (curvature, size) = (dot(p, b), normalize(b)?);
            return Ok([
                (rho * ratio + eta * curvature / cosine) / cosine,
                -eta * size / cosine,
                (eta - T::one()) * size * (size / curvature),
            ]);
        }

        // From here b lies along Mp − q, the error that the change must take away.
        a.copy_from_slice(p);
        axpy(-ratio, q, b);
        let size = normalize(b)?;
        let overlap = dot(p, b);
        match self {
            Self::Powell => Ok([size * overlap, -size, zero]),
            // The usual safeguard of SR1, whose customary 1e-8 is √ε in double precision.
            _ if overlap.abs() > T::epsilon().sqrt() => Ok([zero, zero, -size / overlap]),
            _ if size <= T::epsilon() * ratio => Ok([zero; 3]),
            _ => Err(Skip::Curvature),
        }
    }
}

/// Makes x a unit vector, unless it is zero or subnormal, and returns the length that it had.
#[inline(always)]
fn normalize<T: Scalar>(x: &mut [T]) -> Result<T, Skip> {
    let size = norm(x);
    if size.is_normal() {
        secant_linalg::vector::scale(size.recip(), x);
    }
    if size.is_finite() { Ok(size) } else { Err(Skip::Overflow) }
}
