//! A general real eigensolver on faer's matrix products, for eigenvalues alone.
//!
//! It is the multishift QR algorithm with aggressive early deflation of Braman, Byers and Mathias. It
//! exists because faer's own solver is slower than LAPACK on matrices of a few thousand rows.

mod deflation;
mod double_shift;
mod hessenberg;
mod kernels;
mod sweep;
pub mod tridiagonal;

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatMut};
use num_complex::Complex64;

use super::faer_solvers::no_convergence;
use crate::algebra::Progress;
use crate::algebra::dense::Dense;
use crate::algebra::{Sparse, with_team};
use crate::error::Result;
use double_shift::Shifts;
use tridiagonal::LowRank;

/// Blocks up to this size are finished by the double-shift iteration.
const SMALL: usize = 96;

/// The nearly skew reduction pays while the symmetric part is in at most this share of the rows.
const LIVE_SHARE: f64 = 0.125;

pub fn eigenvalues(matrix: &Sparse, progress: Progress) -> Result<Vec<Complex64>> {
    let (size, norm) = (matrix.rows(), matrix.norm());
    if norm == 0.0 || size == 1 {
        return Ok((0..size).map(|i| matrix.at(i, i).into()).collect());
    }
    // With rows of length about 1, one absolute threshold serves for every deflation.
    let squares: f64 = matrix.entries().map(|(_, _, value)| (value / norm).powi(2)).sum();
    let unit = (norm * (squares / size as f64).sqrt()).log2().floor().max(-1000.0).exp2();
    let matrix = matrix.scaled(unit.recip());
    let stage = |from: f64| {
        move |left: usize| progress("eigenvalues", from + 0.5 * (1.0 - (left as f64 / size as f64).powi(3)))
    };
    let symmetric = small_symmetric_part(&matrix);
    let mut dense =
        Dense::new(&if symmetric.is_some() { matrix.minus(&matrix.transposed()).scaled(0.5) } else { matrix })?;
    let values = with_team(|| {
        match symmetric {
            Some(symmetric) => tridiagonal::reduce_nearly_skew(dense.view(), symmetric, &stage(0.0)),
            None => hessenberg::reduce(dense.view(), None, &stage(0.0)),
        }
        iterate(dense.view(), &stage(0.5))
    });
    let values = values.ok_or_else(|| no_convergence(()))?;
    Ok(values.into_iter().map(|value| value * unit).collect())
}

/// (A + Aᵀ)/2, if it is rounding in all but a few rows.
fn small_symmetric_part(matrix: &Sparse) -> Option<LowRank> {
    let size = matrix.rows();
    let symmetric = matrix.plus(&matrix.transposed()).scaled(0.5);
    let rounding = 4.0 * f64::EPSILON * matrix.norm();
    let live: Vec<usize> =
        (0..size).filter(|&i| symmetric.row(i).map(|(_, value)| value.abs()).sum::<f64>() > rounding).collect();
    (live.len() as f64 <= LIVE_SHARE * size as f64).then(|| LowRank {
        basis: Mat::from_fn(size, live.len(), |i, k| f64::from(i == live[k])),
        core: symmetric.restricted(&live),
    })
}

/// The eigenvalues of a Hessenberg matrix, from the bottom up; `None` if they do not converge.
fn iterate(mut matrix: MatMut<f64>, left: &dyn Fn(usize)) -> Option<Vec<Complex64>> {
    let mut values = Vec::with_capacity(matrix.nrows());
    let (mut end, mut fruitless) = (matrix.nrows(), 0);
    while end > 0 {
        left(end);
        let start = (1..end).rev().find(|&i| matrix[(i, i - 1)].abs() <= double_shift::NEGLIGIBLE).unwrap_or(0);
        let size = end - start;
        let mut active = matrix.rb_mut().submatrix_mut(start, start, size, size);
        if size <= SMALL {
            values.extend(double_shift::eigenvalues(active.to_owned())?);
            end = start;
            continue;
        }
        let bulges = (size / 100).clamp(8, 32);
        let window = (4 * bulges + 8 * fruitless).min(size - 1);
        let deflation = deflation::deflate(active.rb_mut(), window)?;
        let found = deflation.converged.len();
        values.extend(deflation.converged);
        end -= found;
        fruitless = if found == 0 { fruitless + 1 } else { 0 };
        if fruitless > 60 {
            return None;
        }
        // After a rich harvest another one is cheaper than a sweep.
        if 6 * found < window && size - found > SMALL {
            let active = active.submatrix_mut(0, 0, size - found, size - found);
            let shifts = if fruitless % 6 == 5 {
                (0..bulges).map(|k| Shifts::exceptional(active.rb(), active.nrows() - 1 - 2 * k)).collect()
            } else {
                Shifts::paired(&deflation.remaining, bulges)
            };
            sweep::chase(active, &shifts);
        }
    }
    Some(values)
}
