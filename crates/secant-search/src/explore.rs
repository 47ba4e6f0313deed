//! The plan of a search: learn the model's structure, then run independent chains until several agree.

use crate::axis::Axis;
use crate::chain::{DRAWS, Explorer};
use crate::periodic::Detector;
use crate::request::{MOST_FAILURES, Point, Request, Stop};
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};

/// With residuals that pass for noise, the search ends when this many chains have ended at the best cost, and
/// one more for each four that have not.
const AGREEING_CHAINS: usize = 3;

const MOST_CHAINS: usize = 16;

/// Fewer residuals than this cannot show that they are noise.
const FEWEST_TO_TEST: usize = 20;

/// The starts at which the model's structure is examined.
const EXAMINED: usize = 4;

/// Runs chains until enough agree. `room` is memory for a copy of the box.
pub(crate) fn explore<'a, T: Scalar>(
    explorer: &mut Explorer<'_, 'a, T>,
    request: &Request<'a, T>,
    blank: &[T],
    room: &'a mut [Vec<T>; 2],
) -> Result<(), Stop> {
    let nonlinear = explorer.surface.nonlinear.clone();
    if nonlinear.is_empty() || request.local {
        let x = if request.local { request.hint } else { blank };
        return explorer.descend(&mut Point { x: x.to_vec(), norm: T::nan() }, T::infinity());
    }
    let starts = first_starts(explorer, request, blank)?;
    if starts.is_empty() {
        return Ok(());
    }
    learn_structure(explorer, request, &starts)?;
    let is_resolved = |x: &[T], k: usize| {
        explorer.prior.cycles[k].is_none_or(|cycles| cycles.resolves(x[k].widen()))
    };
    let mut first =
        starts.into_iter().find(|start| nonlinear.iter().all(|&k| is_resolved(&start.x, k)));
    let positive = positive_amplitudes(explorer, blank.len(), room);
    let mut ends = Vec::new();
    if nonlinear.iter().any(|&k| !request.hint[k].is_nan()) {
        let start = hinted_start(explorer, request, blank)?;
        // With nothing else to go by, the hint is the likeliest to be right in all but the size of a few.
        first = if explorer.has_scales || !start.norm.is_finite() {
            first
        } else {
            Some(start.clone())
        };
        ends.push(explorer.run_chain(start, T::infinity())?.norm);
    }
    for chain in 0..MOST_CHAINS {
        let best = explorer.record.best.norm;
        let agreeing = ends.iter().filter(|&&end| !explorer.surface.is_lower(best, end)).count();
        let is_noise = agreeing > 0 && leaves_noise(explorer, request.axes)?;
        let needed = match best <= explorer.surface.exact() {
            true => 2,
            false if is_noise => AGREEING_CHAINS + (ends.len() - agreeing) / 4,
            false => request.most_agreeing,
        };
        if agreeing >= needed.min(request.most_agreeing) {
            break;
        }
        if chain % 2 == 0 {
            explorer.prior.forget();
        }
        aim_at_features(explorer, request);
        let restricted = positive.filter(|_| chain % 2 == 1);
        explorer.surface.bounds = restricted.unwrap_or(request.bounds);
        let mut start = match first.take() {
            Some(start) => start,
            None => explorer.draw(blank, &nonlinear, DRAWS * nonlinear.len())?,
        };
        if start.norm.is_finite() {
            if chain == 2 && best > T::of(0.9) * explorer.surface.level {
                explorer.sweep_from_zero(&mut start)?;
            }
            explorer.sweep(
                &mut start,
                if explorer.has_scales { chain % 4 == 2 } else { chain < 4 || chain % 2 == 0 },
            )?;
            let mut end = explorer
                .run_chain(start, if is_noise || chain % 2 == 1 { best } else { T::infinity() })?;
            if restricted.is_some() {
                explorer.surface.bounds = request.bounds;
                explorer.descend(&mut end, best)?;
            }
            ends.push(end.norm);
        }
        explorer.surface.bounds = request.bounds;
    }
    if explorer.record.best.norm.is_finite() {
        explorer.revive_idle()?;
        explorer.try_mirror_images()?;
    }
    Ok(())
}

/// The box with the amplitudes of the model's terms kept positive, if it has several terms.
///
/// Two like terms tend to merge, with huge amplitudes of opposite sign, into a minimum that no redraw of one
/// can leave. Positive amplitudes cannot, and most models are written to have them.
fn positive_amplitudes<'a, T: Scalar>(
    explorer: &Explorer<'_, '_, T>,
    n: usize,
    [lower, upper]: &'a mut [Vec<T>; 2],
) -> Option<Bounds<'a, T>> {
    let Explorer { surface, terms, .. } = explorer;
    (*lower, *upper) = (0..n).map(|k| (surface.bounds.lower(k), surface.bounds.upper(k))).unzip();
    let amplitudes =
        surface.projection.parameters().iter().enumerate().filter(|&(j, _)| terms.is_shaped(j));
    let mut changed = 0;
    for (_, &k) in amplitudes.filter(|&(_, &k)| upper[k] > T::zero()) {
        changed += usize::from(lower[k] < T::zero());
        lower[k] = lower[k].max(T::zero());
    }
    let inside: Vec<T> = (0..n).map(|k| T::zero().max(lower[k]).min(upper[k])).collect();
    let several = changed > 1 && terms.groups(&surface.nonlinear).len() > 1;
    Bounds::around(&inside, lower, upper).ok().filter(|_| several)
}

