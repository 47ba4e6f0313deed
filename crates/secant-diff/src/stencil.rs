//! Where a parameter is sampled, and the formula that turns the samples into a derivative.

use secant_core::{Bounds, Real};

/// The most points that a stencil has besides x: two for a central formula, and three to judge it.
pub(crate) const MAX_POINTS: usize = 5;

// Points after the first, as fractions of the step. They are irrational (√2 − 1, √3 − 1, ...) since
// the rounding errors at evenly spaced points often lie on a line, and so pass for a slope.
const ONE_SIDED: [f64; 4] = [0.414_213_562_4, 0.732_050_807_6, 0.236_067_977_5, 0.577_215_664_9];
const TWO_SIDED: [f64; 4] = [-0.816_496_580_9, 0.414_213_562_4, -0.381_966_011_3, 0.732_050_807_6];

/// The rounding unit of `T`.
#[inline]
pub(crate) fn epsilon<T: Real>() -> f64 {
    T::epsilon().widen()
}

/// The order of accuracy of a formula, which is also the number of calls that it takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Order {
    #[default]
    First = 1,
    Second = 2,
}

impl Order {
    /// The best step for a function whose scale, derivatives and values are all 1: √ε or ∛ε.
    #[inline]
    pub fn unit_step<T: Real>(self) -> f64 {
        match self {
            Self::First => epsilon::<T>().sqrt(),
            Self::Second => epsilon::<T>().powf(1.0 / 3.0),
        }
    }

    /// The relative error of the derivative of such a function.
    pub fn unit_error<T: Real>(self) -> f64 {
        epsilon::<T>() / self.unit_step::<T>()
    }

    /// The relative error that is not worth more calls: two digits short of the
    /// [unit error](Self::unit_error) in `f64`, one in `f32`.
    pub fn tolerance<T: Real>(self) -> f64 {
        self.unit_error::<T>() / epsilon::<T>().powf(0.14)
    }
}

/// One parameter's value and bounds, and the order that is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site<T> {
    pub x: T,
    lower: T,
    upper: T,
    pub order: Order,
}

impl<T: Real> Site<T> {
    #[inline]
    pub fn new(x: &[T], k: usize, bounds: Bounds<'_, T>, order: Order) -> Self {
        let (lower, upper) = (bounds.lower(k), bounds.upper(k));
        Self { x: x[k], lower: lower.max(T::min_value()), upper: upper.min(T::max_value()), order }
    }

    #[inline]
    pub fn magnitude(&self) -> f64 {
        self.x.abs().widen()
    }

    /// The first guess at the parameter's scale. At zero any guess is as good as another.
    pub fn scale(&self) -> f64 {
        if self.x == T::zero() { 1.0 } else { self.magnitude() }
    }

    /// The textbook step.
    pub fn nominal_step(&self) -> f64 {
        self.order.unit_step::<T>() * self.scale()
    }

    /// The shortest step at which a stencil's points are distinct and no offset is subnormal.
    #[inline]
    pub fn shortest_step(&self) -> f64 {
        16.0 * (epsilon::<T>() * self.magnitude()).max(T::min_positive_value().widen())
    }

    /// The longest step worth trying: its square is still far from overflow.
    pub fn longest_step(&self) -> f64 {
        let [below, above] = self.room();
        (self.magnitude().max(1.0) * T::max_value().widen().powf(0.4)).min(below.max(above))
    }

    /// The distances to the lower and the upper bound.
    #[inline]
    fn room(&self) -> [f64; 2] {
        let x = self.x.widen();
        [x - self.lower.widen(), self.upper.widen() - x].map(|room| room.min(f64::MAX / 4.0))
    }

    #[inline]
    fn shifted(&self, offset: f64) -> T {
        T::of(self.x.widen() + offset).max(self.lower).min(self.upper)
    }

    pub fn holds(&self, stencil: &Stencil<T>) -> bool {
        let inside = |point: &T| (self.lower..=self.upper).contains(point);
        stencil.x == self.x && stencil.step() > 0.0 && stencil.points.iter().all(inside)
    }

