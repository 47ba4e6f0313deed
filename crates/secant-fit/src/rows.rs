//! A pass over the residuals of a problem in any form.

use secant_core::memory::refill;
use secant_linalg::Scalar;
use secant_run::{Evaluator, Form, Halt};

/// The residuals that are held at a time, if the problem comes in row blocks.
const BLOCK_ROWS: usize = 1024;

/// Shows `visit` each row whose weight is not zero: its residual at each of the `points`, weighted, but
/// before any loss.
pub(crate) fn visit_rows<T: Scalar, const N: usize>(
    evaluator: &mut Evaluator<'_, T>,
    points: [&[T]; N],
    mut visit: impl FnMut([T; N]),
) -> Result<(), Halt> {
    (0..N).try_for_each(|_| evaluator.ledger.value())?;
    let (m, weights) = (evaluator.rows, evaluator.weighting.weights);
    let by_rows = matches!(evaluator.form(), Form::ResidualRows(_) | Form::JacobianRows(_));
    let height = if by_rows { BLOCK_ROWS } else { m };
    let mut blocks = [const { Vec::new() }; N];
    for first in (0..m).step_by(height) {
        let rows = first..first + height.min(m - first);
        for (x, block) in points.iter().zip(&mut blocks) {
            refill(block, rows.len(), T::zero())?;
            match evaluator.form() {
                Form::ResidualRows(problem) => problem.residual_rows(x, rows.clone(), block),
                Form::JacobianRows(problem) => problem.residual_rows(x, rows.clone(), block),
                whole => whole.residuals().residuals(x, block),
            }?;
        }
        for row in rows {
            let weight = weights.map_or(T::one(), |weights| weights[row]);
            if weight > T::zero() {
                visit(blocks.each_ref().map(|block| weight.sqrt() * block[row - first]));
            }
        }
    }
    Ok(())
}
