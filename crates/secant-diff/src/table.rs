//! The divided differences of a stencil's samples, as norms over the rows.

use crate::stencil::{MAX_POINTS, Order, Samples, Stencil, epsilon};
use secant_core::Real;

/// What the samples say about one column. Lengths are in units of the step h, so every figure has
/// the units of f, and none overflows at any scale of x.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Table {
    /// Entry k is the divided difference of order k + 1: hᵏ⁺¹‖f⁽ᵏ⁺¹⁾‖/(k + 1)!, plus noise.
    pub terms: [f64; MAX_POINTS],
    /// The noise in f that would by itself produce each term.
    pub levels: [f64; MAX_POINTS],
    /// h‖f′‖ by the stencil's formula.
    pub rise: f64,
    /// The norm of f(x) over the rows that moved.
    pub moved: f64,
    /// The norm of f(x) over the rows that did not.
    pub still: f64,
}

/// The noise in f.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Noise {
    /// The terms level off here.
    About(f64),
    /// The terms are still falling.
    AtMost(f64),
}

impl Noise {
    pub fn level(self) -> f64 {
        let (Self::About(level) | Self::AtMost(level)) = self;
        level
    }
}

impl Table {
    /// The table of the first `count` points.
    #[inline]
    pub fn new<T: Real>(stencil: &Stencil<T>, samples: Samples<'_, T>, count: usize) -> Self {
        match count {
            1 => Self::of::<T, 1, 4>(stencil, samples),
            2 => Self::of::<T, 2, 5>(stencil, samples),
            3 => Self::of::<T, 3, 6>(stencil, samples),
            4 => Self::of::<T, 4, 7>(stencil, samples),
            _ => Self::of::<T, 5, 8>(stencil, samples),
        }
    }

    /// `N` points give `K` = `N` + 3 norms.
    fn of<T: Real, const N: usize, const K: usize>(
        stencil: &Stencil<T>,
        samples: Samples<'_, T>,
    ) -> Self {
        let weights = newton_weights::<N>(std::array::from_fn(|index| stencil.node(index)));
        let [a, b] = stencil.weights();
        let columns: [&[T]; N] = std::array::from_fn(|index| samples.at(index));
        let norms = norms::<T, N, K>(samples.base, columns, |base, values| {
            let base = base.widen();
            let changes = values.map(|value| value.widen() - base);
            let mut figures = [0.0; K];
            for order in 0..N {
                figures[order] = (0..=order).map(|i| weights[order][i] * changes[i]).sum();
            }
            figures[N] = changes.get(1).map_or(changes[0], |second| a * changes[0] + b * second);
            let moved = changes.iter().fold(false, |moved, &change| moved | (change != 0.0));
            figures[N + 1] = if moved { base } else { 0.0 };
            figures[N + 2] = base - figures[N + 1];
            figures
        });
        let (mut terms, mut levels) = ([0.0; MAX_POINTS], [0.0; MAX_POINTS]);
        for (order, weights) in weights.iter().enumerate() {
            let at_x: f64 = weights.iter().sum();
            let gain = weights.iter().fold(at_x * at_x, |sum, w| sum + w * w).sqrt();
            (terms[order], levels[order]) = (norms[order], norms[order] / gain);
        }
        Self { terms, levels, rise: norms[N], moved: norms[N + 1], still: norms[N + 2] }
    }

    /// Takes in the table of other rows.
    pub fn merge(&mut self, other: &Self) {
        let pairs = (self.terms.iter_mut().zip(other.terms))
            .chain(self.levels.iter_mut().zip(other.levels))
            .chain([(&mut self.rise, other.rise), (&mut self.moved, other.moved)])
            .chain([(&mut self.still, other.still)]);
        pairs.filter(|(_, part)| *part != 0.0).for_each(|(norm, part)| *norm = norm.hypot(part));
    }

