//! Exact proofs that a pair is contracting, on one grid or on all.
//!
//! X is semidefinite when its Schur complement G = H_L − H_L I_F2C H_R⁻¹ I_F2Cᵀ H_L is. G vanishes on
//! the polynomials that the pair reproduces, so G = Δᵀ T Δ for a difference operator Δ, and the proofs
//! work on T, which can be strictly definite.

use faer::Mat;

use super::pair::Pair;
use super::table::Table;
use crate::algebra::definite::is_semidefinite;
use crate::algebra::rational::{exactly, float, integer, sum};
use crate::algebra::{Rational, Sparse};

/// The L with `matrix` = L Δ for the first difference Δ, if all rows add up to zero.
pub fn without_difference(matrix: &Sparse<Rational>) -> Option<Sparse<Rational>> {
    let mut factor = Sparse::with_capacity(matrix.columns() - 1, matrix.stored());
    for i in 0..matrix.rows() {
        let (mut row, mut running, mut from) = (Vec::new(), Rational::ZERO, 0);
        for (j, value) in matrix.row(i) {
            if !running.is_zero() {
                row.extend((from..j).map(|column| (column, running.clone())));
            }
            running -= value;
            from = j;
        }
        if !running.is_zero() {
            return None;
        }
        factor.push_row(row);
    }
    Some(factor)
}

/// The T with `symmetric` = Δᵀ T Δ for the first difference Δ, if there is one.
pub fn without_differences(symmetric: &Sparse<Rational>) -> Option<Sparse<Rational>> {
    without_difference(&without_difference(symmetric)?.transposed())
}

/// G / h_L, which does not depend on the spacing.
pub fn schur_complement(pair: &Pair) -> Sparse<Rational> {
    let (coarse, cells) = (pair.coarse_norm(), integer(pair.coarse_points() - 1));
    let adjoint = pair.fine_to_coarse.adjoint(&pair.fine_norm(), &coarse, 0.0);
    let round_trip = pair.fine_to_coarse.exact().times(&adjoint.exact());
    let loss = round_trip.plus(&Sparse::diagonal(coarse.iter().map(|_| -Rational::ONE)));
    loss.map(|i, _, value| -value * &coarse[i] * &cells)
}

/// T, with as many differences taken out as G allows.
fn reduced(pair: &Pair) -> Sparse<Rational> {
    let mut matrix = schur_complement(pair);
    while matrix.stored() > 0
        && let Some(inner) = without_differences(&matrix)
    {
        matrix = inner;
    }
    matrix
}

/// Whether the pair is contracting; `None` where exact arithmetic would take too long to tell.
pub fn holds_on_grid(pair: &Pair) -> Option<bool> {
    is_semidefinite(&reduced(pair))
}

/// Whether a proof was found that the pair is contracting on every grid that it fits.
pub fn holds_on_every_grid(table: &Table) -> bool {
    holds_from(table, table.shape.fewest_points())
}

/// Whether a proof was found that the pair is contracting on every grid of at least `fewest` points.
///
/// On one grid, long enough that its ends do not meet, T is written as an end block, the same interior
/// block at every shift, and the mirrored end block. A longer grid only adds interior blocks, and the
/// shorter grids are proved one by one.
pub fn holds_from(table: &Table, fewest: usize) -> bool {
    let shape = &table.shape;
    let extent = shape.boundary_extent() + shape.reach + shape.norms.lower();
    // A longer end block leaves its corner more room to settle into the interior.
    let long_grid = [extent, 2 * extent, 4 * extent].into_iter().find_map(|first_shift| {
        let points = 2 * (first_shift + 2 * shape.reach + 1) + shape.norms.higher();
        splits(&reduced(&table.on(points)), first_shift).then_some(points)
    });
    long_grid.is_some_and(|long| (fewest..long).all(|m| holds_on_grid(&table.on(m)) == Some(true)))
}

/// Whether `matrix` is two semidefinite end blocks that lie apart, plus shifts of one semidefinite block.
fn splits(matrix: &Sparse<Rational>, first_shift: usize) -> bool {
    let (size, middle) = (matrix.rows(), matrix.rows() / 2);
    let width = matrix.row(middle).last().map_or(0, |(j, _)| j - middle);
    let diagonals: Vec<Rational> = (0..=width).map(|offset| matrix.at(middle, middle + offset)).collect();
    let Some(block) = interior_block(&diagonals) else { return false };
    let end = first_shift + width;
    let shifts = (first_shift..size - end)
        .flat_map(|shift| block.entries().map(move |(i, j, value)| (shift + i, shift + j, -value)));
    let ends = matrix.plus(&Sparse::from_entries(size, size, shifts));
    let (near, far): (Vec<usize>, Vec<usize>) = ((0..end).collect(), (size - end..size).collect());
    let (near, far) = (ends.restricted(&near), ends.restricted(&far));
    2 * end + width < size
        && near.stored() + far.stored() == ends.stored()
        && [block, near, far].iter().all(|part| is_semidefinite(part) == Some(true))
}

/// Guesses a definite block whose diagonals add up, exactly, to the given ones.
fn interior_block(diagonals: &[Rational]) -> Option<Sparse<Rational>> {
    const ROWS: usize = 400;
    let size = diagonals.len();
    if diagonals.iter().all(Rational::is_zero) {
        return Some(Sparse::from_entries(size, size, []));
    }
    // The last row of a long Toeplitz matrix's Cholesky factor is a square root of its symbol. The
    // symbol is lowered first, and what it loses comes back on the diagonal to make the block definite.
    let mut symbol: Vec<f64> = diagonals.iter().map(float).collect();
    symbol[0] *= 1.0 - 1e-6;
    let toeplitz = Mat::from_fn(ROWS, ROWS, |i, j| symbol.get(i.abs_diff(j)).copied().unwrap_or(0.0));
    let cholesky = toeplitz.llt(faer::Side::Lower).ok()?;
    let root = |i: usize| exactly(cholesky.L()[(ROWS - 1, ROWS - size + i)]);
    // With its mirror image the square root suits both ends alike.
    let square = |i: usize, j: usize| (root(i) * root(j) + root(size - 1 - i) * root(size - 1 - j)) / integer(2);
    let missing = |offset: usize| {
        (&diagonals[offset] - sum((offset..size).map(|i| square(i, i - offset)))) / integer(size - offset)
    };
    let cells = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
    Some(Sparse::from_entries(size, size, cells.map(|(i, j)| (i, j, square(i, j) + missing(i.abs_diff(j))))))
}