/// Whether the best fit's residuals pass for noise, by their correlation with their neighbours' along each
/// axis (von Neumann, 1941). If they do not, a better fit is far more likely to exist.
fn leaves_noise<T: Scalar>(
    explorer: &mut Explorer<'_, '_, T>,
    axes: &[Axis],
) -> Result<bool, Stop> {
    let (surface, mut x) = (&mut *explorer.surface, explorer.record.best.x.clone());
    let mut r = vec![T::zero(); surface.rows()];
    surface.residuals_at(&mut x, &mut r)?;
    let (norm, as_given) = (vector::norm(&r), Vec::from_iter(0..r.len()));
    let is_noise = |order: &[usize]| {
        let correlation: T =
            order.windows(2).map(|pair| r[pair[0]] / norm * (r[pair[1]] / norm)).sum();
        order.len() >= FEWEST_TO_TEST && correlation.widen() * (order.len() as f64).sqrt() < 2.0
    };
    Ok(if axes.is_empty() {
        is_noise(&as_given)
    } else {
        axes.iter().map(Axis::order).all(is_noise)
    })
}

/// Makes places likelier where the observations stand out from their median.
fn aim_at_features<T: Scalar>(explorer: &mut Explorer<'_, '_, T>, request: &Request<'_, T>) {
    let mut sorted = request.observations.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let median = sorted.get(sorted.len() / 2).copied().unwrap_or_default();
    explorer
        .prior
        .aim_at(&request.observations.iter().map(|y| T::of(y - median)).collect::<Vec<_>>());
}

/// The winners of a few batches of draws, best first. It also sets the level, if that is not known.
fn first_starts<T: Scalar>(
    explorer: &mut Explorer<'_, '_, T>,
    request: &Request<'_, T>,
    blank: &[T],
) -> Result<Vec<Point<T>>, Stop> {
    let nonlinear = explorer.surface.nonlinear.clone();
    let batch = DRAWS * nonlinear.len() / 2;
    let mut starts = Vec::new();
    aim_at_features(explorer, request);
    if nonlinear.iter().any(|&k| !request.hint[k].is_nan()) {
        starts.push(hinted_start(explorer, request, blank)?);
    }
    for _ in 0..EXAMINED.max(MOST_FAILURES / batch) {
        starts.push(explorer.draw(blank, &nonlinear, batch)?);
        starts.retain(|start| start.norm.is_finite());
        if starts.len() >= EXAMINED {
            break;
        }
    }
    starts.sort_by(|a, b| a.norm.widen().total_cmp(&b.norm.widen()));
    if let (None, Some(start)) = (request.level, starts.first_mut()) {
        explorer.surface.evaluate(&mut start.x)?;
        explorer.surface.level = vector::norm(explorer.surface.projection.offset());
    }
    Ok(starts)
}

/// The hint, with the best of some draws for the parameters that it leaves open.
fn hinted_start<T: Scalar>(
    explorer: &mut Explorer<'_, '_, T>,
    request: &Request<'_, T>,
    blank: &[T],
) -> Result<Point<T>, Stop> {
    let x: Vec<T> = blank
        .iter()
        .zip(request.hint)
        .map(|(&x, &hint)| if x.is_nan() { hint } else { x })
        .collect();
    let open: Vec<usize> =
        explorer.surface.nonlinear.iter().copied().filter(|&k| x[k].is_nan()).collect();
    explorer.draw(&x, &open, (DRAWS * open.len()).max(1))
}

/// Finds which parameters are periodic, and which belong together.
fn learn_structure<T: Scalar>(
    explorer: &mut Explorer<'_, '_, T>,
    request: &Request<'_, T>,
    starts: &[Point<T>],
) -> Result<(), Stop> {
    let Explorer { surface, prior, terms, .. } = explorer;
    let (nonlinear, mut detector) = (surface.nonlinear.clone(), Detector::new(request.rows));
    for (i, start) in starts.iter().enumerate() {
        let unknown: Vec<usize> =
            nonlinear.iter().copied().filter(|&k| i < 2 || !terms.is_known(k)).collect();
        terms.examine(surface, &start.x, &starts[(i + 1) % starts.len()].x, &unknown)?;
        for &k in &nonlinear {
            if prior.cycles[k].is_none() {
                let axis = request.axes.get(i % request.axes.len().max(1));
                prior.cycles[k] =
                    detector.examine(surface, &start.x, k, axis, &mut prior.random)?;
            }
        }
    }
    Ok(())
}
