//! The checker names wrong entries, and only those.

use crate::support::rng;
use rand::Rng;
use secant_core::{
    BoundsError, DenseJacobian, JacobianMut, Real, Residuals, SparseJacobian, SparseJacobianMut,
    SparsityPattern,
};
use secant_diff::{Check, CheckError, Checker};
use secant_problems::{general, least_squares, nist};
use std::convert::Infallible;

fn entries<T: Real>(check: &Check<T>) -> Vec<(usize, usize)> {
    check.mismatches().iter().map(|entry| (entry.row(), entry.column())).collect()
}

fn nudged<T: Real>(x: Vec<f64>, rng: &mut impl Rng) -> Vec<T> {
    x.into_iter().map(|x| T::of(x + rng.random_range(0.0..0.1) * (x.abs() + 1e-3))).collect()
}

fn collection_passes<T: Real>() {
    let (mut rng, mut alarms) = (rng(), Vec::new());
    let mut note = |name: String, result| match result {
        Ok::<Check<T>, _>(check) if !check.is_correct() => alarms.push(format!("{name}: {check}")),
        Ok(_) | Err(CheckError::NonFiniteValue { .. }) => {}
        Err(error) => panic!("{name}: {error}"),
    };
    for case in least_squares::Set::Mgh.runs() {
        for x in [case.start(), nudged(case.start(), &mut rng)].into_iter().chain(case.minimizer())
        {
            note(case.to_string(), Checker::at(&x).residuals(&mut case.instance()));
        }
    }
    for problem in general::all() {
        let case = problem.case(20).unwrap_or_else(|_| problem.usual_case());
        for x in [case.start(), nudged(case.start(), &mut rng)].into_iter().chain(case.minimizer())
        {
            note(case.to_string(), Checker::at(&x).objective(&mut case.instance()));
        }
    }
    assert!(alarms.is_empty(), "{}", alarms.join("\n"));
}

#[test]
fn no_false_alarm_in_double_precision() {
    collection_passes::<f64>();
}

#[test]
fn no_false_alarm_in_single_precision() {
    collection_passes::<f32>();
}

#[test]
#[ignore = "needs the NIST files"]
fn no_false_alarm_on_certified_regressions() {
    for data in nist::load_from_env().unwrap() {
        for x in data.starts().into_iter().chain([data.certified_values()]) {
            let check = Checker::at(x).residuals(&mut data.problem()).unwrap();
            assert!(check.is_correct() && check.unchecked().is_empty(), "{}: {check}", data.name());
        }
    }
}

#[test]
fn noise_and_offsets_neither_raise_an_alarm_nor_hide_a_wrong_sign() {
    let roundings: [fn(f64) -> f64; 3] = [|v| v, |v| f64::from(v as f32), |v| v + 1e9 - 1e9];
    let mut rng = rng();
    for trial in 0..3000 {
        let (round, center) = (roundings[trial % 3], [0.0, 1e7][trial % 2]);
        let (x, m) = ([center + rng.random_range(-0.5..0.5)], [1, 30][trial / 6 % 2]);
        let offset = |x: &[f64], i: usize| 1.2 - 0.3 * i as f64 - (x[0] - center);
        for sign in [1.0, -1.0] {
            let check = Checker::at(&x)
                .jacobian(
                    m,
                    |x, r| (0..m).for_each(|i| r[i] = round((-offset(x, i).powi(2)).exp()) - 0.25),
                    |x, j| {
                        (0..m).for_each(|i| {
                            j[(i, 0)] = 2.0 * offset(x, i) * (-offset(x, i).powi(2)).exp()
                        });
                        j[(0, 0)] *= sign;
                    },
                )
                .unwrap();
            let expected = if sign < 0.0 { vec![(0, 0)] } else { vec![] };
            assert_eq!(entries(&check), expected, "trial {trial}: {check}");
        }
    }
}

