//! The search: learn the model's structure, then run independent chains until several agree.

use crate::axis::Axis;
use crate::batch::{Batch, Point};
use crate::chain::{DRAWS, Explorer, Record};
use crate::descent::Descent;
use crate::periodic::Detector;
use crate::prior::Prior;
use crate::request::{Found, Problem, Request, Stop};
use crate::simplify::simplify;
use crate::surface::{Metered, Surface};
use crate::terms::Terms;
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_lsq::AffineProbe;
use secant_run::{InputError, input};

/// The search ends when this many chains have ended at the best cost, and one more for each four that have not.
const AGREEING_CHAINS: usize = 3;

/// The same, when the residuals of the best fit are not noise.
const AGREEING_CHAINS_IF_MISFIT: usize = 8;

const MOST_CHAINS: usize = 16;

/// Fewer residuals than this cannot show that they are noise.
const FEWEST_TO_TEST: usize = 20;

/// The most finite points that are shown to the probe for affine parameters.
const MOST_PROBES: usize = 24;

/// The draws after which a model that has never been finite is given up.
const MOST_FAILURES: usize = 2000;

/// The starts at which the model's structure is examined.
const EXAMINED: usize = 4;

/// Looks for the least norm of the residuals, from no start.
pub(crate) fn search<'a, T: Scalar>(
    problem: &'a mut dyn Problem<T>,
    request: &Request<'a, T>,
) -> Result<Found<T>, InputError> {
    let mut problem = Metered { problem, rows: request.rows, passes_left: request.passes };
    let mut prior = Prior::new(request);
    let (n, bounds) = (request.hint.len(), request.bounds);
    let fixed_or_nan =
        |k| if bounds.lower(k) == bounds.upper(k) { bounds.lower(k) } else { T::nan() };
    let blank: Vec<T> = (0..n).map(fixed_or_nan).collect();

    let mut finite = None;
    let affine = match request.affine {
        Some(affine) => affine.iter().copied().filter(|&k| blank[k].is_nan()).collect(),
        None => {
            let mut probe = AffineProbe::new(request.rows, n)?;
            let probed =
                find_affine(&mut probe, &mut problem, &mut prior, request, &blank, &mut finite);
            if probed.is_err() {
                return Ok(Found { x: finite, ..Found::default() });
            }
            probe.parameters()
        }
    };
    if affine.is_empty() {
        prior.expect_levels();
    }
    let surface = Surface::new(problem, request, &affine)?;
    let mut explorer = Explorer {
        terms: Terms::new(&surface, n),
        descent: Descent::new(&surface, n)?,
        record: Record::new(blank.clone()),
        batch: Batch::default(),
        has_scales: !request.axes.is_empty(),
        surface,
        prior,
    };
    // What is left to do at the end is cheap, and is worth its share of a tight budget.
    let kept_back = (explorer.surface.problem.passes_left / 16).min(20 * n * n);
    explorer.surface.problem.passes_left -= kept_back;
    let finished = explore(&mut explorer, request, &blank).is_ok();
    let Explorer { mut surface, record: Record { mut best, norms, .. }, .. } = explorer;
    if !best.norm.is_finite() || !finished && surface.is_lower(surface.lowest.0, best.norm) {
        best = Point { norm: surface.lowest.0, x: surface.lowest.1.clone() };
    }
    if !best.norm.is_finite() {
        return Ok(Found { x: finite, ..Found::default() });
    }
    if !request.local && (finished || surface.problem.passes_left == 0) {
        surface.problem.passes_left += kept_back;
        // The point is as good wherever this is cut short.
        let _ = simplify(&mut surface, &mut best, request.hint);
    }
    if request.affine.is_some() {
        check_declaration(&mut surface, &best.x)?;
    }
    let at_best = norms.iter().filter(|&&norm| !surface.is_lower(best.norm, norm)).count();
    Ok(Found { x: Some(best.x), norm: Some(best.norm), affine, descents: norms.len(), at_best })
}

/// Refuses parameters that were declared affine, and are not so at `x`. The others are not moved.
fn check_declaration<T: Scalar>(surface: &mut Surface<'_, T>, x: &[T]) -> Result<(), InputError> {
    let (affine, bounds) = (surface.projection.parameters(), surface.bounds);
    let (mut x, mut lower, mut upper) = (x.to_vec(), x.to_vec(), x.to_vec());
    for &k in affine {
        (lower[k], upper[k]) = (bounds.lower(k), bounds.upper(k));
        x[k] = if x[k] == T::zero() { bounds.clamp(k, T::one()) } else { x[k] };
    }
    let mut probe = AffineProbe::new(surface.problem.rows, x.len())?;
    // Without the budget to look, the declaration stands.
    let _ = probe.examine(&mut surface.problem, &x, Bounds::around(&x, &lower, &upper)?);
    let refuted = affine.iter().enumerate().find(|&(i, &k)| probe.refutes(k, &affine[..i]));
    refuted.map_or(Ok(()), |(_, &k)| Err(input::not_affine(k)))
}

