//! The eigenvalue problem of an operator: one real matrix, and the region that must hold its eigenvalues.

use std::collections::HashSet;

use super::operator::{Operator, Rounding, System};
use super::region::Region;
use super::rounding::{GRADED, ROUNDING};
use crate::algebra::Sparse;
use crate::algebra::field::Field;
use crate::eigen::blocks::Block;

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

/// The columns that hold nothing but the rounding of their rows, as a linear solve leaves in the place of zeros.
/// Small units would make a column as small, but its row as much larger.
fn columns_of_rounding(matrix: &Sparse) -> Vec<bool> {
    let sizes: Vec<f64> = (0..matrix.rows()).map(|i| matrix.row(i).map(|(_, value)| value.abs()).sum()).collect();
    let columns = matrix.transposed();
    let is_rounding = |j: usize| {
        columns.row(j).all(|(i, value)| value.abs() <= ROUNDING * sizes[i])
            && columns.row(j).any(|(i, _)| sizes[j] <= GRADED * sizes[i] && sizes[i] <= GRADED * sizes[j])
    };
    (0..matrix.rows()).map(is_rounding).collect()
}

impl Problem {
    /// The same with zeros where a column or a row of one of its `blocks` is pure rounding. `None` if none is.
    ///
    /// Balancing takes such a column for small units, and raises it to the root of the rounding.
    pub fn without_pure_rounding(&self, blocks: &[Block]) -> Option<Self> {
        let mut noise = HashSet::new();
        for block in blocks {
            let given = self.matrix.restricted(&block.unknowns);
            // Where the units are far from balanced, small entries may matter.
            if given.norm() > GRADED * block.matrix.norm() {
                continue;
            }
            let (columns, rows) = (columns_of_rounding(&given), columns_of_rounding(&given.transposed()));
            let entries = given.entries().filter(|&(i, j, _)| rows[i] || columns[j]);
            noise.extend(entries.map(|(i, j, _)| (block.unknowns[i], block.unknowns[j])));
        }
        if noise.is_empty() {
            return None;
        }
        let kept =
            self.matrix.entries().filter(|&(i, j, _)| !noise.contains(&(i, j))).map(|(i, j, &value)| (i, j, value));
        let matrix = Sparse::from_entries(self.matrix.rows(), self.matrix.rows(), kept);
        Some(Self { matrix, input: self.input.clone(), ..*self })
    }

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
