//! The least known costs of public problems, from the folder in `SECANT_GRAPHS_DIR`.

use crate::poses::g2o::{self, File, Map};
use crate::{bundle, poses, text};
use secant::graph::{Block, Manifold, optimize};
use secant::{Loss, Report, SparsityPattern, least_squares};

const TRAFALGAR: &str = "problem-21-11315-pre.txt";

/// The text of a file, unless it is missing.
fn read(name: &str) -> Option<String> {
    let path = std::path::Path::new(&std::env::var_os("SECANT_GRAPHS_DIR")?).join(name);
    path.exists().then(|| text::read(&path).unwrap())
}

#[track_caller]
fn assert_reaches(report: &Report<f64>, best: f64, within: f64, null_directions: usize) {
    assert!(
        report.outcome().is_converged() && (report.cost() / best - 1.0).abs() < within,
        "{report}"
    );
    assert_eq!(report.null_directions(), null_directions, "{report}");
}

fn check_map<P: Manifold<Of<f64> = P>, const M: usize>(map: Map<P, M>, initial: f64, best: f64)
where
    poses::model::Between<P>: Block<M, Variables = (P, P)>,
{
    for null_directions in [0, M] {
        let (mut graph, handles) = poses::model::build(&map, None).unwrap();
        assert!((graph.cost() / initial - 1.0).abs() < 1e-8);
        if null_directions > 0 {
            graph.release(handles[0]).unwrap();
        }
        assert_reaches(&optimize(&mut graph).solve().unwrap(), best, 1e-4, null_directions);
    }
}

#[test]
#[ignore = "needs the files in SECANT_GRAPHS_DIR"]
fn pose_graphs_reach_their_best_costs() {
    let files = [
        ("MIT.g2o", 2207090831.0, 20.58163442),
        ("intel.g2o", 275.8678654, 22.50234791),
        ("M3500.g2o", 1283333.830, 68.95647547),
        ("parking-garage.g2o", 8360.009085, 0.6193452899),
    ];
    for (name, initial, best) in files {
        match read(name).map(|text| g2o::parse(&text).unwrap()) {
            Some(File::Planar(map)) => check_map(map, initial, best),
            Some(File::Spatial(map)) => check_map(map, initial, best),
            None => eprintln!("skipping {name}, which is missing"),
        }
    }
}

#[track_caller]
fn check_bundle(
    name: &str,
    loss: Option<Loss<'static, f64>>,
    best: f64,
    within: f64,
    null_directions: usize,
) {
    let Some(text) = read(name) else {
        return eprintln!("skipping {name}, which is missing");
    };
    let (mut graph, cameras, _) =
        bundle::model::build(&bundle::bal::parse(&text).unwrap(), loss).unwrap();
    if null_directions == 0 {
        graph.fix_entries(cameras[0], &[0, 1, 2, 3, 4, 5]).unwrap();
        graph.fix_entries(cameras[1], &[5]).unwrap();
    }
    assert_reaches(&optimize(&mut graph).solve().unwrap(), best, within, null_directions);
}

#[test]
#[ignore = "needs the files in SECANT_GRAPHS_DIR"]
fn trafalgar_reaches_its_best_cost_with_its_gauge_free_or_fixed() {
    for null_directions in [7, 0] {
        check_bundle(TRAFALGAR, None, 30378.63580, 1e-4, null_directions);
    }
}

#[test]
#[ignore = "needs the files in SECANT_GRAPHS_DIR"]
fn trafalgar_reaches_its_best_cost_under_a_loss() {
    check_bundle(TRAFALGAR, Some(Loss::huber(1.0)), 13698.18, 1e-3, 7);
}

#[test]
#[ignore = "needs the files in SECANT_GRAPHS_DIR"]
fn ladybug_reaches_its_best_cost() {
    check_bundle("problem-49-7776-pre.txt", None, 13344.24032, 1e-4, 0);
}

/// The distortions start at about 1e-13, which must not hold back the other 34,000 parameters.
#[test]
#[ignore = "needs the files in SECANT_GRAPHS_DIR"]
fn a_bundle_takes_few_steps_as_a_plain_sparse_problem() {
    let Some(text) = read(TRAFALGAR) else {
        return eprintln!("skipping Trafalgar, which is missing");
    };
    let scene = bundle::bal::parse(&text).unwrap();
    let start = [scene.cameras.as_flattened(), scene.points.as_flattened()].concat();
    let (m, first_point) = (2 * scene.observations.len(), 9 * scene.cameras.len());
    let entries = (0..m).flat_map(|row| {
        let (camera, point, _) = scene.observations[row / 2];
        let columns = (9 * camera..).take(9).chain((first_point + 3 * point..).take(3));
        columns.map(move |column| (row, column))
    });
    let pattern = SparsityPattern::from_entries(m, start.len(), entries).unwrap();
    let residuals = |x: &[f64], r: &mut [f64]| {
        let (cameras, points) = (x[..first_point].as_chunks().0, x[first_point..].as_chunks().0);
        for (&(camera, point, pixel), r) in scene.observations.iter().zip(r.as_chunks_mut().0) {
            *r = bundle::model::Reprojection(pixel).residual((cameras[camera], points[point]));
        }
    };
    let report = least_squares(m, residuals).sparsity(&pattern).max_iterations(8).solve(&start);
    let report = report.unwrap();
    assert!((report.cost() / 30378.63580 - 1.0).abs() < 1e-6, "{report}");
}
