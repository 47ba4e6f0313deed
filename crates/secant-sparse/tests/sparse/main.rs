//! The factors, the inertia and the inverse, against dense arithmetic.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant_core::SparsityPattern;
use secant_linalg::Scalar;
use secant_sparse::{Layout, Ldl, Lists, Ordering, SelectedInverse, Variances};

/// A random diagonally dominant matrix of blocks, dense and in factors that are yet to be computed. Its
/// first `negative` diagonal entries are negative.
fn random<T: Scalar>(seed: u64, negative: usize) -> (Vec<Vec<f64>>, Ldl<T>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (count, density) = (rng.random_range(4..40), rng.random::<f64>().powi(3));
    let sizes: Vec<u32> = (0..count).map(|_| [1, 2, 3, 6, 9][rng.random_range(0..5)]).collect();
    let mut graph = Lists::default();
    for a in 0..count as u32 {
        graph.push(&(0..a).filter(|_| rng.random_bool(density)).collect::<Vec<_>>()).unwrap();
    }
    let ordering = Ordering::new(&graph, &sizes, usize::MAX).unwrap();
    let blocks: Vec<u32> =
        ordering.order().iter().flat_map(|&b| vec![b; sizes[b as usize] as usize]).collect();
    let n = blocks.len();
    let mut factors = Ldl::new(Layout::new(&ordering).unwrap()).unwrap();
    let (layout, values) = factors.matrix();
    let mut dense = vec![vec![0.0; n]; n];
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let (a, b) = (blocks[i].max(blocks[j]), blocks[i].min(blocks[j]));
        if a == b || graph[a as usize].contains(&b) {
            let diagonal = if i < negative { -1.0 } else { 1.0 };
            let entry = if i == j { diagonal } else { rng.random_range(-1.0..1.0) / n as f64 };
            (dense[i][j], dense[j][i]) = (entry, entry);
            values[layout.position(i, j).unwrap()] = T::of(entry);
        }
    }
    (dense, factors)
}

fn check_solves<T: Scalar>() {
    for seed in 0..60 {
        let negative = seed as usize % 4;
        let (dense, mut factors) = random::<T>(seed, negative);
        assert_eq!(factors.factor(), Some(negative));
        let b = |i: usize| (i as f64).sin();
        let mut x: Vec<T> = (0..dense.len()).map(|i| T::of(b(i))).collect();
        factors.solve(&mut x);
        for (i, row) in dense.iter().enumerate() {
            let image: f64 = row.iter().zip(&x).map(|(a, x)| a * x.widen()).sum();
            assert!((image - b(i)).abs() < 100.0 * T::epsilon().widen(), "seed {seed}, row {i}");
        }
    }
}

#[test]
fn factors_solve_and_count_negative_eigenvalues() {
    check_solves::<f64>();
    check_solves::<f32>();
}

#[test]
fn the_selected_inverse_agrees_with_solves() {
    for seed in 0..30 {
        let (dense, mut factors) = random::<f64>(seed, 0);
        factors.factor().unwrap();
        let inverse = SelectedInverse::new(factors).unwrap();
        for (j, row) in dense.iter().enumerate() {
            let mut column: Vec<f64> = (0..row.len()).map(|i| f64::from(i == j)).collect();
            inverse.solve(&mut column);
            for (i, expected) in column.iter().enumerate() {
                match inverse.entry(i, j) {
                    Some(entry) => assert!((entry - expected).abs() < 1e-14, "seed {seed}"),
                    None => assert_eq!(row[i], 0.0),
                }
            }
        }
    }
}

#[test]
fn a_zero_pivot_and_a_factor_without_room_are_refused() {
    let mut factors = Ldl::<f64>::new(Layout::new(&Ordering::uncoupled(&[2]).unwrap()).unwrap());
    factors.as_mut().unwrap().matrix().1.fill(1.0);
    assert_eq!(factors.unwrap().factor(), None);
    let pair = Lists::gather(2, |add| add(0, 1)).unwrap();
    assert!(Ordering::new(&pair, &[3, 3], 8).is_err());
    assert!(Ordering::new(&pair, &[3, 3], 9).is_ok());
}

/// Two random walks in steps of ½. Only the first is tied to the origin, and one parameter is in no row.
#[test]
fn variances_of_a_random_walk_grow_with_its_length() {
    let n = 500;
    let steps = (1..2 * n).filter(|&k| k != n).map(|k| [(k, k - 1), (k, k)]);
    let pattern = SparsityPattern::from_entries(2 * n, 2 * n + 1, steps.flatten().chain([(0, 0)]));
    let pattern = pattern.unwrap();
    let rows = (0..2 * n).flat_map(|i| pattern.row(i).iter().map(move |&k| (i, k)));
    let values: Vec<f64> = rows.map(|(i, k)| if i == k { 2.0 } else { -2.0 }).collect();
    let result = Variances::new(&pattern, &values, &[]).unwrap().unwrap();
    assert_eq!(result.null_directions(), 2);
    for (k, &variance) in result.variances().iter().enumerate() {
        let steps = 4.0 * variance;
        assert!(if k < n { (steps - (k + 1) as f64).abs() < 1e-7 } else { steps == f64::INFINITY });
    }
    let mut column: Vec<f64> = (0..=2 * n).map(|k| f64::from(k == 99)).collect();
    result.solve(&mut column);
    assert!((column[300] - 25.0).abs() < 1e-8);
    assert!(Variances::new(&pattern, &vec![f64::NAN; values.len()], &[]).unwrap().is_none());

    let held: Vec<bool> = (0..=2 * n).map(|k| k == n).collect();
    let tied = Variances::new(&pattern, &values, &held).unwrap().unwrap();
    assert_eq!((tied.null_directions(), tied.variances()[n]), (1, 0.0));
    assert!((tied.variances()[n + 8] - 2.0).abs() < 1e-9);
}