/// Shows the probe random points until it has seen enough. The first that is finite goes to `finite`.
fn find_affine<T: Scalar>(
    probe: &mut AffineProbe<T>,
    problem: &mut Metered<'_, T>,
    prior: &mut Prior<'_, T>,
    request: &Request<'_, T>,
    blank: &[T],
    finite: &mut Option<Vec<T>>,
) -> Result<(), Stop> {
    let free: Vec<usize> = (0..blank.len()).filter(|&k| blank[k].is_nan()).collect();
    let (mut x, mut probes) = (blank.to_vec(), 0);
    for attempt in 0..MOST_FAILURES {
        // Where finite points are rare, the next is sought near the last.
        let near = finite.as_deref().filter(|_| attempt > 4 * probes + 8);
        x.copy_from_slice(near.unwrap_or(blank));
        let chosen: Vec<usize> =
            free.iter().copied().filter(|_| near.is_none() || prior.random.chance(0.3)).collect();
        prior.draw(&mut x, &chosen, &free);
        if attempt == 0 {
            x.iter_mut()
                .zip(request.hint)
                .filter(|(_, hint)| hint.is_normal())
                .for_each(|(x, &hint)| *x = hint);
        }
        if probe.examine(problem, &x, request.bounds)? {
            *finite = Some(x.clone());
            probes += 1;
            if probe.is_settled() || probes == MOST_PROBES {
                break;
            }
        }
    }
    Ok(())
}

fn explore<T: Scalar>(
    explorer: &mut Explorer<'_, T>,
    request: &Request<'_, T>,
    blank: &[T],
) -> Result<(), Stop> {
    let nonlinear = explorer.surface.nonlinear.clone();
    if nonlinear.is_empty() || request.local {
        let x = if request.local { request.hint } else { blank };
        return explorer.descend(&mut Point { x: x.to_vec(), norm: T::nan() }, T::infinity());
    }
    let mut starts = first_starts(explorer, request, blank)?;
    if starts.is_empty() {
        return Ok(());
    }
    learn_structure(explorer, request, &starts)?;
    starts.truncate(1);
    starts.retain(|start| {
        nonlinear.iter().all(|&k| {
            explorer.prior.cycles[k].is_none_or(|cycles| cycles.resolves(start.x[k].widen()))
        })
    });
    let mut ends = Vec::new();
    if nonlinear.iter().any(|&k| !request.hint[k].is_nan()) {
        let start = hinted_start(explorer, request, blank)?;
        ends.push(explorer.run_chain(start, T::infinity())?);
    }
    for chain in 0..MOST_CHAINS {
        let best = explorer.record.best.norm;
        let agreeing = ends.iter().filter(|&&end| !explorer.surface.is_lower(best, end)).count();
        let is_noise = agreeing > 0 && leaves_noise(explorer, request.axes)?;
        let needed = match best <= explorer.surface.exact() {
            true => 2,
            false if is_noise => AGREEING_CHAINS + (ends.len() - agreeing) / 4,
            false => AGREEING_CHAINS_IF_MISFIT,
        };
        if agreeing >= needed {
            break;
        }
        if chain % 2 == 0 {
            explorer.prior.forget();
        }
        aim_at_features(explorer, request);
        let mut start = match starts.pop() {
            Some(start) => start,
            None => explorer.draw(blank, &nonlinear, DRAWS * nonlinear.len())?,
        };
        if start.norm.is_finite() {
            explorer.sweep(&mut start, !explorer.has_scales || chain % 3 == 1)?;
            ends.push(
                explorer.run_chain(
                    start,
                    if is_noise || chain % 2 == 1 { best } else { T::infinity() },
                )?,
            );
        }
    }
    Ok(())
}

/// Whether the best fit's residuals pass for noise, by their correlation with their neighbours' along each
/// axis (von Neumann, 1941). If they do not, a better fit is far more likely to exist.
fn leaves_noise<T: Scalar>(explorer: &mut Explorer<'_, T>, axes: &[Axis]) -> Result<bool, Stop> {
    let (surface, mut x) = (&mut explorer.surface, explorer.record.best.x.clone());
    let mut r = vec![T::zero(); surface.rows()];
    surface.evaluate(&mut x)?;
    surface.projection.residuals(&mut r);
    surface.weigh(&mut r);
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
fn aim_at_features<T: Scalar>(explorer: &mut Explorer<'_, T>, request: &Request<'_, T>) {
    let mut sorted = request.observations.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let median = sorted.get(sorted.len() / 2).copied().unwrap_or_default();
    explorer
        .prior
        .aim_at(&request.observations.iter().map(|y| T::of(y - median)).collect::<Vec<_>>());
}

/// The winners of a few batches of draws, best first. It also sets the level, if that is not known.
fn first_starts<T: Scalar>(
    explorer: &mut Explorer<'_, T>,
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
    explorer: &mut Explorer<'_, T>,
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
    explorer: &mut Explorer<'_, T>,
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
