//! Rotations and rigid motions of space.

use super::{is_tiny, number};
use crate::Manifold;
use secant_diff::autodiff::{DualNum, DualReal, Scalar};
use std::ops::Mul;

/// A rotation of space. It is stored as a unit quaternion x, y, z, w, with Hamilton's product.
///
/// A step is a rotation vector along the axes of the world, which is applied after the rotation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "quaternion")]
pub struct So3<D = f64> {
    vector: [D; 3],
    w: D,
}

impl<D: DualNum + Copy> So3<D> {
    /// The rotation of the quaternion x, y, z, w, which is normalised. That of zero is not finite.
    #[inline(always)]
    pub fn from_quaternion([x, y, z, w]: [D; 4]) -> Self {
        let inverse = (x * x + y * y + z * z + w * w).sqrt().recip();
        Self { vector: scale([x, y, z], inverse), w: w * inverse }
    }

    /// The rotation about `vector` by its length, in radians.
    #[inline(always)]
    #[doc(alias = "exp", alias = "angle_axis")]
    pub fn from_rotation_vector(vector: [D; 3]) -> Self {
        let (square, half) = (dot(vector, vector), number::<D>(0.5));
        if is_tiny(&square) {
            let [x, y, z] = vector;
            return Self { vector: [x * half, y * half, z * half], w: D::one() };
        }
        let angle = square.sqrt();
        let (sin, cos) = (angle * half).sin_cos();
        Self { vector: scale(vector, sin / angle), w: cos }
    }

    /// The unit quaternion x, y, z, w whose w is not negative.
    #[inline(always)]
    pub fn quaternion(&self) -> [D; 4] {
        let ([x, y, z], w) = (self.vector, self.w);
        if w.re() < number::<D>(0.0) { [-x, -y, -z, -w] } else { [x, y, z, w] }
    }

    /// The axis times the angle, which is at most π.
    #[inline(always)]
    #[doc(alias = "log")]
    pub fn rotation_vector(&self) -> [D; 3] {
        let [x, y, z, w] = self.quaternion();
        let square = dot([x, y, z], [x, y, z]);
        let ratio =
            if is_tiny(&square) { w.recip() } else { square.sqrt().atan2(w) / square.sqrt() };
        scale([x, y, z], ratio + ratio)
    }

    /// The rotation that undoes this one.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        Self { vector: self.vector, w: -self.w }
    }

    /// The rotated vector.
    #[inline(always)]
    pub fn apply(&self, vector: [D; 3]) -> [D; 3] {
        let across = cross(self.vector, vector);
        let twice = add(across, across);
        add(add(vector, scale(twice, self.w)), cross(self.vector, twice))
    }

    /// The same rotation as a constant among the numbers `E`.
    #[inline(always)]
    pub fn lift<E: Scalar<D>>(&self) -> So3<E>
    where
        D: DualReal,
    {
        So3 { vector: lift(self.vector), w: E::from(self.w) }
    }
}

impl<D: DualNum + Copy> Mul for So3<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.vector, other.vector);
        let vector = add(add(scale(b, self.w), scale(a, other.w)), cross(a, b));
        Self { vector, w: self.w * other.w - dot(a, b) }
    }
}

impl<T: DualReal> Manifold<T> for So3<T> {
    const SIZE: usize = 4;
    const DIMENSION: usize = 3;
    type Of<D> = So3<D>;

    #[inline(always)]
    fn read(numbers: &[T]) -> Self {
        Self { vector: [numbers[0], numbers[1], numbers[2]], w: numbers[3] }
    }

    /// Normalises, so that the roundings of many products do not add up.
    fn write(&self, numbers: &mut [T]) {
        let [x, y, z] = self.vector;
        let Self { vector: [x, y, z], w } = Self::from_quaternion([x, y, z, self.w]);
        numbers.copy_from_slice(&[x, y, z, w]);
    }

    #[inline(always)]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> So3<D> {
        So3::from_rotation_vector([step(0), step(1), step(2)]) * self.lift()
    }
}

