//! The tables of the papers that use these problems.

use super::definitions::{
    la_cruz::*, luksan_chained::*, luksan_systems::*, mgh_dense::*, mgh_fits::*, mgh_small::*,
    mgh_sparse::*, other::*,
};
use super::{Case, Problem};
use crate::catalog::words::{By, ORIGIN, PARABOLA_ABOVE, Repeat};
use crate::catalog::{Error, Point, named_set};

/// A published set of least-squares problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Set {
    /// The 35 problems of Moré, Garbow and Hillstrom (1981), at their customary sizes.
    Mgh,
    /// 39 of the 40 problems of Mohammad and Waziri (2018): row 10 has no known definition.
    /// Rows 11 to 40 are scalable, and come at n = 1000, the least of the paper's sizes.
    Ssgm,
    /// The 18 problems of Khoshgam and Ashrafi.
    Sbfgs,
}

named_set!(Mgh = "mgh", Ssgm = "ssgm", Sbfgs = "sbfgs");

impl Set {
    /// One case for each row, from the row's start x₀.
    pub fn cases(self) -> Vec<Case> {
        let mut cases = match self {
            Self::Mgh => MGH.map(Problem::usual_case).to_vec(),
            Self::Ssgm => ssgm(),
            Self::Sbfgs => sbfgs(),
        };
        let rows = (1..).filter(|&row| (self, row) != (Self::Ssgm, 10));
        cases.iter_mut().zip(rows).for_each(|(case, row)| case.row = Some(row));
        cases
    }

    /// The multiples of x₀ from which the paper runs each row.
    pub fn scales(self) -> &'static [f64] {
        match self {
            Self::Mgh => &[1.0, 10.0, 100.0],
            Self::Ssgm => &[1.0],
            Self::Sbfgs => &[1.0, 0.1, 0.01, 2.0],
        }
    }

    /// Every row from each of its [`scales`](Self::scales): 105 runs for `mgh`, 72 for `sbfgs`.
    pub fn runs(self) -> Vec<Case> {
        let starts = |case: Case| self.scales().iter().map(move |&scale| case.scaled(scale));
        self.cases().into_iter().flat_map(starts).collect()
    }

    /// The scalable rows with `n` variables, or the greatest valid number below: 30 for `ssgm`.
    pub fn scalable_cases(self, n: usize) -> Result<Vec<Case>, Error> {
        let is_scalable = |case: &Case| match self {
            // The paper keeps rows 8 and 9 at n = 10, although their formulas scale.
            Self::Ssgm => case.row > Some(10),
            _ => case.problem.dimensions().is_scalable(),
        };
        let resize =
            |case: Case| case.resized(case.problem.dimensions().round_down(n).unwrap_or(n));
        self.cases().into_iter().filter(is_scalable).map(resize).collect()
    }
}

impl Case {
    fn starting(self, start: Point) -> Self {
        Self { start, ..self }
    }

    fn m(self, residual_count: fn(usize) -> usize) -> Self {
        Self { residual_count, m: residual_count(self.n), ..self }
    }

    fn recalled(self) -> Self {
        Self { recalled: true, ..self }
    }
}

static MGH: [&Problem; 35] = [
    &ROSENBROCK,
    &FREUDENSTEIN_ROTH,
    &POWELL_BADLY_SCALED,
    &BROWN_BADLY_SCALED,
    &BEALE,
    &JENNRICH_SAMPSON,
    &HELICAL_VALLEY,
    &BARD,
    &GAUSSIAN,
    &MEYER,
    &GULF,
    &BOX_3D,
    &POWELL_SINGULAR,
    &WOOD,
    &KOWALIK_OSBORNE,
    &BROWN_DENNIS,
    &OSBORNE_1,
    &BIGGS_EXP6,
    &OSBORNE_2,
    &WATSON,
    &EXTENDED_ROSENBROCK,
    &EXTENDED_POWELL_SINGULAR,
    &PENALTY_1,
    &PENALTY_2,
    &VARIABLY_DIMENSIONED,
    &TRIGONOMETRIC,
    &BROWN_ALMOST_LINEAR,
    &DISCRETE_BOUNDARY_VALUE,
    &DISCRETE_INTEGRAL_EQUATION,
    &BROYDEN_TRIDIAGONAL,
    &BROYDEN_BANDED,
    &LINEAR_FULL_RANK,
    &LINEAR_RANK_1,
    &LINEAR_RANK_1_ZERO,
    &CHEBYQUAD,
];

