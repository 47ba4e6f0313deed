//! The divided differences of a stencil's samples, as norms over the rows.

use crate::stencil::{MAX_POINTS, Order, Samples, Stencil, epsilon};
use secant_core::Real;

/// What the samples say about one column. Lengths are in units of the step h, so every figure has
/// the units of f, and none overflows at any scale of x.
#[derive(Clone, Copy, Debug)]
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
        let norms = norms::<K>(samples.base.len(), |row| {
            let base = samples.base[row].widen();
            let changes = columns.map(|column| column[row].widen() - base);
            let mut figures = [0.0; K];
            for order in 0..N {
                figures[order] = (0..=order).map(|i| weights[order][i] * changes[i]).sum();
            }
            figures[N] = changes.get(1).map_or(changes[0], |second| a * changes[0] + b * second);
            let moved = changes.iter().any(|&change| change != 0.0);
            (figures[N + 1], figures[N + 2]) = if moved { (base, 0.0) } else { (0.0, base) };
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
    /// a second-order formula may instead be accurate beside the curvature.
    pub fn signal<T: Real>(&self, order: Order) -> f64 {
        match order {
            Order::First => self.rise,
            Order::Second => self.rise + self.terms[1] / order.tolerance::<T>().sqrt(),
        }
    }

    /// The noise by the two terms after the omitted one.
    pub fn tail(&self, order: Order) -> Noise {
        let [omitted, next, last] = [0, 1, 2].map(|after| self.levels[order as usize + after]);
        // One sample of noise is under a thirtieth of another once in fifty, so ask for more evidence.
        if next > 30.0 * last && (omitted > 10.0 * next || next > 1000.0 * last) {
            Noise::AtMost(last)
        } else {
            Noise::About(next.max(last))
        }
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

/// The 2-norms of `K` figures a row, in one pass unless their squares leave the range of `f64`.
#[inline]
fn norms<const K: usize>(rows: usize, figures: impl Fn(usize) -> [f64; K]) -> [f64; K] {
    if rows == 1 {
        return figures(0).map(f64::abs);
    }
    let (mut squares, mut sums) = ([0.0; K], [0.0; K]);
    for row in 0..rows {
        for (k, figure) in figures(row).into_iter().enumerate() {
            squares[k] += figure * figure;
            sums[k] += figure.abs();
        }
    }
    std::array::from_fn(|k| {
        if sums[k] == 0.0 || (1e-140..1e140).contains(&sums[k]) {
            squares[k].sqrt()
        } else {
            (0..rows).fold(0.0, |norm: f64, row| norm.hypot(figures(row)[k]))
        }
    })
}
