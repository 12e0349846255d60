//! The polynomial degrees that a pair reproduces.

use std::ops::Range;

use super::pair::{Pair, Transfer};
use crate::algebra::Rational;
use crate::algebra::rational::{float, integer};

/// Injection is exact for every degree, so the search must stop somewhere.
const HIGHEST_DEGREE: i32 = 15;

/// The highest degree that every row of both matrices reproduces; −1 if not even constants.
pub fn boundary_degree(pair: &Pair) -> i32 {
    lowest_degree(pair, |rows| 0..rows)
}

/// The same for the rows around the middle.
pub fn interior_degree(pair: &Pair) -> i32 {
    lowest_degree(pair, |rows| rows / 2 - 1..rows / 2 + 1)
}

fn lowest_degree(pair: &Pair, rows: fn(usize) -> Range<usize>) -> i32 {
    [&pair.fine_to_coarse, &pair.coarse_to_fine].into_iter().fold(HIGHEST_DEGREE, |bound, transfer| {
        rows(transfer.matrix.rows()).fold(bound, |bound, i| row_degree(transfer, i, bound))
    })
}

/// The degree of one row, or `bound` if that is lower.
fn row_degree(transfer: &Transfer, i: usize, bound: i32) -> i32 {
    let matrix = &transfer.matrix;
    // Moments about the row's own point, in a unit that makes every position whole.
    let offset = |j: usize| integer(j * (matrix.rows() - 1)) - integer(i * (matrix.columns() - 1));
    let mut terms: Vec<_> = matrix.row(i).map(|(j, entry)| (offset(j), entry.clone())).collect();
    for degree in 0..=bound {
        let wanted = if degree == 0 { Rational::ONE } else { Rational::ZERO };
        let miss = terms.iter().fold(-wanted, |sum, (_, term)| sum + &term.value);
        let allowed: f64 = terms.iter().map(|(_, term)| term.error).sum();
        if !miss.is_zero() && float(&miss).abs() >= allowed {
            return degree - 1;
        }
        for (offset, term) in &mut terms {
            term.value *= &*offset;
            term.error *= float(offset).abs();
        }
    }
    bound
}
