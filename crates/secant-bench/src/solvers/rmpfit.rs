//! The crate `rmpfit`, a port of CMPFIT, on its own forward differences.

use super::{Solution, Stop};
use crate::probe::Fit;
use rmpfit::{MPConfig, MPFitter, MPMaxFev, MPResult};

struct Adapter<'a, 'p> {
    problem: &'a mut Fit<'p>,
    config: MPConfig,
}

impl MPFitter for Adapter<'_, '_> {
    fn eval(&mut self, x: &[f64], r: &mut [f64]) -> MPResult<()> {
        let Ok(()) = self.problem.residuals(x, r);
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.problem.residual_count()
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }
}

pub fn fit(problem: &mut Fit<'_>, x0: &[f64], stop: Stop) -> Solution {
    // It refuses a tolerance of zero.
    let [xtol, ftol, gtol] = [stop.step, stop.decrease, 0.0].map(|t| t.max(f64::MIN_POSITIVE));
    let (max_iter, max_fev) = (10_000, MPMaxFev::NoLimit);
    let config =
        MPConfig { xtol, ftol, gtol, max_iter, max_fev, no_finite_check: true, ..MPConfig::new() };
    let mut x = x0.to_vec();
    match (Adapter { problem, config }).mpfit(&mut x) {
        Ok(status) => Solution { x, iterations: Some(status.n_iter), verdict: "ended" },
        Err(_) => Solution::error(x0),
    }
}
