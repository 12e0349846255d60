//! One multishift QR sweep: a chain of small bulges, chased down a window at a time.

use std::ops::Range;

use faer::MatMut;
use faer::reborrow::ReborrowMut;

use super::double_shift::Shifts;
use super::kernels::{Outside, Reflection, Window, multiply_in_place};
use crate::algebra::vectorised;

/// The rows from one bulge to the next.
const SPACING: usize = 3;

pub fn chase(mut matrix: MatMut<f64>, outside: &mut Outside, shifts: &[Shifts]) {
    let (size, chain) = (matrix.nrows(), SPACING * shifts.len());
    if shifts.is_empty() {
        return;
    }
    // At each time, bulge b acts on the rows from time − SPACING · b on.
    let (times, stride) = (size - 1 + chain - SPACING, chain.max(24));
    for first in (0..times).step_by(stride) {
        let last = times.min(first + stride);
        // The window also holds the column left of the last bulge, and the row under the first.
        let (top, bottom) = ((first + SPACING).saturating_sub(chain + 1), size.min(last + SPACING));
        let span = bottom - top;
        let mut window = Window::from_fn(span, |i, j| matrix[(top + i, top + j)]);
        let mut basis = Window::identity(span);
        vectorised(
            #[inline(always)]
            || advance(&mut window, &mut basis, shifts, first..last, top, size),
        );
        matrix.rb_mut().submatrix_mut(top, top, span, span).copy_from(window.view());
        let (upper, lower) = matrix.rb_mut().split_at_row_mut(top);
        let (above, beside) = (upper.subcols_mut(top, span), lower.submatrix_mut(0, bottom, span, size - bottom));
        multiply_in_place(above, basis.view());
        multiply_in_place(beside.transpose_mut(), basis.view());
        outside.follow(top, basis.view());
    }
}

/// Moves the chain through a window that begins at row `top` of a matrix of `size` rows.
#[inline(always)]
fn advance(window: &mut Window, basis: &mut Window, shifts: &[Shifts], times: Range<usize>, top: usize, size: usize) {
    let span = window.size;
    // The rows in which each column of the basis can be nonzero.
    let mut filled: Vec<Range<usize>> = (0..span + SPACING).map(|j| j..j + 1).collect();
    let mut reflections = Vec::with_capacity(shifts.len());
    for time in times {
        reflections.clear();
        for (bulge, shifts) in shifts.iter().enumerate().rev() {
            match time.checked_sub(SPACING * bulge) {
                Some(0) => reflections.push(shifts.first_reflection(window, 0)),
                Some(row) if row < size - 1 => reflections.push(Reflection::clearing(window, row - top, row - top - 1)),
                _ => {}
            }
        }
        for reflection in &reflections {
            let at = reflection.at;
            reflection.on_right(window, 0..span.min(at + 4));
            let mixed = &filled[at..at + 3];
            let rows = mixed.iter().fold(at..at, |all, rows| all.start.min(rows.start)..all.end.max(rows.end));
            reflection.on_right(basis, rows.clone());
            filled[at..at + 3].fill(rows);
        }
        // Column by column, the whole chain touches neighbouring memory.
        let mut reached = 0;
        for j in 0..span {
            reached += usize::from(reflections.get(reached).is_some_and(|reflection| reflection.at <= j));
            let column = window.column(j);
            reflections[..reached].iter().for_each(|reflection| reflection.on_column(column));
        }
    }
}
