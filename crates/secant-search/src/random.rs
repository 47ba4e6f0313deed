//! Random numbers that are the same on every platform and in every release.

/// SplitMix64 (Steele, Lea and Flood, 2014).
#[derive(Clone, Debug)]
pub(crate) struct Random(pub(crate) u64);

impl Random {
    /// Uniform in [0, 1).
    pub(crate) fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub(crate) fn between(&mut self, low: f64, high: f64) -> f64 {
        let share = self.unit();
        low * (1.0 - share) + high * share
    }

    /// A power of ten whose exponent is uniform.
    pub(crate) fn decades(&mut self, low: f64, high: f64) -> f64 {
        (self.between(low, high) * std::f64::consts::LN_10).exp()
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// 1 with this probability, and otherwise −1.
    pub(crate) fn sign(&mut self, positive: f64) -> f64 {
        if self.chance(positive) { 1.0 } else { -1.0 }
    }

    pub(crate) fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    pub(crate) fn pick<'a, V>(&mut self, items: &'a [V]) -> Option<&'a V> {
        items.get(self.below(items.len()))
    }

    /// An index, with the probabilities whose running sums are `cumulative`.
    pub(crate) fn weighted(&mut self, cumulative: &[f64]) -> usize {
        let mark = self.unit() * cumulative.last().unwrap_or(&0.0);
        cumulative.partition_point(|&sum| sum <= mark).min(cumulative.len().saturating_sub(1))
    }
}
