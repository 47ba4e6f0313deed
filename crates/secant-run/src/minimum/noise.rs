//! The noise of f along a line, from a table of differences (Moré and Wild, 2011).

use crate::Halt;
use secant_linalg::{Scalar, vector};

/// The gaps are irregular, since rounding errors at evenly spaced points can lie on a line.
const NODES: [f64; 9] = [0.031, 0.044, 0.065, 0.081, 0.099, 0.116, 0.139, 0.153, 0.172];

/// Within one stair of its rounding f is as smooth as any, so while it stands still the table is stretched.
const STRETCHES: [f64; 4] = [1.0, 16.0, 256.0, 4096.0];

/// The noise over a part of `span`. `sample` gives the change of f at a distance, and whether a bound is in the
/// way. It is ∞ if the line first meets a bound among the nodes, or cannot leave one, and zero if it is less than
/// `least_share` of the changes.
pub(super) fn along<T: Scalar>(
    span: T,
    least_share: f64,
    mut sample: impl FnMut(T) -> Result<(T, bool), Halt>,
) -> Result<T, Halt> {
    let (mut changes, mut cuts) = ([0.0; NODES.len()], [false; NODES.len()]);
    'tables: for stretch in STRETCHES {
        for (index, node) in NODES.into_iter().enumerate() {
            let (change, cut) = sample(T::of(stretch * node) * span)?;
            (changes[index], cuts[index]) = (change.widen(), cut);
            if index > 0 && changes[index] == changes[index - 1] {
                continue 'tables;
            }
        }
        let noise =
            Some(level(&changes)).filter(|&noise| noise >= least_share * vector::max_abs(&changes));
        return Ok(if cuts.contains(&!cuts[0]) {
            T::infinity()
        } else {
            T::of(noise.unwrap_or(0.0))
        });
    }
    Ok(if cuts.contains(&true) { T::infinity() } else { T::zero() })
}

fn level(changes: &[f64]) -> f64 {
    // Each fourth divided difference is scaled so that noise keeps its size.
    let differences: [f64; NODES.len() - 4] = std::array::from_fn(|first| {
        let nodes = &NODES[first..first + 5];
        let gaps = |i: usize| (0..5).filter(move |&j| j != i).map(move |j| nodes[i] - nodes[j]);
        let weight = |i: usize| gaps(i).product::<f64>().recip();
        (0..5).map(|i| weight(i) * changes[first + i]).sum::<f64>() / vector::norm_of(5, weight)
    });
    // Those of a smooth function keep their sign.
    let turns = differences.iter().any(|d| d.signum() != differences[0].signum());
    if turns { vector::norm(&differences) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise_of(f: impl Fn(f64) -> f64, bound: f64) -> f64 {
        let sample = |t: f64| Ok((f(t.min(bound)) - f(0.0), t > bound));
        along(1.0, 0.0, sample).unwrap_or(f64::NAN)
    }

    #[test]
    fn stairs_are_noise_however_wide_and_a_smooth_rise_is_none() {
        for stair in [1e-6, 1e-2, 1.0].map(|stair| stair * std::f64::consts::E) {
            let noise = noise_of(|t| stair * (t / stair).round(), f64::INFINITY);
            assert!((0.1 * stair..2.0 * stair).contains(&noise), "{stair}: {noise}");
        }
        assert_eq!(noise_of(f64::exp, f64::INFINITY), 0.0);
        assert_eq!(noise_of(|_| 1.0, f64::INFINITY), 0.0);
    }

    #[test]
    fn a_line_that_a_bound_cuts_tells_nothing() {
        assert_eq!([0.0, 0.1, 0.16].map(|bound| noise_of(f64::exp, bound)), [f64::INFINITY; 3]);
    }
}
