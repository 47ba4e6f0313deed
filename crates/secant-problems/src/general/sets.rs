//! The tables of the papers that use these problems.

use super::definitions::{
    chained::*, coupled::*, luksan::*, luksan_grids::*, pairs::*, separable::*, small::*,
};
use super::{Case, Problem};
use crate::catalog::named_set;
use crate::catalog::words::{ONES, Repeat};

/// A published set of general problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Set {
    /// The 15 problems of Al-Bayati and Hassan (2009), each at n = 10, 100, 500 and 1000.
    Tbfgs,
    /// The 50 rows of Sadraddin and Latif. Their table yields 267 cases, though they count 263.
    Dhsqn,
    /// The two-variable example of Kinkino and Kota (2021), from the ten starts of their Table 3.
    KinkinoKota,
}

named_set!(Tbfgs = "tbfgs", Dhsqn = "dhsqn", KinkinoKota = "kinkino-kota");

impl Set {
    /// Every row at each of its sizes, in the paper's order.
    pub fn cases(self) -> Vec<Case> {
        let mut cases = Vec::new();
        let mut add = |row: usize, problem: &'static Problem, sizes: &[usize], start| {
            let case = |&n: &usize| Case { row: Some(row + 1), start, ..Case::new(problem, n) };
            cases.extend(sizes.iter().map(case));
        };
        match self {
            Self::Tbfgs => {
                for (row, (problem, _)) in TBFGS.iter().enumerate() {
                    add(row, problem, &TBFGS_SIZES, problem.facts.start);
                }
            }
            Self::Dhsqn => {
                for (row, (problem, sizes)) in DHSQN.iter().enumerate() {
                    // Row 28 is row 13 again, from another start.
                    add(
                        row,
                        problem,
                        sizes,
                        if row + 1 == 28 { ONES } else { problem.facts.start },
                    );
                }
            }
            Self::KinkinoKota => {
                for (row, start) in KINKINO_KOTA_STARTS.iter().enumerate() {
                    add(row, &KINKINO_KOTA, &[2], Repeat(start));
                }
            }
        }
        cases
    }
}

impl Case {
    /// The final f that Al-Bayati and Hassan print for this case of [`Set::Tbfgs`], to 9 digits.
    ///
    /// It is where their run stopped, which need not be a minimum: the two values for
    /// `discrete-boundary-value` are barely below f at the start.
    #[doc(alias = "f_paper")]
    pub fn paper_value(&self) -> Option<f64> {
        let (problem, values) = TBFGS.get(self.row? - 1)?;
        let size = TBFGS_SIZES.iter().position(|&n| n == self.n)?;
        values[size].filter(|_| problem.id() == self.id() && self.scale == 1.0)
    }
}

const TBFGS_SIZES: [usize; 4] = [10, 100, 500, 1000];

/// Each problem, with the paper's result at each size.
static TBFGS: [(&Problem, [Option<f64>; 4]); 15] = [
    (&CHAINED_WOOD, [None, None, None, None]),
    (&CHAINED_POWELL_SINGULAR, [None, None, None, None]),
    (&CHAINED_CRAGG_LEVY, [None, None, None, None]),
    (
        &GENERALIZED_BROYDEN_TRIDIAGONAL,
        [Some(7.99804276e-11), Some(7.36274182e-11), Some(4.07524183e-11), Some(6.58806352e-11)],
    ),
    (
        &GENERALIZED_BROYDEN_BANDED,
        [Some(1.60886197e-10), Some(3.5360689e-09), Some(1.16517131e-09), Some(1.42991691e-09)],
    ),
    (
        &BROYDEN_SEVEN_DIAGONAL,
        [Some(3.01929454), Some(33.3754297), Some(168.291764), Some(336.937181)],
    ),
    (&SPARSE_NAZARETH_TRIGONOMETRIC, [None, Some(1039.41617), Some(163899.853), Some(761774.954)]),
    (
        &SEPARABLE_TRIGONOMETRIC,
        [Some(-133.5106), Some(-98.8560279), Some(90.9672145), Some(316.436141)],
    ),
    (&AUGMENTED_LAGRANGIAN, [None, None, None, None]),
    (
        &GENERALIZED_BROWN_2,
        [Some(9.44550269e-14), Some(5.12511155e-14), Some(3.15195199e-14), Some(7.83883858e-12)],
    ),
    (&DISCRETE_BOUNDARY_VALUE, [None, None, Some(1.01551041e-08), Some(1.29032045e-09)]),
    (&DISCRETE_VARIATIONAL, [Some(1.92460901), None, None, None]),
    (&BANDED_TRIGONOMETRIC, [Some(-8.05139211), Some(-49.9997833), None, Some(-427.404476)]),
    (&VARIATIONAL_1, [Some(-0.0385263183), None, None, None]),
    (&VARIATIONAL_2, [Some(-0.0251419625), None, None, None]),
];