fn ssgm() -> Vec<Case> {
    let large = |problem: &'static Problem| {
        Case::new(problem, problem.dimensions().round_down(1000).unwrap_or(1000))
    };
    vec![
        // Printed as −1e^k with k ≥ 3.
        BARD.usual_case().starting(Repeat(&[-1000.0])),
        BROWN_DENNIS.usual_case(),
        BEALE.usual_case(),
        BRANIN.usual_case(),
        BROWN_BADLY_SCALED.usual_case(),
        FREUDENSTEIN_ROTH.usual_case(),
        JENNRICH_SAMPSON.usual_case().starting(Repeat(&[0.2, 0.3])),
        Case::new(&LINEAR_RANK_1_ZERO, 10).m(|n| n),
        Case::new(&LINEAR_RANK_2, 10),
        large(&ASCHER_RUSSELL).starting(By(|_, n| 1.0 / n)),
        large(&BROWN_ALMOST_LINEAR),
        large(&BROYDEN_TRIDIAGONAL),
        large(&DISCRETE_BOUNDARY_VALUE).starting(By(|_, n| (1.0 / (n + 1.0) - 1.0) / (n + 1.0))),
        large(&EXPONENTIAL_1),
        large(&EXPONENTIAL_2),
        large(&EXTENDED_CUBE).starting(Repeat(&[-2.0, 1.0])),
        large(&EXTENDED_FREUDENSTEIN_ROTH),
        large(&EXTENDED_HIMMELBLAU),
        large(&EXTENDED_POWELL_SINGULAR).starting(Repeat(&[1.5e-4])),
        large(&EXTENDED_ROSENBROCK),
        large(&EXTENDED_WOOD_EQUATIONS).starting(ORIGIN),
        large(&FUNCTION_21),
        large(&FUNCTION_27),
        large(&GENERALIZED_BROYDEN_TRIDIAGONAL),
        // The paper gives no m, but calls the residual small, and m = n would make it zero.
        large(&LINEAR_FULL_RANK).m(|n| n + 1).recalled(),
        large(&LINEAR_RANK_1).m(|n| n),
        large(&LOGARITHMIC),
        large(&PENALTY_1_SQUARE).starting(Repeat(&[2.0])),
        large(&ROOSE_202),
        large(&ROOSE_206).starting(By(|_, n| 1.0 / n)),
        large(&ROOSE_212),
        large(&SINGULAR_BROYDEN),
        large(&SINGULAR),
        large(&STRICTLY_CONVEX_1),
        large(&STRICTLY_CONVEX_2).starting(By(|i, n| i / (10.0 * n))),
        large(&TRIGEXP).starting(Repeat(&[0.5])),
        large(&TRIGONOMETRIC).starting(By(|_, n| 1.0 / (10.0 * n))),
        large(&TRIGONOMETRIC_LOGARITHMIC),
        large(&VARIABLY_DIMENSIONED),
    ]
}

fn sbfgs() -> Vec<Case> {
    vec![
        Case::new(&CHAINED_ROSENBROCK, 4),
        Case::new(&CHAINED_POWELL_SINGULAR, 4),
        Case::new(&GENERALIZED_BROYDEN_TRIDIAGONAL_7_3, 30),
        Case::new(&GENERALIZED_BROYDEN_BANDED, 6),
        Case::new(&CHAINED_FREUDENSTEIN_ROTH, 4),
        Case::new(&WRIGHT_HOLT, 2),
        Case::new(&TOINT_QUADRATIC_MERGING, 4).starting(Repeat(&[0.5])),
        Case::new(&CHAINED_SERPENTINE, 4).starting(Repeat(&[0.8])),
        Case::new(&CHAINED_HS48, 5),
        Case::new(&COUNTERCURRENT_REACTORS, 5),
        Case::new(&STRUCTURED_JACOBIAN, 5),
        // The paper's "shifted discrete boundary value", identified by its start alone.
        Case::new(&DISCRETE_BOUNDARY_VALUE, 4).starting(PARABOLA_ABOVE).recalled(),
        Case::new(&MODIFIED_DISCRETE_BOUNDARY_VALUE, 4),
        Case::new(&GENERALIZED_BROYDEN_TRIDIAGONAL, 30),
        Case::new(&CHAINED_HS48, 8),
        Case::new(&BROYDEN_TRIDIAGONAL_HALF, 4),
        Case::new(&EXTENDED_WOOD_EQUATIONS, 4),
        Case::new(&COUNTERCURRENT_REACTORS, 7),
    ]
}
