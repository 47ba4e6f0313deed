//! A search from end to end: find the affine parameters, explore the others, and tidy the answer.

use crate::batch::Batch;
use crate::chain::Explorer;
use crate::descent::Descent;
use crate::explore::explore;
use crate::prior::Prior;
use crate::record::Record;
use crate::request::{Found, MOST_FAILURES, Problem, Request, Stop};
use crate::simplify::simplify;
use crate::surface::{Metered, Surface};
use crate::terms::Terms;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_lsq::AffineProbe;
use secant_run::{InputError, input};

/// The most finite points that are shown to the probe for affine parameters.
const MOST_PROBES: usize = 24;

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

    let mut affine: Vec<usize> = match request.affine {
        Some(affine) => affine.iter().copied().filter(|&k| blank[k].is_nan()).collect(),
        None => {
            let mut probe = AffineProbe::new(request.rows, n)?;
            let probed = find_affine(&mut probe, &mut problem, &mut prior, request, &blank);
            if probed.is_err() {
                return Ok(Found::default());
            }
            probe.parameters()
        }
    };
    loop {
        let mut room = Default::default();
        let metered = Metered { problem: &mut *problem.problem, ..problem };
        let mut surface = Surface::new(metered, request, &affine)?;
        let found = search_on(&mut surface, request, &blank, &mut room)?;
        match surface.refuted {
            None => return Ok(found),
            Some(k) if request.affine.is_some() => return Err(input::not_affine(k)),
            Some(k) => affine.retain(|&other| other != k),
        }
        problem.passes_left = surface.problem.passes_left;
    }
}

/// Searches over the parameters that `surface` has not projected out.
fn search_on<'a, T: Scalar>(
    surface: &mut Surface<'a, T>,
    request: &Request<'a, T>,
    blank: &[T],
    room: &'a mut [Vec<T>; 2],
) -> Result<Found<T>, OutOfMemory> {
    let n = blank.len();
    // What is left to do at the end is cheap, and is worth its share of a tight budget.
    let kept_back = (surface.problem.passes_left / 16).min(20 * n * n);
    surface.problem.passes_left -= kept_back;
    let mut explorer = Explorer {
        prior: Prior::new(request),
        terms: Terms::new(surface, n),
        descent: Descent::new(surface, n)?,
        record: Record::new(surface.rows(), request.hint.to_vec())?,
        batch: Batch::default(),
        has_scales: !request.axes.is_empty(),
        surface,
    };
    if explorer.surface.projection.parameters().is_empty() {
        explorer.prior.expect_levels();
    }
    let finished = explore(&mut explorer, request, blank, room).is_ok();
    let Explorer { mut record, prior, .. } = explorer;
    (surface.bounds, surface.problem.passes_left) =
        (request.bounds, surface.problem.passes_left + kept_back);
    if !record.best.norm.is_finite() || !finished && !prior.has_alias(&surface.lowest.x) {
        record.consider_lowest(surface);
    }
    if request.affine.is_some() && surface.refuted.is_none() {
        surface.check_affinity(&record.best.x);
    }
    let mut found = record.into_found(surface);
    if let Some(best) = found.best.as_mut().filter(|_| !request.local && surface.refuted.is_none())
    {
        // The point is as good wherever this is cut short.
        let _ = simplify(surface, best, request.hint);
    }
    Ok(found)
}

/// Shows the probe random points until it has seen enough.
fn find_affine<T: Scalar>(
    probe: &mut AffineProbe<T>,
    problem: &mut Metered<'_, T>,
    prior: &mut Prior<'_, T>,
    request: &Request<'_, T>,
    blank: &[T],
) -> Result<(), Stop> {
    let free: Vec<usize> = (0..blank.len()).filter(|&k| blank[k].is_nan()).collect();
    let (mut x, mut finite, mut probes) = (blank.to_vec(), None::<Vec<T>>, 0);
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
            finite = Some(x.clone());
            probes += 1;
            if probe.is_settled() || probes == MOST_PROBES {
                break;
            }
        }
    }
    Ok(())
}
