//! Steepest descent on plain arrays, with the step from a strong Wolfe search.

use secant_linesearch::{Request, StrongWolfe, from_values_and_slopes};
use std::error::Error;

/// f = ½(y − x²)² + (1 − x)², least at (1, 1), and its gradient.
fn valley([x, y]: [f64; 2]) -> (f64, [f64; 2]) {
    let height = y - x * x;
    (0.5 * height * height + (1.0 - x).powi(2), [-2.0 * (x * height + 1.0 - x), height])
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut search = StrongWolfe::new(1e-4, 0.4)?;
    let mut x = [-1.2, 1.0];
    for iteration in 0..1000 {
        let (value, g) = valley(x);
        let norm = g[0].hypot(g[1]);
        if norm < 1e-6 {
            println!("f = {value:.1e} at {x:.5?} after {iteration} iterations");
            return Ok(());
        }
        let moved = |t: f64| [x[0] - t * g[0], x[1] - t * g[1]];
        let line = from_values_and_slopes(|t| {
            let (value, there) = valley(moved(t));
            (value, -(there[0] * g[0] + there[1] * g[1]))
        });
        let point = Request::new(value, -norm * norm).max_step(10.0).run(&mut search, line)?;
        x = moved(point.step());
    }
    Err("no convergence in 1000 iterations".into())
}
