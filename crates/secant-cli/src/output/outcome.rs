//! How a fit ended, for someone who has a formula and options, and no code.

use crate::names::cited;
use secant::{Budget, Outcome, Stall};

/// The library's sentence, unless that speaks of its own calls or doubts the derivatives, which are exact here.
pub(super) fn describe(outcome: Outcome, names: &[String]) -> String {
    match outcome {
        Outcome::Undetermined(met) => format!(
            "converged with undetermined parameters: {met}; --fix or --bound them, or simplify the model"
        ),
        Outcome::Stalled(Stall::NoDecrease) => "stalled: the formula has a kink here, or loses its digits by \
             cancellation; --fix a break that lies on a data point, or simplify the model"
            .into(),
        Outcome::Stalled(Stall::NonFiniteDerivative { parameter, .. }) => format!(
            "stalled: the derivative by {} is not finite here; keep away from this point with --bound",
            cited(&names[parameter])
        ),
        Outcome::Stalled(Stall::Plateau) => {
            "stalled: the formula does not respond to the parameters here; give a --start nearer to the answer"
                .into()
        }
        Outcome::OutOfBudget(Budget::Iterations) => {
            "out of budget: raise --max-iterations, or --start again from this point".into()
        }
        Outcome::OutOfBudget(Budget::Time) => {
            "out of budget: raise --time-limit, or --start again from this point".into()
        }
        other => other.to_string(),
    }
}
