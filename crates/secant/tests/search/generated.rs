//! Common models in any units.

use crate::corpus::KINDS;
use secant::curve_fit;

#[test]
fn a_search_does_as_well_as_a_solve_from_the_truth() {
    let (seeds, mut missed) = (8, Vec::new());
    for kind in KINDS {
        for seed in 0..seeds {
            let case = kind.case(seed);
            let fit = curve_fit(case.model(), &case.t, &case.y).search(case.truth.len()).unwrap();
            if !case.is_solved_by(fit.report().cost()) {
                missed.push((kind.family, kind.name, seed));
            }
        }
    }
    assert!(100 * missed.len() <= 3 * KINDS.len() * seeds as usize, "{missed:?}");
}