#[test]
fn a_small_error_is_found_in_rows_and_columns_of_any_scale() {
    let mut rng = rng();
    for case in least_squares::Set::Mgh.cases() {
        let (m, start) = (case.residual_count(), nudged::<f64>(case.start(), &mut rng));
        let mut scales = |len| (0..len).map(|_| 10f64.powi(rng.random_range(-12..12))).collect();
        let (weights, units): (Vec<f64>, Vec<f64>) = (scales(m), scales(start.len()));
        let mut exact = vec![0.0; m * start.len()];
        case.instance().jacobian(&start, &mut JacobianMut::from_columns(&mut exact, m)).unwrap();
        let x: Vec<f64> = start.iter().zip(&units).map(|(x, unit)| x * unit).collect();
        let share = |index: usize| (exact[index] * start[index / m]).abs();
        let wrong = (0..exact.len()).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap();
        let check = Checker::at(&x).jacobian(
            m,
            |x, r| {
                let x: Vec<f64> = x.iter().zip(&units).map(|(x, unit)| x / unit).collect();
                case.instance().residuals(&x, r).unwrap();
                r.iter_mut().zip(&weights).for_each(|(r, weight)| *r *= weight);
            },
            |_, j| {
                for (index, entry) in j.as_mut_slice().iter_mut().enumerate() {
                    *entry = exact[index] * weights[index % m] / units[index / m];
                }
                j.as_mut_slice()[wrong] *= 1.01;
            },
        );
        assert_eq!(entries(&check.unwrap()), [(wrong % m, wrong / m)], "{case}");
    }
}

#[test]
fn the_report_is_a_table_of_the_wrong_entries() {
    let check = Checker::at(&[2.0, 3.0, 1.0]).bounds(&[2.0, 0.0, 1.0], &[5.0, 3.0, 1.0]).jacobian(
        2,
        |x: &[f64], r| {
            assert!(x[0] >= 2.0 && x[1] <= 3.0 && x[2] == 1.0);
            r.copy_from_slice(&[x[0] * x[1], x[0] - x[1] * x[2]]);
        },
        |x, j| j.as_mut_slice()[..4].copy_from_slice(&[x[1], 0.0, f64::NAN, x[2]]),
    );
    let expected = "\
Jacobian entries that disagree with finite differences: 3 of 4
  entry                   given      estimated  tolerance
  j[(1, 0)]          0.000000e0     1.000000e0       6e-6  missing?
  j[(0, 1)]                 NaN     2.000000e0       1e-5  not finite
  j[(1, 1)]          1.000000e0    -1.000000e0       6e-6  wrong sign
not checked (fixed, or not smooth here): parameters [2]";
    assert_eq!(check.unwrap().to_string(), expected);
}

#[test]
fn a_slope_given_for_an_absent_parameter_is_wrong() {
    let check = Checker::at(&[1.5, 2.5]).gradient(|x: &[f64]| x[0], |_, g| g.fill(1.0)).unwrap();
    assert_eq!(entries(&check), [(0, 1)]);
}

struct Diagonal(SparsityPattern);

impl Residuals<f64> for Diagonal {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        2
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        r.copy_from_slice(&[x[0], x[0] + x[1]]);
        Ok(())
    }
}

impl SparseJacobian<f64> for Diagonal {
    fn pattern(&self) -> &SparsityPattern {
        &self.0
    }

    fn sparse_jacobian(
        &mut self,
        _: &[f64],
        j: &mut SparseJacobianMut<'_, f64>,
    ) -> Result<(), Infallible> {
        j.as_mut_slice().fill(1.0);
        Ok(())
    }
}

#[test]
fn an_entry_missing_from_a_pattern_is_named() {
    let mut problem = Diagonal(SparsityPattern::from_entries(2, 2, [(0, 0), (1, 1)]).unwrap());
    let check = Checker::at(&[1.5, 2.5]).sparse_residuals(&mut problem).unwrap();
    assert_eq!(entries(&check), [(1, 0)]);
    let error = Checker::at(&[1.5]).sparse_residuals(&mut problem).unwrap_err();
    assert_eq!(error, CheckError::ParameterCount { expected: 2, given: 1 });
}

#[test]
fn bad_input_is_named() {
    let error = |checker: Checker<'_, f64>| checker.gradient(|x| x[0].ln(), |_, _| {}).unwrap_err();
    assert_eq!(error(Checker::at(&[])), CheckError::Empty { rows: 1, parameters: 0 });
    assert_eq!(error(Checker::at(&[1.0, f64::NAN])), CheckError::NonFinitePoint { index: 1 });
    assert_eq!(error(Checker::at(&[-1.0])), CheckError::NonFiniteValue { index: 0 });
    let outside = error(Checker::at(&[1.0]).bounds(&[2.0], &[3.0]));
    assert!(matches!(outside, CheckError::Bounds(BoundsError::Outside { index: 0, .. })));
}

#[test]
fn a_column_with_no_finite_slope_is_left_unchecked() {
    let check =
        Checker::at(&[1.0_f64]).gradient(|x| (x[0] - 1.0).cbrt(), |_, g| g[0] = 1.0).unwrap();
    assert_eq!((check.unchecked(), entries(&check)), (&[0][..], vec![]), "{check}");
    assert!(check.to_string().starts_with("gradient"), "{check}");
}
