//! The first of the paper's conditions: each matrix of a pair is the other's adjoint.

use super::pair::Pair;
use crate::algebra::largest;
use crate::algebra::rational::{float, integer};

/// How far a pair is from H_R I_C2F = I_F2Cᵀ H_L.
pub struct AdjointDefect {
    pub largest: f64,
    /// Whether the rounding of each entry explains that entry's defect.
    pub within_rounding: bool,
}

impl AdjointDefect {
    pub fn of(pair: &Pair) -> Self {
        let fine = pair.fine_norm();
        let adjoint = pair.fine_to_coarse.adjoint(&fine, &pair.coarse_norm());
        let difference = pair.coarse_to_fine.exact().plus(&adjoint.exact().map(|_, _, value| -value));
        let allowed = pair.coarse_to_fine.errors().plus(&adjoint.errors());
        let cells = integer(pair.fine_points() - 1);
        let weighted = difference.entries().map(|(j, _, value)| float(&(value * &fine[j] * &cells)).abs());
        Self {
            largest: largest(weighted),
            within_rounding: difference.entries().all(|(j, i, value)| float(value).abs() < allowed.at(j, i)),
        }
    }
}
