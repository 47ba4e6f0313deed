//! The rotations of the library's manifolds, as matrices.

use crate::{Se2, Se3, So2, So3};
use secant_core::Real;
use std::any::TypeId;
use std::array::from_fn;

/// A variable that has a rotation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pose {
    pub(crate) variable: usize,
    pub(crate) space: Space,
}

/// By rows. A rotation of the plane is one about z.
pub(crate) type Matrix = [[f64; 3]; 3];

/// Each squaring of a matrix squares the ratio of its two largest eigenvalues. This many take ½ to rounding.
const SQUARINGS: usize = 6;

/// Where a variable turns. Its rotation is the last of its numbers, and its turn the last of its step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Space {
    Planar,
    Spatial,
}

impl Space {
    /// That of the type `V`, if it is a rotation or a rigid motion.
    pub(crate) fn of<V: 'static, T: 'static>() -> Option<Self> {
        let is_among = |types: [TypeId; 2]| types.contains(&TypeId::of::<V>());
        let planar = is_among([TypeId::of::<So2<T>>(), TypeId::of::<Se2<T>>()]);
        let spatial = is_among([TypeId::of::<So3<T>>(), TypeId::of::<Se3<T>>()]);
        planar.then_some(Self::Planar).or(spatial.then_some(Self::Spatial))
    }

    pub(crate) fn axes(self) -> usize {
        if self == Self::Planar { 2 } else { 3 }
    }

    /// The degrees of freedom of a turn.
    pub(crate) fn freedom(self) -> usize {
        if self == Self::Planar { 1 } else { 3 }
    }

    /// The rotation of the variable with these numbers.
    pub(crate) fn rotation<T: Real>(self, numbers: &[T]) -> Matrix {
        let from_end = |k: usize| numbers[numbers.len() - k].widen();
        if self == Self::Planar {
            let (sin, cos) = from_end(1).sin_cos();
            return [[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]];
        }
        let back = So3::from_quaternion([4, 3, 2, 1].map(from_end)).inverse();
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| back.apply(axis))
    }

    /// Gives the variable with these numbers the rotation that is nearest to `m`.
    pub(crate) fn set_nearest<T: Real>(self, m: &Matrix, numbers: &mut [T]) {
        let rotation: &[f64] = match self {
            Self::Planar => &[(m[1][0] - m[0][1]).atan2(m[0][0] + m[1][1])],
            Self::Spatial => &nearest_quaternion(m),
        };
        let ends = numbers.iter_mut().rev().zip(rotation.iter().rev());
        ends.for_each(|(number, &value)| *number = T::of(value));
    }
}

pub(crate) fn transposed(a: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| a[j][i]))
}

/// AB.
pub(crate) fn product(a: &Matrix, b: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| (0..3).map(|k| a[i][k] * b[k][j]).sum()))
}

/// The cosine of the angle between two rotations.
pub(crate) fn cosine(a: &Matrix, b: &Matrix) -> f64 {
    0.5 * (a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| a * b).sum::<f64>() - 1.0)
}

/// The leading eigenvector of Davenport's matrix. The shift of that makes it of rank one for a multiple of a
/// rotation, and always leaves its largest eigenvalue the largest in magnitude.
fn nearest_quaternion(m: &Matrix) -> [f64; 4] {
    let size = m.as_flattened().iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
    let m = m.map(|row| row.map(|entry| entry / size));
    let shift = (m.as_flattened().iter().map(|entry| entry * entry).sum::<f64>() / 3.0).sqrt();
    let trace = m[0][0] + m[1][1] + m[2][2];
    let skew = [m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]];
    let entry = |i: usize, j: usize| match (i, j) {
        (3, 3) => shift + trace,
        (3, k) | (k, 3) => skew[k],
        _ => m[i][j] + m[j][i] + if i == j { shift - trace } else { 0.0 },
    };
    let mut power: [[f64; 4]; 4] = from_fn(|i| from_fn(|j| entry(i, j)));
    for _ in 0..SQUARINGS {
        power = from_fn(|i| from_fn(|j| (0..4).map(|k| power[i][k] * power[k][j]).sum()));
    }
    let longest = (1..4).fold(0, |best, k| if power[k][k] > power[best][best] { k } else { best });
    So3::from_quaternion(power[longest]).quaternion()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A rotation is the nearest to its product with a positive diagonal, or with one whose least entry is
    /// negative.
    #[test]
    fn the_nearest_rotation_undoes_a_stretch() {
        for vector in [[0.0; 3], [0.3, -1.0, 0.5], [0.0, std::f64::consts::PI, 0.0]] {
            let rotation = Space::Spatial.rotation(&So3::from_rotation_vector(vector).quaternion());
            for stretch in [[1.0; 3], [3e-200, 1e-200, 2e-200], [1.0, 0.9, -0.2]] {
                let (m, mut numbers) =
                    (rotation.map(|row| from_fn(|k| row[k] * stretch[k])), [0.0; 4]);
                Space::Spatial.set_nearest(&m, &mut numbers);
                let cosine = cosine(&rotation, &Space::Spatial.rotation(&numbers));
                assert!(cosine > 1.0 - 1e-12, "{vector:?} {stretch:?}: {cosine}");
            }
        }
    }
}
