//! Pseudo-random vectors with which J is probed. They are the same in every run.

use secant_linalg::Scalar;

/// The cosines of 256 angles evenly spaced round the circle. None of them is zero.
#[derive(Debug)]
pub(crate) struct Probes<T>([T; 256]);

impl<T: Scalar> Probes<T> {
    /// The table in `slot`, which is computed on first use.
    pub(crate) fn get(slot: &mut Option<Box<Self>>) -> &Self {
        slot.get_or_insert_with(|| Box::new(Self::new()))
    }

    fn new() -> Self {
        let step = std::f64::consts::TAU / 256.0;
        Self(std::array::from_fn(|k| T::of(((k as f64 + 0.5) * step).cos())))
    }

    /// Writes probe number `index`. Probes 2k and 2k + 1 are the cosines and sines of the same random angles,
    /// so their squares add up to 1 in each entry.
    pub(crate) fn fill(&self, index: usize, out: &mut [T]) {
        let (stream, quarter_turns) = ((index as u64 / 2) << 56, 64 * (index % 2) as u8);
        for (counter, group) in (stream..).zip(out.chunks_mut(8)) {
            for (out, angle) in group.iter_mut().zip(split_mix(counter).to_le_bytes()) {
                *out = self.0[usize::from(angle.wrapping_add(quarter_turns))];
            }
        }
    }

    /// Writes random signs on the entries whose index leaves the remainder `class`, and zeros elsewhere.
    pub(crate) fn fill_class(class: usize, classes: usize, out: &mut [T]) {
        out.fill(T::zero());
        // These counters lie beyond those of any probe.
        for (counter, group) in ((128 + class as u64) << 56..).zip(out.chunks_mut(64 * classes)) {
            let bits = split_mix(counter);
            for (bit, out) in group.iter_mut().skip(class).step_by(classes).enumerate() {
                *out = [T::one(), -T::one()][(bits >> bit) as usize & 1];
            }
        }
    }
}

/// Output number `counter` of the generator SplitMix64 (Steele, Lea and Flood, 2014).
#[inline]
fn split_mix(counter: u64) -> u64 {
    let z = counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