/// A rigid motion of space, or a pose in it. It is stored as x, y, z and then its rotation.
///
/// A step is a shift and then a rotation vector, both along the axes of the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Se3<D = f64> {
    translation: [D; 3],
    rotation: So3<D>,
}

impl<D: DualNum + Copy> Se3<D> {
    /// The motion that rotates, and then translates.
    #[inline(always)]
    pub fn new(translation: [D; 3], rotation: So3<D>) -> Self {
        Self { translation, rotation }
    }

    /// Where the origin goes: the position of a pose.
    #[inline(always)]
    pub fn translation(&self) -> [D; 3] {
        self.translation
    }

    /// The attitude of a pose.
    #[inline(always)]
    pub fn rotation(&self) -> So3<D> {
        self.rotation
    }

    /// The motion that undoes this one.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        let ([x, y, z], rotation) = (self.translation, self.rotation.inverse());
        Self { translation: rotation.apply([-x, -y, -z]), rotation }
    }

    /// `self.inverse() * other`: the pose `other` as seen from this one.
    #[inline(always)]
    pub fn between(&self, other: Self) -> Self {
        let (a, b, back) = (self.translation, other.translation, self.rotation.inverse());
        Self::new(back.apply([b[0] - a[0], b[1] - a[1], b[2] - a[2]]), back * other.rotation)
    }

    /// The moved point.
    #[inline(always)]
    pub fn apply(&self, point: [D; 3]) -> [D; 3] {
        add(self.rotation.apply(point), self.translation)
    }

    /// The same motion as a constant among the numbers `E`.
    #[inline(always)]
    pub fn lift<E: Scalar<D>>(&self) -> Se3<E>
    where
        D: DualReal,
    {
        Se3 { translation: lift(self.translation), rotation: self.rotation.lift() }
    }
}

impl<D: DualNum + Copy> Mul for Se3<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.apply(other.translation), self.rotation * other.rotation)
    }
}

impl<T: DualReal> Manifold<T> for Se3<T> {
    const SIZE: usize = 7;
    const DIMENSION: usize = 6;
    type Of<D> = Se3<D>;

    #[inline(always)]
    fn read(numbers: &[T]) -> Self {
        Self { translation: Manifold::read(&numbers[..3]), rotation: So3::read(&numbers[3..]) }
    }

    fn write(&self, numbers: &mut [T]) {
        numbers[..3].copy_from_slice(&self.translation);
        self.rotation.write(&mut numbers[3..]);
    }

    #[inline(always)]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> Se3<D> {
        let turn = [step(3), step(4), step(5)];
        let ([x, y, z], t) = (chord([step(0), step(1), step(2)], turn), self.translation);
        let rotation = So3::from_rotation_vector(turn) * self.rotation.lift();
        Se3 { translation: [x + t[0], y + t[1], z + t[2]], rotation }
    }
}

/// Where a helix ends that sets out along `shift`, is as long, and turns by the rotation vector `turn`.
#[inline(always)]
fn chord<D: DualNum + Copy>(shift: [D; 3], turn: [D; 3]) -> [D; 3] {
    let (square, across, half) = (dot(turn, turn), cross(turn, shift), number::<D>(0.5));
    if is_tiny(&square) {
        return add(shift, [across[0] * half, across[1] * half, across[2] * half]);
    }
    let angle = square.sqrt();
    let (sin, cos) = (angle * half).sin_cos();
    let ratio = (sin + sin) / angle;
    let inward = scale(cross(turn, across), (D::one() - ratio * cos) / square);
    add(add(shift, scale(across, ratio * ratio * half)), inward)
}

#[inline(always)]
fn lift<T: DualReal, D: Scalar<T>>([x, y, z]: [T; 3]) -> [D; 3] {
    [D::from(x), D::from(y), D::from(z)]
}

#[inline(always)]
fn add<D: DualNum + Copy>(a: [D; 3], b: [D; 3]) -> [D; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
fn scale<D: DualNum + Copy>(a: [D; 3], factor: D) -> [D; 3] {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

#[inline(always)]
fn dot<D: DualNum + Copy>(a: [D; 3], b: [D; 3]) -> D {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross<D: DualNum + Copy>(a: [D; 3], b: [D; 3]) -> [D; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
