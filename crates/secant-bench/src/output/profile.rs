//! The performance profiles of Dolan and Moré (2002).

use crate::runs::{Measure, Row, Runs};

/// For one method, the share of all problems that it solves within a factor τ of the best method.
///
/// A failure has an infinite ratio, and a problem that no method solves still counts in the whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// On the problems that it solved, in ascending order.
    ratios: Vec<f64>,
    problems: usize,
}

impl Profile {
    pub fn new(runs: &Runs, method: usize, measure: Measure) -> Self {
        let ratio = |row: &Row| {
            let solved = row.records.iter().filter(|run| run.solved);
            let best = solved.map(measure.of).fold(f64::INFINITY, f64::min);
            let own = &row.records[method];
            own.solved.then(|| (measure.of)(own) / best)
        };
        let mut ratios: Vec<_> = runs.rows.iter().filter_map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        Self { ratios, problems: runs.rows.len() }
    }

    pub fn share(&self, tau: f64) -> f64 {
        self.ratios.partition_point(|&ratio| ratio <= tau) as f64 / self.problems as f64
    }

    /// The τ from which the profile is flat.
    pub fn worst_ratio(&self) -> f64 {
        self.ratios.last().copied().unwrap_or(1.0)
    }

    /// The corners (τ, share) of its staircase, from τ = 1 to `end`.
    pub fn corners(&self, end: f64) -> Vec<(f64, f64)> {
        let mut corners = vec![(1.0, self.share(1.0))];
        for tau in self.ratios.iter().copied().filter(|&tau| tau < end).chain([end]) {
            let (last, level) = corners[corners.len() - 1];
            if tau > last {
                corners.extend([(tau, level), (tau, self.share(tau))]);
            }
        }
        corners.dedup();
        corners
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runs::Record;

    /// A negative cost stands for a failure after that much work.
    fn runs(costs: &[[f64; 3]]) -> Runs {
        let record =
            |cost: f64| Record { solved: cost > 0.0, cost: cost.abs(), ..Record::default() };
        let row = |costs: &[f64; 3]| Row {
            problem: String::new(),
            n: 1,
            records: costs.map(record).to_vec(),
        };
        Runs {
            id: String::new(),
            methods: vec!["a", "b", "c"],
            rows: costs.iter().map(row).collect(),
        }
    }

    #[test]
    fn a_case_worked_by_hand() {
        let runs = runs(&[
            [10.0, 20.0, 40.0], // ratios 1, 2, 4
            [6.0, 6.0, 9.0],    // a tie: 1, 1, 1.5
            [-1.0, 30.0, 10.0], // a cheap failure is not the best: ∞, 3, 1
            [-5.0, -5.0, -5.0], // solved by none, and still counted
            [8.0, 4.0, -100.0], // 2, 1, ∞
        ]);
        let profile = |k| Profile::new(&runs, k, Measure::EVALUATIONS);
        let shares = |k| [1.0, 1.5, 1.99, 2.0, 3.0, 4.0, 1e300].map(|tau| profile(k).share(tau));
        assert_eq!(shares(0), [0.4, 0.4, 0.4, 0.6, 0.6, 0.6, 0.6]);
        assert_eq!(shares(1), [0.4, 0.4, 0.4, 0.6, 0.8, 0.8, 0.8]);
        assert_eq!(shares(2), [0.2, 0.4, 0.4, 0.4, 0.4, 0.6, 0.6]);

        assert_eq!(profile(1).worst_ratio(), 3.0);
        assert_eq!(
            profile(1).corners(8.0),
            [(1.0, 0.4), (2.0, 0.4), (2.0, 0.6), (3.0, 0.6), (3.0, 0.8), (8.0, 0.8)]
        );
        assert_eq!(profile(2).corners(2.0), [(1.0, 0.2), (1.5, 0.2), (1.5, 0.4), (2.0, 0.4)]);
    }

    #[test]
    fn a_method_that_solves_nothing_stays_at_zero() {
        let profile = Profile::new(&runs(&[[-1.0, 2.0, 3.0]]), 0, Measure::EVALUATIONS);
        assert_eq!(profile.corners(4.0), [(1.0, 0.0), (4.0, 0.0)]);
    }
}
