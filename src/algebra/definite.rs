//! Exact proofs that a symmetric matrix is positive semidefinite.

use dashu_base::Abs;

use super::rational::{exactly, float, sum};
use super::{Rational, Sparse};

/// Beyond this size the numbers of an exact elimination grow too long.
const LARGEST_ELIMINATION: usize = 64;

/// Whether `matrix` is positive semidefinite. `None` if it is both large and not clearly definite.
pub fn is_semidefinite(matrix: &Sparse<Rational>) -> Option<bool> {
    // Zero rows say nothing, and would rule out a Cholesky factor.
    let live: Vec<usize> = (0..matrix.rows()).filter(|&i| matrix.row(i).len() > 0).collect();
    let matrix = matrix.restricted(&live);
    if live.is_empty() || is_square_plus_dominant(&matrix) {
        return Some(true);
    }
    (live.len() <= LARGEST_ELIMINATION).then(|| eliminates(&matrix))
}

/// Guesses L in floating point, then checks exactly that `matrix` − L Lᵀ is diagonally dominant.
/// Both summands are then semidefinite, however poor the guess was.
fn is_square_plus_dominant(matrix: &Sparse<Rational>) -> bool {
    let approximate = matrix.map(|_, _, value| float(value));
    let margin = Sparse::identity(matrix.rows()).scaled(1e-13 * approximate.norm());
    let Ok(cholesky) = approximate.minus(&margin).to_dense().llt(faer::Side::Lower) else {
        return false;
    };
    let factor = Sparse::from_dense(&cholesky.L().to_owned()).map(|_, _, &value| exactly(value));
    let rest = matrix.plus(&factor.map(|_, _, value| -value).times(&factor.transposed()));
    (0..rest.rows())
        .all(|i| rest.at(i, i) >= sum(rest.row(i).filter(|entry| entry.0 != i).map(|(_, value)| value.clone().abs())))
}

fn eliminates(matrix: &Sparse<Rational>) -> bool {
    let size = matrix.rows();
    let mut lower: Vec<Vec<Rational>> = (0..size).map(|i| (0..=i).map(|j| matrix.at(i, j)).collect()).collect();
    for k in 0..size {
        let pivot = lower[k][k].clone();
        let below: Vec<_> = (k + 1..size).map(|i| (i, lower[i][k].clone())).filter(|e| !e.1.is_zero()).collect();
        if pivot < Rational::ZERO || (pivot.is_zero() && !below.is_empty()) {
            return false;
        }
        for (count, (i, value)) in below.iter().enumerate() {
            let factor = value / &pivot;
            below[..=count].iter().for_each(|(j, other)| lower[*i][*j] -= &factor * other);
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::rational::{fraction, power};

    #[test]
    fn tells_semidefinite_from_indefinite_far_below_rounding() {
        let with_corner = |corner: Rational| {
            let one = || Rational::ONE;
            is_semidefinite(&Sparse::from_entries(2, 2, [(0, 0, one()), (0, 1, one()), (1, 0, one()), (1, 1, corner)]))
        };
        let tiny = power(&fraction(1, 10), 40);
        assert_eq!(with_corner(fraction(2, 1)), Some(true));
        assert_eq!(with_corner(Rational::ONE), Some(true));
        assert_eq!(with_corner(Rational::ONE - tiny), Some(false));
    }
}
