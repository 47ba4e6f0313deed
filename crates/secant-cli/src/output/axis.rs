//! A linear or logarithmic axis, whose labels stay short and distinct at any scale and offset.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// The share of the data's span that is left free at each end.
const MARGIN: f64 = 0.04;

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    log: bool,
    most_ticks: f64,
}

impl Axis {
    /// An axis that holds those of the values that it can show.
    pub(super) fn around(values: impl Iterator<Item = f64>, log: bool, most_ticks: u8) -> Self {
        let mut axis = Self { low: 0.0, high: 1.0, log, most_ticks: most_ticks.into() };
        let places = values.map(|value| axis.place(value)).filter(|place| place.is_finite());
        let ends = places.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs()).max(f64::from(log));
        let least = if size > 1e-280 { 1e-13 * size } else { 1.0 };
        let margin =
            if high > low { MARGIN * high - MARGIN * low } else { MARGIN * size }.max(least);
        let limit = if log { 307.0 } else { f64::MAX / 4.0 };
        axis.low = (low - margin).clamp(-limit, 0.99 * limit);
        axis.high = (high + margin).clamp(-0.99 * limit, limit);
        axis
    }

    fn place(&self, value: f64) -> f64 {
        if self.log { value.max(0.0).log10() } else { value }
    }

    /// How far along the axis a value lies, from 0 to 1 if it is on it.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        (self.place(value) - self.low) / (self.high - self.low)
    }

    /// The inverse of [`fraction`](Self::fraction).
    pub(super) fn at(&self, fraction: f64) -> f64 {
        let place = self.low + fraction * (self.high - self.low);
        if self.log { 10.0_f64.powf(place) } else { place }
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        (0.0..=1.0).contains(&self.fraction(value))
    }

    /// A logarithmic axis of less than a decade has the ticks of a linear one.
    fn has_decades(&self) -> bool {
        self.log && self.high - self.low >= 1.0
    }

    /// The distance between linear ticks: 1, 2 or 5 times a power of ten.
    fn step(&self) -> f64 {
        let least = (self.at(1.0) - self.at(0.0)) / self.most_ticks;
        let power = 10.0_f64.powf(least.log10().floor());
        [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(|&s| s >= least).unwrap_or(10.0 * power)
    }

    pub(super) fn ticks(&self) -> Vec<f64> {
        let candidates: Vec<f64> = if self.has_decades() {
            let span = self.high - self.low;
            let multiples: &[f64] =
                if 3.0 * span <= self.most_ticks { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let stride = (span / self.most_ticks).ceil() as i32;
            let decades = (self.low.floor() as i32..=self.high as i32).filter(|k| k % stride == 0);
            decades.flat_map(|k| multiples.iter().map(move |m| m * 10.0_f64.powi(k))).collect()
        } else {
            let (step, count) = (self.step(), self.most_ticks as u8);
            let first = (self.at(0.0) / step).ceil();
            (0..=count).map(|k| (first + f64::from(k)) * step).collect()
        };
        candidates.into_iter().filter(|&tick| self.holds(tick)).collect()
    }

    pub(super) fn label(&self, tick: f64) -> String {
        // The nudge keeps a power of ten that was rounded down in its own decade.
        let exponent = |x: f64| (x.abs().log10() + 1e-9).floor() as i32;
        let (first, last) = if self.has_decades() {
            (exponent(tick), exponent(tick))
        } else {
            (exponent(self.at(0.0).abs().max(self.at(1.0).abs())), exponent(self.step()))
        };
        let text = if tick == 0.0 {
            "0".into()
        } else if first >= -3 && (first < 6 || last < 3) {
            format!("{tick:.*}", (-last).max(0) as usize)
        } else {
            format!("{tick:.*e}", (exponent(tick) - last).max(0) as usize)
        };
        text.replace('-', "−")
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.fraction(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        self.at(0.0)..self.at(1.0)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, log: bool) -> Vec<String> {
        let axis = Axis::around([low, high].into_iter(), log, 8);
        axis.ticks().into_iter().map(|tick| axis.label(tick)).collect()
    }

    #[test]
    fn labels_are_round_numbers() {
        assert_eq!(labels(0.0, 0.6, false), ["0", "0.1", "0.2", "0.3", "0.4", "0.5", "0.6"]);
        assert_eq!(labels(-2e-9, 2e-9, false), ["−2e−9", "−1e−9", "0", "1e−9", "2e−9"]);
        assert_eq!(labels(1.0, 100.0, true), ["1", "2", "5", "10", "20", "50", "100"]);
        assert_eq!(labels(1e-5, 0.1, true), ["1e−5", "1e−4", "0.001", "0.01", "0.1"]);
    }

    #[test]
    fn every_range_has_distinct_labels() {
        for scale in [1e-300, 1e-20, 1e-3, 1.0, 1.7e9, 1e20, 1e300] {
            for width in [0.0, 1e-15, 1e-9, 0.3, 12.0, 1e6] {
                for log in [false, true] {
                    let mut labels = labels(scale, scale * (1.0 + width), log);
                    let count = labels.len();
                    labels.dedup();
                    assert!(
                        count >= 1 && labels.len() == count,
                        "{scale} {width} {log}: {labels:?}"
                    );
                }
            }
        }
    }
}