const TO_30: &[usize] = &[2, 4, 6, 8, 20, 30];
const TO_300: &[usize] = &[2, 4, 6, 8, 20, 30, 100, 200, 300];
const TO_500: &[usize] = &[2, 4, 6, 8, 20, 30, 100, 200, 300, 500];

/// Each problem with its numbers of variables. Where the paper counts pairs, its n is doubled.
static DHSQN: [(&Problem, &[usize]); 50] = [
    (&ZIRILLI_2, &[2]),
    (&ALUFFI_PENTINI, &[2]),
    (&BRENT, &[2]),
    (&URSEM_1, &[2]),
    (&JENNRICH_SAMPSON, &[2]),
    (&KEANE, &[2]),
    (&ZETTL, &[2]),
    (&ZAKHAROV, &[2]),
    (&ARWHEAD, &[2]),
    (&SIX_HUMP_CAMEL, &[2]),
    (&THREE_HUMP_CAMEL, &[2]),
    (&WOLFE, &[3]),
    (&EXTENDED_DENSCHNB, &[2, 4, 10]),
    (&SPHERE, &[2, 4, 6, 8, 10]),
    (&EXTENDED_FREUDENSTEIN_ROTH, TO_30),
    (&EXTENDED_DENSCHNF, TO_30),
    (&EXTENDED_CLIFF, TO_30),
    (&CUBE, TO_30),
    (&EXTENDED_WHITE_HOLST, TO_30),
    (&EXTENDED_BEALE, TO_30),
    (&GENERALIZED_TRIDIAGONAL_1, TO_30),
    (&EXTENDED_TRIDIAGONAL_1, TO_30),
    (&DIAGONAL_5, TO_30),
    (&DIAGONAL_6, TO_30),
    (&DIAGONAL_7, TO_30),
    (&DIAGONAL_8, TO_30),
    (&RAYDAN_1, TO_30),
    (&EXTENDED_DENSCHNB, TO_30),
    (&COSINE, TO_30),
    (&FULL_HESSIAN_3, TO_30),
    (&QUARTC, TO_30),
    (&HIMMELH, TO_30),
    (&HIMMELBG, TO_30),
    (&LIARWHD, TO_30),
    (&NONSCOMP, TO_30),
    (&EXTENDED_PENALTY, TO_30),
    (&EXTENDED_BD1, TO_30),
    (&POWER, TO_30),
    (&DQDRTIC, TO_30),
    (&SINE, &[2, 8, 20, 30, 300]),
    (&SCHWEFEL_2_4, TO_300),
    (&ALMOST_PERTURBED_QUADRATIC, TO_500),
    (&RAYDAN_2, TO_300),
    (&GENERALIZED_QUARTIC, TO_300),
    (&HAGER, TO_300),
    (&DIAGONAL_2, &[2, 4, 10, 100, 200, 300, 500]),
    (&DIAGONAL_3, &[2, 4, 6, 8, 10, 15, 200, 300, 500]),
    (&DIXON_PRICE, TO_500),
    (&PERTURBED_QUADRATIC, TO_500),
    (&ENGVAL1, TO_500),
];

static KINKINO_KOTA_STARTS: [[f64; 2]; 10] = [
    [10.0, -8.0],
    [-9.0, 7.0],
    [0.6, 0.0],
    [0.0, 0.0],
    [1.0, -1.0],
    [-1.0, 1.0],
    [-1.0, -1.0],
    [1.0, 1.0],
    [0.8, 0.6],
    [6.0, 6.0],
];
