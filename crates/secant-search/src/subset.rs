//! The rows of long data on which to search.

use crate::random::Random;

/// Up to this many rows are searched whole.
const MOST_ROWS: usize = 1200;

/// Of longer data, so many are spread evenly, and up to as many again go where those would miss something.
const EVEN_ROWS: usize = 600;

/// Chooses the rows on which to search, in ascending order, from those whose observation is finite.
///
/// Half are spread evenly along `predictor`, at random within equal strata so that no period is aliased. The
/// rest go to narrow features: runs of rows that stand clear of the noise around their stratum's median.
pub(crate) fn choose_rows(
    predictor: &dyn Fn(usize) -> f64,
    observations: &[f64],
    seed: u64,
) -> Vec<usize> {
    let mut order: Vec<usize> =
        (0..observations.len()).filter(|&i| observations[i].is_finite()).collect();
    if order.len() <= MOST_ROWS {
        return order;
    }
    if !order.is_sorted_by_key(|&i| predictor(i)) {
        order.sort_by_cached_key(|&i| ordered_bits(predictor(i)));
    }
    let (m, mut random) = (order.len(), Random(seed));
    let even = (0..EVEN_ROWS)
        .map(|stratum| ((stratum as f64 + random.unit()) / EVEN_ROWS as f64 * m as f64) as usize);
    let mut chosen: Vec<usize> = even.map(|i| i.min(m - 1)).collect();
    // A model's domain most often ends at an end of the data.
    chosen.extend([0, m - 1]);
    let scores = salience(&order.iter().map(|&i| observations[i]).collect::<Vec<_>>());
    // Systematic sampling, in proportion to the scores.
    let (stride, mut sum) = (scores.iter().sum::<f64>() / EVEN_ROWS as f64, 0.0);
    for (i, score) in scores.into_iter().enumerate().filter(|&(_, score)| score > 0.0) {
        sum += score;
        if sum >= stride {
            chosen.push(i);
            sum %= stride;
        }
    }
    let mut rows: Vec<usize> = chosen.into_iter().map(|i| order[i]).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// An integer that sorts as `value` does.
fn ordered_bits(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

/// For each of `y`, a positive score if it lies in a run that stands out from the trend, and otherwise zero.
/// It grows only as the root of the height, so that a tall feature does not take all the rows.
fn salience(y: &[f64]) -> Vec<f64> {
    let (m, stratum) = (y.len(), (4 * y.len() / EVEN_ROWS).max(16));
    let medians: Vec<f64> = y.chunks(stratum).map(|chunk| median(chunk.to_vec())).collect();
    let trend = |i: usize| {
        let at = (i as f64 + 0.5) / stratum as f64 - 0.5;
        let left = (at as usize).min(medians.len() - 2);
        medians[left] + (at - left as f64) * (medians[left + 1] - medians[left])
    };
    // The median of three neighbours drops lone outliers, which are no feature.
    let smooth = |i: usize| y[i - 1].min(y[i]).max(y[i - 1].max(y[i]).min(y[i + 1]));
    let excess: Vec<f64> =
        (0..m).map(|i| smooth(i.clamp(1, m - 2)) - trend(i.clamp(1, m - 2))).collect();
    // Noise alone seldom passes √(2 ln m) deviations (Donoho and Johnstone, 1994).
    let threshold = (2.0 * (m as f64).ln()).sqrt();
    let mut scores = vec![0.0; m];
    for width in std::iter::successors(Some(2), |width| Some(width * 4))
        .take_while(|&width| width <= stratum)
    {
        let sums: Vec<f64> =
            excess.chunks(width).map(|run| run.iter().sum::<f64>().abs()).collect();
        // The median size of a normal variable is 0.6745 deviations.
        let floor = threshold * median(sums.clone()) / 0.6745;
        for (run, sum) in scores.chunks_mut(width).zip(sums).filter(|&(_, sum)| sum > floor) {
            run.iter_mut().for_each(|score| *score = (sum / width as f64).sqrt().max(*score));
        }
    }
    scores
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
