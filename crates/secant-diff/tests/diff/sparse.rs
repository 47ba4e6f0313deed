//! Colourings, and differences by colour.

use crate::support::{Harness, infallible, rng};
use rand::Rng;
use secant_core::{Bounds, SparseJacobianMut, SparsityPattern};
use secant_diff::{Coloring, Differences};

fn band(n: usize, reach: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i.saturating_sub(reach)..n.min(i + reach + 1)).map(move |k| (i, k)))
}

fn random_pattern(rng: &mut impl Rng) -> SparsityPattern {
    let (m, n) = (rng.random_range(2..30), rng.random_range(1..30));
    let count = rng.random_range(0..3 * n);
    let entries = (0..count).map(|_| (rng.random_range(0..m), rng.random_range(0..n)));
    SparsityPattern::from_entries(m, n, entries).unwrap()
}

#[test]
fn colors_are_those_of_the_naive_greedy_rule() {
    let (mut rng, mut coloring) = (rng(), Coloring::default());
    for _ in 0..300 {
        let pattern = random_pattern(&mut rng);
        let meet = |a, b| {
            (0..pattern.row_count()).any(|i| [a, b].iter().all(|k| pattern.row(i).contains(k)))
        };
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for k in 0..pattern.column_count() {
            match groups.iter_mut().find(|group| group.iter().all(|&other| !meet(k, other))) {
                Some(group) => group.push(k),
                None => groups.push(vec![k]),
            }
        }
        coloring.recolor(&pattern).unwrap();
        assert_eq!(coloring.groups().collect::<Vec<_>>(), groups);
    }
}

/// In quadratic time this would take minutes.
#[test]
fn long_rows_are_colored_quickly_and_soundly() {
    let n = 300_000;
    let banded = SparsityPattern::from_entries(n, n, band(n, 2)).unwrap();
    assert_eq!(Coloring::new(&banded).unwrap().color_count(), 5);
    for stride in [1, 2] {
        let long = (0..n).step_by(stride).map(|k| (n, k));
        let pattern = SparsityPattern::from_entries(n + 1, n, band(n, 1).chain(long)).unwrap();
        let coloring = Coloring::new(&pattern).unwrap();
        assert!(coloring.color_count() <= n / stride + 3);
        for group in coloring.groups() {
            assert!(group.iter().filter(|&k| k % stride == 0).count() <= 1);
            assert!(group.windows(2).all(|pair| pair[1] - pair[0] > 2));
        }
    }
}

#[test]
fn sparse_differences_match_the_analytic_ones_at_any_scale() {
    let (mut rng, mut differences) = (rng(), Differences::default());
    for _ in 0..100 {
        let pattern = random_pattern(&mut rng);
        let (m, n) = (pattern.row_count(), pattern.column_count());
        let units: Vec<f64> = (0..n).map(|_| 10f64.powi(rng.random_range(-20..20))).collect();
        let x: Vec<f64> =
            units.iter().map(|u| u * [0.0, 1e-9, 0.6][rng.random_range(0..3)]).collect();
        let upper: Vec<f64> =
            (0..n).map(|k| if k % 3 == 0 { x[k] } else { f64::INFINITY }).collect();
        let lower = vec![f64::NEG_INFINITY; n];
        let bounds = Bounds::around(&x, &lower, &upper).unwrap();
        let f = |x: &[f64], r: &mut [f64]| {
            assert!(x.iter().zip(&upper).all(|(x, upper)| x <= upper));
            for (i, r) in r.iter_mut().enumerate() {
                *r = pattern.row(i).iter().map(|&k| (x[k] / units[k]).exp()).sum();
            }
        };
        let (mut r, mut values) = (vec![0.0; m], vec![7.0; pattern.entry_count()]);
        f(&x, &mut r);
        let coloring = Coloring::new(&pattern).unwrap();
        differences.reset(m, n).unwrap();
        for accuracy in [5e-6, 2e-8] {
            let j = &mut SparseJacobianMut::new(&pattern, &mut values).unwrap();
            let Ok(()) = differences.sparse_jacobian(infallible(f), &x, &r, bounds, &coloring, j);
            for (&k, value) in pattern.column_indices().iter().zip(&values) {
                let error = (value * units[k] / (x[k] / units[k]).exp() - 1.0).abs();
                assert!(error < accuracy, "{error:e} at {:e} in units of {:e}", x[k], units[k]);
            }
            differences.refine();
        }
    }
}

#[test]
fn a_band_costs_one_call_a_color_and_no_allocation() {
    let n = 50;
    let pattern = SparsityPattern::from_entries(n, n, band(n, 1)).unwrap();
    let coloring = Coloring::new(&pattern).unwrap();
    let f = |x: &[f64], r: &mut [f64]| {
        (0..n).for_each(|i| r[i] = pattern.row(i).iter().map(|&k| x[k].powi(3)).sum());
    };
    let x: Vec<f64> = (0..n).map(|k| 1.0 + 0.01 * k as f64).collect();
    let (mut r, mut values) = (vec![0.0; n], vec![0.0; pattern.entry_count()]);
    f(&x, &mut r);
    let mut differences = Differences::default();
    let mut calls = |values: &mut [f64]| {
        let mut calls = 0;
        let counted = infallible(|x: &[f64], r: &mut [f64]| {
            calls += 1;
            f(x, r);
        });
        let j = &mut SparseJacobianMut::new(&pattern, values).unwrap();
        let Ok(()) = differences.sparse_jacobian(counted, &x, &r, Bounds::none(), &coloring, j);
        calls
    };
    assert_eq!(calls(&mut values), 6);
    let allocations = allocation_counter::measure(|| assert_eq!(calls(&mut values), 3));
    assert_eq!(allocations.count_total, 0);
    let dense = Harness::new(n, f).jacobian(&x);
    assert!(band(n, 1).zip(values).all(|((i, k), value)| value == dense[k * n + i]));
}
