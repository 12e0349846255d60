//! Gaussian elimination of the leading part of a dense matrix.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::perm::{swap_cols_idx, swap_rows_idx};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::traits::math_utils::abs1;
use faer::{Accum, Col, MatMut, MatRef, Par};

use super::Number;
use crate::algebra::share;

/// The least share of its column's largest entry that a pivot must have.
const THRESHOLD: f64 = 0.1;
/// Above this size the share falls in proportion. A large piece of a grid has many smooth modes, each of
/// which gives a small pivot, and putting them all off would fill the memory.
const LARGE_FRONT: f64 = 300.0;
/// The pivots that are found between two updates by matrix products.
const PANEL: usize = 32;
/// Below this many multiplications, threads cost more than they give.
const SMALLEST_SHARED: usize = 2_000_000;
/// The columns that a thread updates at a time.
const PIECE: usize = 96;

/// A square matrix with the unknown that each row and column stands for.
pub struct Front<'a, T> {
    pub matrix: MatMut<'a, T>,
    pub rows: &'a mut [usize],
    pub columns: &'a mut [usize],
}

impl<T: Number> Front<'_, T> {
    /// Takes as many pivots as are safe from the first `ready` rows and columns, and gives their number.
    /// They move to the top left with their parts of L and U, and the Schur complement stays in the rest.
    pub fn eliminate(&mut self, ready: usize) -> usize {
        let threshold = THRESHOLD * (LARGE_FRONT / self.rows.len() as f64).min(1.0);
        let (mut done, mut candidates, mut done_before_round) = (0, ready, 0);
        let mut column = Col::<T>::zeros(self.rows.len());
        while done < candidates {
            let first = done;
            while done < candidates.min(first + PANEL) {
                // On a copy, so that a column without a safe pivot can be put off unchanged.
                column.copy_from(self.matrix.rb().col(done));
                let (panel, rest) = (self.matrix.rb().get(first.., first..done), column.get_mut(first..));
                update(panel, rest.as_mat_mut());
                let size = |i: usize| abs1(&column[i]);
                let pivot = (done..ready).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(done);
                if (ready..column.nrows()).any(|i| threshold * size(i) > size(pivot)) {
                    candidates -= 1;
                    swap_cols_idx(self.matrix.rb_mut(), done, candidates);
                    self.columns.swap(done, candidates);
                    continue;
                }
                self.matrix.rb_mut().col_mut(done).copy_from(&column);
                swap_rows_idx(self.matrix.rb_mut(), done, pivot);
                self.rows.swap(done, pivot);
                let inverse = T::from(1.0) / column[pivot];
                self.matrix.rb_mut().get_mut(done + 1.., done).iter_mut().for_each(|entry| *entry *= inverse);
                done += 1;
            }
            let (panel, rest) = self.matrix.rb_mut().get_mut(first.., first..ready).split_at_col_mut(done - first);
            update(panel.rb(), rest);
            // The new pivots have changed the columns that were put off. Try them again while that pays.
            if done == candidates && 8 * (done - done_before_round) > ready - done {
                (candidates, done_before_round) = (ready, done);
            }
        }
        let (pivots, border) = self.matrix.rb_mut().split_at_col_mut(ready);
        update(pivots.rb().get(.., ..done), border);
        done
    }
}

/// Applies the elimination whose columns of L are `lower` to further columns.
fn update<T: Number>(lower: MatRef<T>, columns: MatMut<T>) {
    let (square, below) = lower.split_at_row(lower.ncols());
    let piece = |columns: MatMut<T>| {
        let (mut top, rest) = columns.split_at_row_mut(square.nrows());
        solve_unit_lower_triangular_in_place(square, top.rb_mut(), Par::Seq);
        matmul(rest, Accum::Add, below, top.rb(), T::from(-1.0), Par::Seq);
    };
    if lower.nrows() * lower.ncols() * columns.ncols() < SMALLEST_SHARED {
        return piece(columns);
    }
    let mut rest = Some(columns);
    let pieces = std::iter::from_fn(|| {
        let columns = rest.take().filter(|columns| columns.ncols() > 0)?;
        let width = columns.ncols().min(PIECE);
        let (first, others) = columns.split_at_col_mut(width);
        rest = Some(others);
        Some(first)
    });
    share(pieces, piece);
}
