//! The column norms N of a Jacobian that is known by its products, from a few products Jᵀz.
//!
//! Random z give any J its norms to within a quarter or so. But as a preconditioner that error scatters
//! eigenvalues that were clustered, and as the shape of the region it treats like parameters unlike. So the rows
//! are first dealt into classes in turn, and each z has random signs on one class and zeros elsewhere. That is
//! exact for a column with one entry in each class, as in a band or in small blocks: the probing of Bekas,
//! Kokiopoulou and Saad (2007). One random z then shows if entries have cancelled.

use super::operator::least_norm;
use super::probes::Probes;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::Scalar;
use secant_run::Halt;

/// The pairs of random probes. With four, a norm is exact if one entry dominates its column, and otherwise has a
/// standard error of a quarter at most.
const PAIRS: usize = 4;

/// The most classes: with their check they cost what the random probes do. It is prime, and so divides few strides.
const CLASSES: usize = 2 * PAIRS - 1;

/// How J is probed. A run moves down this list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Plan {
    /// With the most classes, to count those that a column reaches.
    #[default]
    Survey,
    Classes(usize),
    Random,
}

#[derive(Debug, Default)]
pub(crate) struct ColumnNorms<T> {
    /// N. During an estimate, the sum of the squares of a column's samples over that of the largest.
    pub(crate) norms: Vec<T>,
    /// 1/N, or zero for a zero column. During an estimate, the largest sample.
    pub(crate) inverses: Vec<T>,
    /// How many classes each column reaches.
    reach: Vec<u8>,
    plan: Plan,
}

impl<T: Scalar> ColumnNorms<T> {
    pub(crate) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.plan = Plan::Survey;
        refill(&mut self.reach, n, 0)?;
        refill(&mut self.norms, n, T::zero())?;
        refill(&mut self.inverses, n, T::zero())
    }

    /// Sets N, which scales with each parameter's unit exactly as the true norms do. `least` bounds it from below.
    /// `transpose(z, out)` writes Jᵀz, and may overwrite z.
    pub(crate) fn estimate(
        &mut self,
        probes: &Probes<T>,
        least: &[T],
        [z, sample]: [&mut [T]; 2],
        mut transpose: impl FnMut(&mut [T], &mut [T]) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        while self.plan != Plan::Random {
            let classes = if let Plan::Classes(classes) = self.plan { classes } else { CLASSES };
            for class in 0..classes {
                Probes::fill_class(class, classes, z);
                transpose(z, sample)?;
                self.add(sample, class == 0);
                if self.plan == Plan::Survey {
                    let columns = self.reach.iter_mut().zip(&*sample);
                    columns.for_each(|(reach, &sample)| *reach += u8::from(sample != T::zero()));
                }
            }
            self.finish(T::one(), least);
            probes.fill(0, z);
            transpose(z, sample)?;
            // By Cauchy and Schwarz, no column with one entry in each class gives more.
            let most = T::of_usize(classes).sqrt();
            if sample.iter().zip(&self.norms).all(|(sample, &norm)| sample.abs() <= most * norm) {
                if self.plan == Plan::Survey {
                    self.plan = Plan::Classes(self.reach.iter().copied().fold(1, u8::max).into());
                }
                return Ok(());
            }
            self.plan = if classes < CLASSES { Plan::Classes(CLASSES) } else { Plan::Random };
        }
        for index in 0..2 * PAIRS {
            probes.fill(index, z);
            transpose(z, sample)?;
            self.add(sample, index == 0);
        }
        // The squares of a pair have the mean Nₖ².
        self.finish(T::of_usize(PAIRS).recip(), least);
        Ok(())
    }

    /// Adds the squares of a sample, in a form that cannot overflow.
    fn add(&mut self, sample: &[T], first: bool) {
        for ((sum, peak), sample) in self.norms.iter_mut().zip(&mut self.inverses).zip(sample) {
            let (size, before) = (sample.abs(), if first { T::zero() } else { *peak });
            let (low, high) = if size > before { (before, size) } else { (size, before) };
            let ratio = if low > T::zero() { low / high } else { T::zero() };
            let (old, square) = (if first { T::zero() } else { *sum }, ratio * ratio);
            (*sum, *peak) =
                (if size > before { old * square + T::one() } else { old + square }, high);
        }
    }

    /// Turns the sums, times `weight`, into N.
    fn finish(&mut self, weight: T, least: &[T]) {
        for ((sum, peak), least) in self.norms.iter_mut().zip(&mut self.inverses).zip(least) {
            let norm = ((*sum * weight).sqrt() * *peak).max(least.abs());
            let in_range = norm.max(least_norm()).min(least_norm::<T>().recip());
            (*sum, *peak) = if norm > T::zero() {
                (in_range, in_range.recip())
            } else {
                (T::zero(), T::zero())
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least and the greatest ratio of estimate to truth in two estimates, and the products of the second,
    /// for the J whose column k has the `entries` (i, a): a in row k + i.
    fn estimate(entries: &[(usize, f64)]) -> ([f64; 2], usize) {
        let (n, mut norms, mut table) = (5000, ColumnNorms::default(), None);
        let (mut z, mut sample) = (vec![0.0; 2 * n], vec![0.0; n]);
        let exact = entries.iter().fold(0.0, |norm: f64, entry| norm.hypot(entry.1));
        let (mut range, mut products) = ([f64::INFINITY, 0.0], 0);
        norms.reset(n).unwrap();
        for _ in 0..2 {
            products = 0;
            let transpose = |z: &mut [f64], out: &mut [f64]| {
                products += 1;
                (0..n).for_each(|k| out[k] = entries.iter().map(|&(i, a)| a * z[k + i]).sum());
                Ok(())
            };
            let scratch = [&mut z[..], &mut sample];
            assert!(
                norms.estimate(Probes::get(&mut table), &vec![0.0; n], scratch, transpose).is_ok()
            );
            for ratio in norms.norms.iter().map(|norm| norm / exact) {
                range = [range[0].min(ratio), range[1].max(ratio)];
            }
        }
        (range, products)
    }

    #[test]
    fn a_band_gets_exact_norms_from_one_product_more_than_its_width() {
        for (width, unit) in (1..=CLASSES).zip([1.0, 1e200, 1e-200].into_iter().cycle()) {
            let entries: Vec<_> = (0..width).map(|i| (i, unit * (i as f64 - 1.5))).collect();
            let ([least, most], products) = estimate(&entries);
            assert!(least > 1.0 - 1e-14 && most < 1.0 + 1e-14, "{width}: {least} to {most}");
            assert_eq!(products, width + 1);
        }
    }

    #[test]
    fn entries_that_cancel_within_a_class_are_noticed() {
        let wide: Vec<_> = (0..40).map(|i| (i, 1.0)).collect();
        for entries in [&[(0, 1.0), (2, -1.0)][..], &[(0, 1.0), (14, -1.0)], &wide] {
            let ([least, most], products) = estimate(entries);
            assert!(least > 0.1 && most < 2.5, "{entries:?}: {least} to {most}");
            assert!(products <= 3 + 2 * PAIRS);
        }
    }
}
