//! The scales of one predictor.

use crate::random::Random;

/// One predictor of a curve: its value in each row that is searched, and its spacing in the whole data.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    values: Vec<f64>,
    /// The rows with finite values, in ascending order of those.
    order: Vec<usize>,
    /// The distinct values of the whole data, ascending. There is at least one.
    levels: Vec<f64>,
    spacing: f64,
}

impl Axis {
    /// The predictor that has the values `all`, of which `rows` are searched. `None` if all are zero or not finite.
    pub(crate) fn new(mut all: Vec<f64>, rows: &[usize]) -> Option<Self> {
        let values: Vec<f64> = rows.iter().map(|&i| all[i]).collect();
        let mut order: Vec<usize> = (0..rows.len()).filter(|&i| values[i].is_finite()).collect();
        order.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
        all.retain(|value| value.is_finite());
        all.sort_unstable_by(f64::total_cmp);
        all.dedup();
        let mut gaps: Vec<f64> = all.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let quartile = gaps.len() / 4;
        let spacing = match gaps.is_empty() {
            true => all.first()?.abs(),
            false => *gaps.select_nth_unstable_by(quartile, f64::total_cmp).1,
        };
        (spacing > 0.0).then_some(Self { values, order, levels: all, spacing })
    }

    pub(crate) fn order(&self) -> &[usize] {
        &self.order
    }

    fn ends(&self) -> [f64; 2] {
        [self.levels[0], self.levels[self.levels.len() - 1]]
    }

    pub(crate) fn span(&self) -> f64 {
        let [low, high] = self.ends();
        (high - low).max(self.spacing)
    }

    /// The largest size of a value.
    pub(crate) fn magnitude(&self) -> f64 {
        let [low, high] = self.ends();
        low.abs().max(high.abs())
    }

    /// The most cycles over the span that the data resolve. With even spacing it is Nyquist's limit; uneven
    /// data resolve more, by their closer pairs.
    pub(crate) fn most_cycles(&self) -> f64 {
        0.5 * self.span() / self.spacing
    }

    /// Whether `value` lies among the data.
    pub(crate) fn holds_place(&self, value: f64) -> bool {
        let [low, high] = self.ends();
        (low..=high).contains(&value)
    }

    /// Whether the data can resolve a length of this size.
    pub(crate) fn resolves_width(&self, value: f64) -> bool {
        (0.3 * self.spacing..3.0 * self.span()).contains(&value.abs())
    }

    /// A place near that of `row`.
    pub(crate) fn place_near(&self, row: usize, random: &mut Random) -> f64 {
        self.values[row] + self.spacing * random.between(-0.5, 0.5)
    }

    /// A place outside the data, as of a pole or an onset.
    pub(crate) fn place_beyond(&self, random: &mut Random) -> f64 {
        let ([low, high], distance) = (self.ends(), self.span() * random.decades(-2.5, 0.5));
        if random.chance(0.5) { low - distance } else { high + distance }
    }

    /// A length, from that between neighbours to a few spans. Where the data are even in the logarithm, so is it.
    pub(crate) fn width(&self, random: &mut Random) -> f64 {
        let gaps = self.levels.len() - 1;
        if gaps == 0 || random.chance(0.4) {
            return self.span() * random.decades(-1.3, 0.5);
        }
        let apart = ((gaps as f64).powf(random.unit()) as usize).clamp(1, gaps);
        let first = random.below(gaps + 1 - apart);
        (self.levels[first + apart] - self.levels[first]) * random.decades(-0.3, 0.3)
    }
}
