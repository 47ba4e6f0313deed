//! Rotations and rigid motions of the plane.

use super::{is_tiny, number};
use crate::Manifold;
use num_traits::Float;
use secant_diff::autodiff::{DualNum, DualReal, Scalar};
use std::f64::consts::{PI, TAU};
use std::ops::Mul;

/// A rotation of the plane. It is stored as its angle, and a step adds to that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct So2<D = f64> {
    angle: D,
}

impl<D: DualNum + Copy> So2<D> {
    /// The anticlockwise rotation by `angle`, in radians.
    #[inline(always)]
    pub fn new(angle: D) -> Self {
        let turns = Float::floor((angle.re() + number::<D>(PI)) / number::<D>(TAU));
        Self { angle: angle - turns * number::<D>(TAU) }
    }

    /// The angle, from −π to π.
    #[inline(always)]
    pub fn angle(&self) -> D {
        self.angle
    }

    /// The rotation that undoes this one.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        Self { angle: -self.angle }
    }

    /// The rotated vector.
    #[inline(always)]
    pub fn apply(&self, [x, y]: [D; 2]) -> [D; 2] {
        let (sin, cos) = self.angle.sin_cos();
        [cos * x - sin * y, sin * x + cos * y]
    }

    /// The same rotation as a constant among the numbers `E`.
    #[inline(always)]
    pub fn lift<E: Scalar<D>>(&self) -> So2<E>
    where
        D: DualReal,
    {
        So2 { angle: E::from(self.angle) }
    }
}

impl<D: DualNum + Copy> Mul for So2<D> {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "angles add when rotations compose")]
    fn mul(self, other: Self) -> Self {
        Self::new(self.angle + other.angle)
    }
}

impl<T: DualReal> Manifold<T> for So2<T> {
    const SIZE: usize = 1;
    const DIMENSION: usize = 1;
    type Of<D> = So2<D>;

    #[inline(always)]
    fn read(numbers: &[T]) -> Self {
        Self { angle: numbers[0] }
    }

    fn write(&self, numbers: &mut [T]) {
        numbers[0] = self.angle;
    }

    #[inline(always)]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> So2<D> {
        So2::new(step(0) + self.angle)
    }
}

/// A rigid motion of the plane, or a pose in it. It is stored as x, y and the angle.
///
/// A step has the same three entries, along the axes of the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Se2<D = f64> {
    translation: [D; 2],
    rotation: So2<D>,
}

impl<D: DualNum + Copy> Se2<D> {
    /// The motion that rotates, and then translates.
    #[inline(always)]
    pub fn new(translation: [D; 2], rotation: So2<D>) -> Self {
        Self { translation, rotation }
    }

    /// Where the origin goes: the position of a pose.
    #[inline(always)]
    pub fn translation(&self) -> [D; 2] {
        self.translation
    }

    /// The heading of a pose.
    #[inline(always)]
    pub fn rotation(&self) -> So2<D> {
        self.rotation
    }

    /// The motion that undoes this one.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        let ([x, y], rotation) = (self.translation, self.rotation.inverse());
        Self { translation: rotation.apply([-x, -y]), rotation }
    }

    /// `self.inverse() * other`: the pose `other` as seen from this one.
    #[inline(always)]
    pub fn between(&self, other: Self) -> Self {
        let (a, b, back) = (self.translation, other.translation, self.rotation.inverse());
        Self::new(back.apply([b[0] - a[0], b[1] - a[1]]), back * other.rotation)
    }

    /// The moved point.
    #[inline(always)]
    pub fn apply(&self, point: [D; 2]) -> [D; 2] {
        let [x, y] = self.rotation.apply(point);
        [x + self.translation[0], y + self.translation[1]]
    }

    /// The same motion as a constant among the numbers `E`.
    #[inline(always)]
    pub fn lift<E: Scalar<D>>(&self) -> Se2<E>
    where
        D: DualReal,
    {
        let [x, y] = self.translation;
        Se2 { translation: [E::from(x), E::from(y)], rotation: self.rotation.lift() }
    }
}

impl<D: DualNum + Copy> Mul for Se2<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.apply(other.translation), self.rotation * other.rotation)
    }
}

impl<T: DualReal> Manifold<T> for Se2<T> {
    const SIZE: usize = 3;
    const DIMENSION: usize = 3;
    type Of<D> = Se2<D>;

    #[inline(always)]
    fn read(numbers: &[T]) -> Self {
        Self { translation: [numbers[0], numbers[1]], rotation: So2 { angle: numbers[2] } }
    }

    fn write(&self, numbers: &mut [T]) {
        numbers.copy_from_slice(&[self.translation[0], self.translation[1], self.rotation.angle]);
    }

    #[inline(always)]
    fn retract<D: Scalar<T>>(&self, step: impl Fn(usize) -> D) -> Se2<D> {
        let ([x, y], turn) = (chord([step(0), step(1)], step(2)), step(2));
        let translation = [x + self.translation[0], y + self.translation[1]];
        Se2 { translation, rotation: So2::new(turn + self.rotation.angle) }
    }
}

/// Where an arc ends that sets out along `shift`, is as long, and turns by `turn`.
#[inline(always)]
fn chord<D: DualNum + Copy>([x, y]: [D; 2], turn: D) -> [D; 2] {
    let half = turn * number::<D>(0.5);
    if is_tiny(&(half * half)) {
        return [x - half * y, y + half * x];
    }
    let ratio = half.sin() / half;
    So2 { angle: half }.apply([ratio * x, ratio * y])
}
