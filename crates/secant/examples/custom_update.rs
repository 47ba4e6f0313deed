//! Plugs an update of one's own into the line-search loop: a diagonal H, learnt entry by entry.

use secant::updates::{Pair, Skip, Status, Update};
use secant::{LineSearchMethod, OutOfMemory, Preset, SolveError};

/// H = diag(h), where each hᵢ fits its own secant sᵢ/yᵢ. That is exact for a separable quadratic.
#[derive(Default)]
struct Diagonal(Vec<f64>);

impl Update<f64> for Diagonal {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.0.clear();
        self.0.resize(n, 1.0);
        Ok(())
    }

    fn update(&mut self, pair: Pair<'_, f64>) -> Status {
        let mut status = Status::Skipped(Skip::Curvature);
        for (h, (s, y)) in self.0.iter_mut().zip(pair.step().iter().zip(pair.change())) {
            if (s / y).is_normal() && s / y > 0.0 {
                (*h, status) = (s / y, Status::Applied);
            }
        }
        status
    }

    fn direction(&mut self, gradient: &[f64], direction: &mut [f64]) {
        for (d, (h, g)) in direction.iter_mut().zip(self.0.iter().zip(gradient)) {
            *d = -h * g;
        }
    }
}

fn main() -> Result<(), SolveError<f64>> {
    // f = Σ k·cosh(xₖ − 1) is separable, and its curvatures run from 1 to 200.
    let weighted = |(k, x): (usize, &f64)| ((k + 1) as f64, x - 1.0);
    for method in [LineSearchMethod::new("diagonal", Diagonal::default()), Preset::LBFGS.into()] {
        let report = secant::minimize(|x: &[f64]| {
            x.iter().enumerate().map(weighted).map(|(k, u)| k * u.cosh()).sum()
        })
        .gradient(|x, g| {
            let terms = x.iter().enumerate().map(weighted);
            g.iter_mut().zip(terms).for_each(|(g, (k, u))| *g = k * u.sinh());
        })
        .method(method)
        .solve(&[2.0; 200])?;
        println!("{}: {}\n  {}", report.method(), report.outcome(), report.counts());
    }
    Ok(())
}
