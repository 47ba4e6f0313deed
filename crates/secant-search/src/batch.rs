//! The choice of a start from a batch of draws.

use crate::prior::Family;
use crate::request::Point;
use secant_linalg::Scalar;

/// Draws whose norms agree to this share are taken to give the same curve.
const TIE: f64 = 1e-5;

/// The share that is added to a draw's norm for each digit that cancels, after the first.
const CHARGE: f64 = 0.7;

#[derive(Clone, Copy, Debug)]
struct Entry {
    index: usize,
    norm: f64,
    score: f64,
}

/// The finite draws of one batch.
///
/// The lowest is often a poor start. A term drawn on the wrong scale is a constant, or with the help of huge
/// amplitudes that cancel, a polynomial. That fits better than a term of the right shape in the wrong place,
/// but a descent cannot leave it. So draws that tie with others are passed over, and cancellation is charged.
#[derive(Default)]
pub(crate) struct Batch<T> {
    entries: Vec<Entry>,
    points: Vec<T>,
    families: Vec<Option<Family>>,
    chosen: std::ops::Range<usize>,
}

impl<T: Scalar> Batch<T> {
    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.points.clear();
        self.families.clear();
        self.chosen = 0..0;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Adds a draw, whose terms are `cancellation` times as large as the data.
    pub(crate) fn push(&mut self, x: &[T], norm: T, cancellation: T, families: &[Option<Family>]) {
        if norm.is_finite() {
            let (index, norm) = (self.entries.len(), norm.widen());
            let lost_digits = (cancellation.widen().log10() - 1.0).max(0.0);
            let score = norm * (1.0 + CHARGE * lost_digits);
            self.entries.push(Entry { index, norm, score });
            self.points.extend_from_slice(x);
            self.families.extend_from_slice(families);
        }
    }

    /// The most promising draw.
    pub(crate) fn choose(&mut self) -> Option<Point<T>> {
        self.entries.sort_unstable_by(|a, b| a.norm.total_cmp(&b.norm).then(a.index.cmp(&b.index)));
        let entries = &self.entries;
        let ties = |i: usize| {
            entries.get(i + 1).is_some_and(|next| next.norm <= entries[i].norm * (1.0 + TIE))
        };
        let is_flat = |i: usize| ties(i) || i > 0 && ties(i - 1);
        let by_promise = |&i: &usize, &j: &usize| {
            is_flat(i).cmp(&is_flat(j)).then(entries[i].score.total_cmp(&entries[j].score))
        };
        let best = entries[(0..entries.len()).min_by(by_promise)?];
        // Where all are flat, rounding should not choose: a scan offers its least extreme values first.
        let equals =
            entries.iter().filter(|entry| (entry.score - best.score).abs() <= TIE * best.score);
        let best = *equals.min_by_key(|entry| entry.index)?;
        let n = self.points.len() / entries.len();
        self.chosen = best.index * n..(best.index + 1) * n;
        Some(Point { x: self.points[self.chosen.clone()].to_vec(), norm: T::of(best.norm) })
    }

    /// The families from which the chosen draw came.
    pub(crate) fn chosen_families(&self) -> &[Option<Family>] {
        &self.families[self.chosen.clone()]
    }
}
