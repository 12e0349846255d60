//! The eigenvalue problem of an operator: one real matrix, and the region that must hold its eigenvalues.

use super::operator::{Operator, Rounding, System};
use super::region::Region;
use crate::algebra::Sparse;
use crate::algebra::field::Field;

pub struct Problem {
    pub matrix: Sparse,
    /// The rounding of the input, scaled as the matrix is.
    pub input: Option<Rounding>,
    pub region: Region,
    pub field: Field,
}

/// [[0, `identity` · I], [`stiffness`, `damping`]]
fn first_order_form(identity: f64, stiffness: Option<&Sparse>, damping: Option<&Sparse>, size: usize) -> Sparse {
    let lower = [(stiffness, 0), (damping, size)].into_iter().flat_map(|(block, left)| {
        block.into_iter().flat_map(Sparse::entries).map(move |(i, j, &value)| (size + i, left + j, value))
    });
    Sparse::from_entries(2 * size, 2 * size, (0..size).map(|i| (i, size + i, identity)).chain(lower))
}

impl Problem {
    /// Without damping, a second-order system is judged by λ² at its own size: the root would turn
    /// rounding into growth.
    pub fn of(operator: &Operator) -> Self {
        let (term, field) = (operator.main_term(), operator.field);
        let (matrix, input) = (term.scaled(), term.scaled_rounding());
        let Some(damping) = operator.damping_term() else {
            let region =
                if operator.system == System::FirstOrder { Region::LeftHalfPlane } else { Region::NegativeAxis };
            return Self { matrix, input, region, field };
        };
        // The velocity is measured in the fastest frequency, so that both halves have one size.
        let (size, frequency) = (matrix.rows(), Some(matrix.norm().sqrt()).filter(|&root| root > 0.0).unwrap_or(1.0));
        let [of_stiffness, of_damping] = [
            input.map(|input| input.bounds.scaled(frequency.recip())),
            damping.scaled_rounding().map(|input| input.bounds),
        ];
        let bounds = || first_order_form(0.0, of_stiffness.as_ref(), of_damping.as_ref(), size);
        Self {
            matrix: first_order_form(frequency, Some(&matrix.scaled(frequency.recip())), Some(&damping.scaled()), size),
            input: operator.precision().map(|precision| Rounding { precision, bounds: bounds() }),
            region: Region::LeftHalfPlaneWithDrift,
            field,
        }
    }
}