    /// Whether no row moved.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.terms.iter().all(|&term| term == 0.0)
    }

    /// The size of the values that were differenced.
    #[inline]
    pub fn size(&self) -> f64 {
        self.moved + self.terms[0]
    }

    /// The least noise that values of this size can have.
    #[inline]
    pub fn rounding<T: Real>(&self) -> f64 {
        rounding::<T>(self.size())
    }

    /// The first term that the formula leaves out: its error in h·f′, from truncation and noise alike.
    pub fn omitted<T: Real>(&self, stencil: &Stencil<T>) -> f64 {
        match stencil.order {
            Order::First => self.terms[1],
            Order::Second => self.terms[2] * stencil.node(1).abs(),
        }
    }

    /// What the error in h·f′ is compared with. At a stationary point the slope is no yardstick, so
    /// a second-order formula may instead place that point within a small fraction of the step.
    pub fn signal<T: Real>(&self, order: Order) -> f64 {
        match order {
            Order::First => self.rise,
            Order::Second => {
                self.rise + self.terms[1] * (0.1 * order.unit_step::<T>() / order.tolerance::<T>())
            }
        }
    }

    /// The noise by the two terms after the omitted one.
    pub fn tail(&self, order: Order) -> Noise {
        let [omitted, next, last] = [0, 1, 2].map(|after| self.levels[order as usize + after]);
        // Three samples of noise fall like this about once in two hundred times.
        let falling = omitted > 3.0 * next && next > 5.0 * last && omitted > 50.0 * last;
        if falling || next > 1000.0 * last {
            Noise::AtMost(last)
        } else {
            Noise::About(self.scatter(order))
        }
    }

    /// The larger level of the two terms after the omitted one.
    pub fn scatter(&self, order: Order) -> f64 {
        self.levels[order as usize + 1].max(self.levels[order as usize + 2])
    }

    /// The largest of the levels up to the omitted term's.
    pub fn head(&self, order: Order) -> f64 {
        self.levels[..=order as usize].iter().copied().fold(0.0, f64::max)
    }
}

/// The error of rounding values of norm `size` to `T`.
#[inline]
pub(crate) fn rounding<T: Real>(size: f64) -> f64 {
    0.5 * epsilon::<T>() * size
}

/// Row k holds the weights of f(uᵢ) − f(0) in the divided difference f[0, u₀, …, uₖ].
#[inline]
fn newton_weights<const N: usize>(nodes: [f64; N]) -> [[f64; N]; N] {
    let mut weights = [[0.0; N]; N];
    for (order, weights) in weights.iter_mut().enumerate() {
        for i in 0..=order {
            let gaps = (0..=order).filter(|&other| other != i).map(|other| nodes[i] - nodes[other]);
            weights[i] = 1.0 / (nodes[i] * gaps.product::<f64>());
        }
    }
    weights
}

/// The 2-norms of `K` figures for each row of the samples, in one pass unless their squares leave the
/// range of `f64`.
#[inline]
fn norms<T: Real, const N: usize, const K: usize>(
    base: &[T],
    columns: [&[T]; N],
    figures: impl Fn(T, [T; N]) -> [f64; K],
) -> [f64; K] {
    let row = |i: usize| figures(base[i], columns.map(|column| column[i]));
    if base.len() == 1 {
        return row(0).map(f64::abs);
    }
    // Rows go in pairs, which the compiler turns into vectors. The bits tell zero from underflow.
    let (mut squares, mut bits) = ([[0.0; 2]; K], [[0; 2]; K]);
    let mut add = |pair: [[f64; K]; 2]| {
        for k in 0..K {
            for lane in 0..2 {
                squares[k][lane] += pair[lane][k] * pair[lane][k];
                bits[k][lane] |= pair[lane][k].to_bits();
            }
        }
    };
    let (pairs, odd) = base.as_chunks::<2>();
    let column_pairs = columns.map(|column| &column.as_chunks::<2>().0[..pairs.len()]);
    for (i, base) in pairs.iter().enumerate() {
        let lane =
            |lane: usize| figures(base[lane], std::array::from_fn(|c| column_pairs[c][i][lane]));
        add([lane(0), lane(1)]);
    }
    if !odd.is_empty() {
        add([row(base.len() - 1), [0.0; K]]);
    }
    std::array::from_fn(|k| {
        let sum = squares[k][0] + squares[k][1];
        if (1e-280..1e280).contains(&sum) || f64::from_bits(bits[k][0] | bits[k][1]) == 0.0 {
            sum.sqrt()
        } else {
            (0..base.len()).fold(0.0, |norm: f64, i| norm.hypot(row(i)[k]))
        }
    })
}
