//! Columns and rows that hold nothing but rounding, and can make a Jordan block seem to be there.

use std::collections::HashSet;

use crate::algebra::Sparse;
use crate::analysis::operator::eigenproblem::Eigenproblem;
use crate::analysis::operator::error_model::{GRADED, ROUNDING};
use crate::eigen::blocks::Block;

/// The columns that hold nothing but the rounding of their rows, as a linear solve leaves in the place of zeros.
/// Small units would make a column as small, but its row as much larger.
fn columns_of_rounding(matrix: &Sparse) -> Vec<bool> {
    let sizes: Vec<f64> = (0..matrix.rows()).map(|i| matrix.row_norm(i)).collect();
    let columns = matrix.transposed();
    let is_rounding = |j: usize| {
        columns.row(j).all(|(i, value)| value.abs() <= ROUNDING * sizes[i])
            && columns.row(j).any(|(i, _)| sizes[j] <= GRADED * sizes[i] && sizes[i] <= GRADED * sizes[j])
    };
    (0..matrix.rows()).map(is_rounding).collect()
}

/// The problem with zeros where a column or a row of one of its `blocks` is pure rounding. `None` if none is.
///
/// Balancing takes such a column for small units, and raises it to the root of the rounding.
pub fn without_pure_rounding(problem: &Eigenproblem, blocks: &[Block]) -> Option<Eigenproblem> {
    let mut noise = HashSet::new();
    for block in blocks {
        let given = problem.matrix.restricted(&block.unknowns);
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
        problem.matrix.entries().filter(|&(i, j, _)| !noise.contains(&(i, j))).map(|(i, j, &value)| (i, j, value));
    let matrix = Sparse::from_entries(problem.matrix.rows(), problem.matrix.rows(), kept);
    Some(Eigenproblem { matrix, input: problem.input.clone(), mass: None, ..*problem })
}
