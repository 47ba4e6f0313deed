//! The setting at which a peer gets the right answer soonest. It is found with hindsight, for each problem.

use crate::probe::{Calls, Fit, Probe};
use crate::solvers::{Solution, Stop};

/// The digits to which a peer's answer is held: ours, up to the 8 that values of f can tell; and then a
/// rougher answer, for which it can stop a step or two before we do.
pub const DIGITS: [u8; 2] = [8, 6];

/// A solve at one setting, and the calls that it makes.
pub type Tuned = (Stop, Calls);

/// Tightens each test of convergence by itself, tenfold at a time, until the answer `is_right`. Returns the one
/// that then takes fewer calls; `None` if no setting gets there.
pub fn tune(
    solve: fn(&mut Fit<'_>, &[f64], Stop) -> Solution,
    problem: &mut Fit<'_>,
    x0: &[f64],
    is_right: impl Fn(&[f64]) -> bool,
) -> Option<Tuned> {
    let mut attempt = |stop: Stop| {
        let mut probe = Probe::<Fit>::watching(problem);
        is_right(&solve(&mut probe, x0, stop).x).then_some((stop, probe.calls))
    };
    let by_step = (2..=16).find_map(|k| attempt(Stop { step: 0.1_f64.powi(k), decrease: 0.0 }))?;
    // TinySolver's test of the decrease is absolute, so this ladder has to be long.
    let by_decrease =
        (0..=30).find_map(|k| attempt(Stop { step: by_step.0.step, decrease: 0.1_f64.powi(k) }));
    [by_step].into_iter().chain(by_decrease).min_by(|a, b| a.1.cost().total_cmp(&b.1.cost()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::Peaks;

    /// Makes one call for each digit that it is asked for, and gets twice as many from the test of the step.
    fn by_digits(problem: &mut Fit<'_>, x0: &[f64], stop: Stop) -> Solution {
        let digits = (-2.0 * stop.step.log10()).min(-stop.decrease.log10()).round();
        (0..digits as usize).for_each(|_| problem.residuals(x0, &mut [0.0]).unwrap());
        Solution { x: vec![digits], iterations: None, verdict: "" }
    }

    #[test]
    fn the_cheapest_setting_that_is_right_wins() {
        let tuned =
            |digits: f64| tune(by_digits, &mut Peaks::new(1), &Peaks::START, |x| x[0] >= digits);
        assert_eq!(tuned(7.0).unwrap().1.values, 7);
        assert!(tuned(40.0).is_none());
    }
}
