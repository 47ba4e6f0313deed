//! The problems. Each file lists its own in `PROBLEMS`.

pub(super) mod la_cruz;
pub(super) mod luksan_chained;
pub(super) mod luksan_systems;
pub(super) mod mgh_dense;
pub(super) mod mgh_fits;
pub(super) mod mgh_small;
pub(super) mod mgh_sparse;
pub(super) mod other;
mod shared;

use super::Problem;
use super::formula::{Part, rows};
use crate::catalog::words::*;

const MGH: &str = "Moré, Garbow and Hillstrom (1981)";
const LUKSAN: &str = "Lukšan and Vlček (2003); Lukšan, Matonoha and Vlček (2010)";

pub(super) static FAMILIES: &[&[&Problem]] = &[
    mgh_small::PROBLEMS,
    mgh_fits::PROBLEMS,
    mgh_sparse::PROBLEMS,
    mgh_dense::PROBLEMS,
    la_cruz::PROBLEMS,
    luksan_systems::PROBLEMS,
    luksan_chained::PROBLEMS,
    other::PROBLEMS,
];
