//! Statistics of any least-squares problem.

use super::Statistics;
use super::robust::Influence;
use super::statistics::Sample;
use secant_core::{Bounds, Side};
use secant_jacobian::{Factored, Models};
use secant_linalg::{Scalar, vector};
use secant_lsq::Covariance;
use secant_run::{Evaluator, Halt, InputError, Report, compile_once};

/// The statistics at `x`, from one more Jacobian.
pub fn measure<T: Scalar>(
    models: &mut Models<T>,
    evaluator: Evaluator<'_, T>,
    x: &[T],
) -> Result<Statistics<T>, Halt> {
    type Call<T> = fn(&mut Models<T>, Evaluator<'_, T>, &[T]) -> Result<Statistics<T>, Halt>;
    compile_once!(Call<T> = statistics_at)(models, evaluator, x)
}

/// The statistics of a solve whose Jacobian cannot be had. Its answer is worth having even without errors.
pub fn without_errors<T: Scalar>(
    evaluator: &Evaluator<'_, T>,
    report: &Report<T>,
) -> Statistics<T> {
    let norm = (report.cost() + report.cost()).sqrt();
    Statistics::new(report.x(), evaluator.bounds, sample(evaluator, norm), None)
}

fn statistics_at<T: Scalar>(
    models: &mut Models<T>,
    mut evaluator: Evaluator<'_, T>,
    x: &[T],
) -> Result<Statistics<T>, Halt> {
    let bounds = evaluator.bounds;
    let (covariance, norm) = covariance_at(models, &mut evaluator, x)?;
    let mut sample = sample(&evaluator, norm);
    if let Some(loss) = evaluator.weighting.loss {
        let influence = Influence::measure(&mut evaluator, loss, x)?;
        let (noise, shrinkage) = (influence.noise(covariance.rank()), influence.shrinkage());
        sample.robust = Some((T::of(noise), T::of(shrinkage)));
    }
    Ok(Statistics::new(x, bounds, sample, Some(covariance)))
}

/// The covariance, and ‖r‖. A slope may be infinite on a bound, as that of √x is at 0; such a parameter
/// is taken as fixed.
fn covariance_at<T: Scalar>(
    models: &mut Models<T>,
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
) -> Result<(Covariance<T>, T), Halt> {
    let bounds = evaluator.bounds;
    let is_fixed = |k: usize| bounds.side(k, x[k]) == Some(Side::Both);
    let halt = match models.factor_at(evaluator, x) {
        Ok(Factored { c, errors, norm }) => {
            return Ok((Covariance::new(c, errors, is_fixed)?, norm));
        }
        Err(halt) => halt,
    };
    let Halt::Refused(InputError::NonFiniteDerivative { parameter, .. }) = halt.at_start() else {
        return Err(halt);
    };
    if bounds.side(parameter, x[parameter]).is_none() || is_fixed(parameter) {
        return Err(halt);
    }
    let (mut lower, mut upper): (Vec<T>, Vec<T>) =
        (0..x.len()).map(|k| (bounds.lower(k), bounds.upper(k))).unzip();
    (lower[parameter], upper[parameter]) = (x[parameter], x[parameter]);
    let bounds = Bounds::around(x, &lower, &upper).map_err(InputError::from)?;
    let Evaluator { source, ledger, .. } = evaluator;
    covariance_at(models, &mut Evaluator { source: *source, ledger, bounds, ..*evaluator }, x)
}

fn sample<T: Scalar>(evaluator: &Evaluator<'_, T>, norm: T) -> Sample<T> {
    let mut sample = Sample::unweighted(evaluator.rows, norm);
    if let Some(weights) = evaluator.weighting.weights {
        sample.count = weights.iter().filter(|&&weight| weight > T::zero()).count();
        let deviation = |i: usize| match weights[i].widen() {
            0.0 => 0.0,
            weight => weight.sqrt().recip(),
        };
        let norm = vector::norm_of(weights.len(), deviation);
        sample.typical_deviation = Some(T::of(norm / (sample.count as f64).sqrt()));
    }
    sample
}
