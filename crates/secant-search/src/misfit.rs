//! Whether a curve misses its data, as far as the cost and the data tell without a call of the model.

use crate::sample::Data;
use secant_linalg::Scalar;

/// An observation, with its place along the first predictor and its relative variance.
#[derive(Clone, Copy)]
struct Row {
    place: f64,
    value: f64,
    variance: f64,
}

/// Whether a fit with this `cost` leaves more than half of the variation about the mean of the `data`, or more than
/// twice their scatter.
pub(crate) fn misses<T: Scalar>(data: &Data<'_, T>, cost: T) -> bool {
    let places = (data.predictors)().into_iter().next();
    let row = |i: usize| {
        let (value, factor) = data.target_and_factor(i);
        let place = places.as_ref().map_or(i as f64, |places| places[i]);
        Row { place, value: value.widen(), variance: factor.widen().powi(-2) }
    };
    let mut rows: Vec<Row> =
        (0..data.observations.len()).map(row).filter(|row| row.value.is_finite()).collect();
    rows.sort_by(|a, b| a.place.total_cmp(&b.place));
    let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
        rows.iter().map(|row| term(row.value) / row.variance).sum()
    };
    let mean = sum(&|y| y) / sum(&|_| 1.0);
    let (variation, squares) = (sum(&|y| (y - mean).powi(2)), 2.0 * cost.widen());
    let rounding = T::epsilon().widen() * sum(&|_| mean * mean);
    // Constant data have nothing to explain.
    squares > 0.5 * variation && variation > rounding || squares > 2.0 * scatter(&rows) + rounding
}

/// The sum of squares that noise alone would give, from the distance of each row to the line through its two
/// neighbours (Gasser, Sroka and Jennen-Steinmetz, 1986). NaN with fewer than three rows.
fn scatter(rows: &[Row]) -> f64 {
    let square = |three: &[Row]| {
        let [left, row, right] = [three[0], three[1], three[2]];
        let share = (row.place - left.place) / (right.place - left.place);
        let (a, b) = if share.is_finite() { (1.0 - share, share) } else { (0.5, 0.5) };
        (a * left.value + b * right.value - row.value).powi(2)
            / (a * a * left.variance + b * b * right.variance + row.variance)
    };
    rows.windows(3).map(square).sum::<f64>() / rows.windows(3).len() as f64 * rows.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_scatter_is_that_of_the_noise_on_any_line_with_any_spacing_and_weights() {
        let (mut random, mut place) = (Random(1), 0.0);
        let row = |_| {
            place += random.below(3) as f64 * random.unit();
            let deviation = random.decades(-0.3, 0.3);
            let value = 5.0 + 40.0 * place + 3.0 * deviation * random.sign(0.5);
            Row { place, value, variance: deviation * deviation }
        };
        let rows: Vec<Row> = (0..10_000).map(row).collect();
        let variance = scatter(&rows) / 10_000.0;
        assert!((variance / 9.0 - 1.0).abs() < 0.05, "{variance}");
    }
}