    /// The stencil nearest to `step` that fits between the bounds, if there is any room.
    ///
    /// `walls` are the distances below and above x at which the function is known to be undefined.
    /// A one-sided stencil points away from zero, where many models are singular, if it can.
    #[inline(always)]
    pub fn stencil(&self, step: f64, two_sided: bool, walls: [f64; 2]) -> Option<Stencil<T>> {
        let step = step.max(self.shortest_step());
        let mut room = self.room();
        for (room, wall) in room.iter_mut().zip(walls) {
            if step.min(*room) >= wall {
                *room = 0.0;
            }
        }
        let outward = usize::from(self.x >= T::zero());
        let side = if room[outward] >= step.min(room[1 - outward]) { outward } else { 1 - outward };
        let step = step.min(room[side]);
        if step <= 0.0 {
            return None;
        }
        let first = self.shifted(if side == 1 { step } else { -step });
        let fraction = match (two_sided && step <= room[1 - side], self.order) {
            (false, _) => ONE_SIDED[0],
            (true, Order::First) => TWO_SIDED[0],
            (true, Order::Second) => -1.0,
        };
        let second = self.shifted(fraction * (first.widen() - self.x.widen()));
        let order = if step < self.shortest_step() { Order::First } else { self.order };
        Some(Stencil { x: self.x, points: [first, second], order })
    }

    /// The usual stencil for the order, with no walls.
    #[inline(always)]
    pub fn plain_stencil(&self, step: f64) -> Option<Stencil<T>> {
        self.stencil(step, self.order == Order::Second, [f64::INFINITY; 2])
    }
}

/// The values that a parameter takes. The first `order` points make the derivative, and the rest
/// measure its error. All formulas use the offsets of the points as they were rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stencil<T> {
    pub x: T,
    points: [T; 2],
    pub order: Order,
}

impl<T: Real> Stencil<T> {
    #[inline]
    pub fn point(&self, index: usize) -> T {
        self.points.get(index).copied().unwrap_or_else(|| {
            let fractions = if self.node(1) < 0.0 { TWO_SIDED } else { ONE_SIDED };
            T::of(self.x.widen() + fractions[index - 1] * self.offset(0))
        })
    }

    #[inline]
    pub fn offset(&self, index: usize) -> f64 {
        self.point(index).widen() - self.x.widen()
    }

    /// The distance h to the first point, which is the farthest.
    #[inline]
    pub fn step(&self) -> f64 {
        self.offset(0).abs()
    }

    /// A point's offset in units of the first one's.
    #[inline]
    pub fn node(&self, index: usize) -> f64 {
        if index == 0 { 1.0 } else { self.offset(index) / self.offset(0) }
    }

    /// The weights of f(xᵢ) − f(x) in h·f′(x): the slope at x of the line or parabola through them.
    #[inline]
    pub fn weights(&self) -> [f64; 2] {
        match self.order {
            Order::First => [1.0, 0.0],
            Order::Second => {
                let u = self.node(1);
                [u / (u - 1.0), 1.0 / (u * (1.0 - u))]
            }
        }
    }

    /// The deviation of h·f′(x) when the values have independent errors of deviation 1.
    #[inline]
    pub fn gain(&self) -> f64 {
        let [a, b] = self.weights();
        (a * a + b * b + (a + b) * (a + b)).sqrt()
    }

    /// Writes the derivative of each row.
    #[inline]
    pub fn differentiate(&self, samples: Samples<'_, T>, out: &mut [T]) {
        let step = self.offset(0);
        let rows = out.iter_mut().zip(samples.base).zip(samples.at(0));
        match self.order {
            Order::First => {
                rows.for_each(|((out, &base), &first)| *out = (first - base) / T::of(step));
            }
            Order::Second => {
                let [a, b] = self.weights();
                for (((out, &base), &first), &second) in rows.zip(samples.at(1)) {
                    let rise = a * (first - base).widen() + b * (second - base).widen();
                    *out = T::of(rise / step);
                }
            }
        }
    }
}

/// One column's rows of f: at x, and at the points of a stencil, `stride` apart in `values`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Samples<'a, T> {
    pub base: &'a [T],
    pub values: &'a [T],
    pub stride: usize,
}

impl<'a, T> Samples<'a, T> {
    #[inline]
    pub fn at(&self, index: usize) -> &'a [T] {
        &self.values[index * self.stride..][..self.base.len()]
    }
}

/// Whether all `values` are fit to difference. Those near overflow are not: models return the
/// largest float to mean "undefined".
#[inline]
pub(crate) fn usable<T: Real>(values: &[T]) -> bool {
    let limit = T::max_value() / T::of(4.0);
    values.iter().fold(true, |all, value| all & (value.abs() < limit))
}
