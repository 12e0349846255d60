//! The paper's two conditions on a pair, and its accuracy.

use serde::Serialize;

use super::adjoint::AdjointDefect;
use super::pair::Pair;
use super::source::PairSource;
use super::{accuracy, contraction, mistakes};
use crate::algebra::precision::Precision;
use crate::algebra::rational::float;
use crate::algebra::{Rational, Sparse, largest};
use crate::error::{Error, Result};

/// All that `check` finds out about a pair on one grid.
#[derive(Clone, Debug, Serialize)]
pub struct Conditions {
    /// H_R I_C2F = I_F2Cᵀ H_L
    pub sbp_preserving: bool,
    /// The largest entry of |H_R I_C2F − I_F2Cᵀ H_L| / h_R.
    pub adjoint_defect: f64,
    pub contracting: bool,
    /// ‖H_L^½ I_F2C H_R^−½‖₂
    pub norm: f64,
    pub boundary_degree: i32,
    pub interior_degree: i32,
    #[serde(rename = "digits", serialize_with = "digits")]
    pub precision: Precision,
    /// Likely slips in the user's files.
    pub hints: Vec<String>,
}

fn digits<S: serde::Serializer>(precision: &Precision, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    precision.digits().serialize(serializer)
}

impl Conditions {
    pub fn of(source: &PairSource, points: usize) -> Result<Self> {
        let pair = source.on(points);
        let defect = AdjointDefect::of(&pair);
        let norm = weighted_norm(&pair, &pair.fine_to_coarse.floats())?;
        let slack = weighted_norm(&pair, &pair.fine_to_coarse.errors())?;
        let mut precision = pair.precision();
        // A norm of exactly 1 is the usual case, and only exact arithmetic can settle it.
        let proved = (pair.fine_to_coarse.precision == Precision::Exact && norm < 1.0 + 1e-9)
            .then(|| contraction::holds_on_grid(&pair));
        if proved == Some(None) {
            precision = precision.coarser(Precision::DOUBLE);
        }
        Ok(Self {
            sbp_preserving: defect.within_rounding,
            adjoint_defect: defect.largest,
            contracting: proved.flatten().unwrap_or(norm <= 1.0 + slack + 1e-13),
            norm,
            boundary_degree: accuracy::boundary_degree(&pair),
            interior_degree: accuracy::interior_degree(&source.with_interior()),
            precision,
            hints: mistakes::hints(source),
        })
    }
}

/// ‖H_L^½ · matrix · H_R^−½‖₂
fn weighted_norm(pair: &Pair, matrix: &Sparse) -> Result<f64> {
    if matrix.norm() == 0.0 {
        return Ok(0.0);
    }
    let roots = |norm: Vec<Rational>| -> Vec<f64> { norm.iter().map(|weight| float(weight).sqrt()).collect() };
    let (coarse, fine) = (roots(pair.coarse_norm()), roots(pair.fine_norm()));
    let weighted = matrix.map(|i, j, value| coarse[i] * value / fine[j]);
    let squares = weighted.times(&weighted.transposed()).to_dense().self_adjoint_eigenvalues(faer::Side::Lower);
    let squares = squares.map_err(|_| Error::new("the pair's norm could not be computed", "check its coefficients"))?;
    Ok(largest(squares).sqrt())
}
