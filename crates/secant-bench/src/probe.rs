//! Watches a solver from inside the callbacks, so that no figure rests on a solver's own accounts.

use crate::clock;
use secant::{Counts, DenseJacobian, Gradient, JacobianMut, Objective, Residuals};
use std::convert::Infallible;

/// A least-squares problem, as every solver gets it.
pub type Fit<'a> = dyn DenseJacobian<f64, Error = Infallible> + 'a;

/// An objective, as every minimiser gets it.
pub type Smooth<'a> = dyn Gradient<f64, Error = Infallible> + 'a;

/// Calls of the callbacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Calls {
    pub values: usize,
    pub derivatives: usize,
}

impl Calls {
    /// The calls that a report of ours lists. Products count as derivatives.
    pub fn of(counts: Counts) -> Self {
        Self { values: counts.values(), derivatives: counts.derivatives() + counts.products() }
    }

    /// N_f + 3N_g, the cost measure of Khoshgam and Ashrafi.
    pub fn cost(self) -> f64 {
        (self.values + 3 * self.derivatives) as f64
    }
}

/// Each new lowest f of a run, with the calls that had been made by then.
#[derive(Clone, Debug, Default)]
pub struct Lows(Vec<(f64, Calls)>);

impl Lows {
    /// The calls that had been made when f was first at most `target`.
    pub fn calls_until(&self, target: f64) -> Option<Calls> {
        self.0.iter().find(|(f, _)| *f <= target).map(|&(_, calls)| calls)
    }
}

/// A problem that counts and times its calls, and remembers when each new lowest f was found.
pub struct Probe<'a, P: ?Sized> {
    problem: &'a mut P,
    pub calls: Calls,
    /// The seconds inside the callbacks, with those that it took to read the clock.
    pub inside: f64,
    /// Present unless the probe is timing: the two would disturb each other.
    pub lows: Option<Lows>,
}

impl<'a, P: ?Sized> Probe<'a, P> {
    pub fn watching(problem: &'a mut P) -> Self {
        Self { problem, calls: Calls::default(), inside: 0.0, lows: Some(Lows::default()) }
    }

    pub fn timing(problem: &'a mut P) -> Self {
        Self { lows: None, ..Self::watching(problem) }
    }

    fn call<V>(&mut self, values: usize, derivatives: usize, call: impl FnOnce(&mut P) -> V) -> V {
        self.calls.values += values;
        self.calls.derivatives += derivatives;
        if self.lows.is_some() {
            return call(self.problem);
        }
        let (value, seconds) = clock::timed(|| call(self.problem));
        self.inside += seconds + clock::reading_cost();
        value
    }

    fn note(&mut self, f: impl FnOnce() -> f64) {
        let Some(Lows(lows)) = &mut self.lows else { return };
        let f = f();
        if f < lows.last().map_or(f64::INFINITY, |low| low.0) {
            lows.push((f, self.calls));
        }
    }
}

pub fn half_sum_of_squares(r: &[f64]) -> f64 {
    0.5 * r.iter().map(|r| r * r).sum::<f64>()
}

impl Residuals<f64> for Probe<'_, Fit<'_>> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.problem.residual_count()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        self.call(1, 0, |problem| problem.residuals(x, r))?;
        self.note(|| half_sum_of_squares(r));
        Ok(())
    }
}

impl DenseJacobian<f64> for Probe<'_, Fit<'_>> {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), Infallible> {
        self.call(0, 1, |problem| problem.jacobian(x, j))
    }

    /// Counts as a Jacobian alone: the one peer that calls this has had r at the same x already.
    fn residuals_and_jacobian(
        &mut self,
        x: &[f64],
        r: &mut [f64],
        j: &mut JacobianMut<'_, f64>,
    ) -> Result<(), Infallible> {
        self.call(0, 1, |problem| problem.residuals_and_jacobian(x, r, j))
    }
}

impl Objective<f64> for Probe<'_, Smooth<'_>> {
    type Error = Infallible;

    fn value(&mut self, x: &[f64]) -> Result<f64, Infallible> {
        let f = self.call(1, 0, |problem| problem.value(x))?;
        self.note(|| f);
        Ok(f)
    }
}

impl Gradient<f64> for Probe<'_, Smooth<'_>> {
    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Infallible> {
        self.call(0, 1, |problem| problem.gradient(x, g))
    }

    fn value_and_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Infallible> {
        let f = self.call(1, 1, |problem| problem.value_and_gradient(x, g))?;
        self.note(|| f);
        Ok(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cost_stops_at_the_first_value_that_reaches_the_target() {
        let mut sphere =
            secant_problems::general::find("sphere").unwrap().case(1).unwrap().instance();
        let mut probe = Probe::<Smooth>::watching(&mut sphere);
        for x in [3.0, 4.0, 1.0, 0.5] {
            probe.value(&[x]).unwrap();
            probe.gradient(&[x], &mut [0.0]).unwrap();
        }
        let lows = probe.lows.unwrap();
        assert_eq!(lows.calls_until(1.0), Some(Calls { values: 3, derivatives: 2 }));
        assert_eq!(lows.calls_until(0.1), None);
        assert_eq!(probe.calls.cost(), 16.0);
    }
}
