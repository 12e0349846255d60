//! The paper's construction: the free coefficients go to e_k, one degree after another.

use super::measure::monomial_errors;
use crate::algebra::affine::Affine;
use crate::operators::family::Symbolic;
use crate::operators::table::{Shape, Table};

/// The grid on which e_k is measured. The paper names none; this one keeps the two corners apart, and
/// gives the paper's 4:2 table, which depends on the grid.
fn grid(shape: &Shape) -> usize {
    let clear = (2 * shape.columns).div_ceil(shape.ratio.number()) + 4;
    clear.max(shape.fewest_points() + 2)
}

pub fn minimise(shape: &Shape, family: &Affine) -> Table {
    let symbolic = Symbolic::new(shape, grid(shape));
    let mut best = family.clone();
    // As many degrees as a row has entries determine that row.
    for degree in shape.norms.lower() / 2..=shape.columns.max(2 * shape.reach + 1) {
        if best.directions.is_empty() {
            break;
        }
        best = best.least_squares(&monomial_errors(&symbolic, degree));
    }
    Table::exact(shape.clone(), best.origin)
}
