//! S = [[0, K₁], [K₂, 0]]: the squares of the eigenvalues are those of K₁K₂.

use faer::Mat;
use num_complex::Complex64;

use super::near_zero::Cut;
use super::time_reversal::Halves;
use crate::algebra::Sparse;

use super::qr;
use crate::algebra::Progress;
use crate::error::Result;

/// Squares below this share of the product have lost too many digits to take their roots.
const LEAST_SQUARE: f64 = 1e-6;
/// A subspace is invariant if no more than this share of the matrix leads out of it.
const INVARIANT: f64 = 1e-11;

/// `None` if the eigenvalues near zero cannot be told from the others.
pub fn eigenvalues(halves: &Halves, progress: Progress) -> Result<Option<Vec<Complex64>>> {
    let product = halves.upper.times(&halves.lower);
    let mut squares = qr::eigenvalues(&product, progress)?;
    squares.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    let magnitudes: Vec<f64> = squares.iter().map(|square| square.norm()).collect();
    let Some(cut) = Cut::above(LEAST_SQUARE * halves.upper.norm() * halves.lower.norm(), &magnitudes) else {
        return Ok(None);
    };
    let mut values: Vec<Complex64> =
        squares[cut.count..].iter().flat_map(|square| [square.sqrt(), -square.sqrt()]).collect();
    if cut.count > 0 {
        let Some(small) = restriction(halves, &product, &cut) else { return Ok(None) };
        values.extend(qr::eigenvalues(&Sparse::from_dense(&small), &|_, _| ())?);
    }
    Ok(Some(values))
}

/// S itself on the subspace below the cut, if that subspace proves invariant.
fn restriction(halves: &Halves, product: &Sparse, cut: &Cut) -> Option<Mat<f64>> {
    let (sums, differences) =
        rayon::join(|| cut.subspace(product), || cut.subspace(&halves.lower.times(&halves.upper)));
    let (sums, differences) = (sums?, differences?);
    let between = |matrix: &Sparse, from: &Mat<f64>, to: &Mat<f64>| {
        let image = matrix.times_dense(from);
        let projected = to.transpose() * &image;
        ((image - to * &projected).norm_l2() <= INVARIANT * matrix.norm()).then_some(projected)
    };
    let (upper, lower) = (between(&halves.upper, &differences, &sums)?, between(&halves.lower, &sums, &differences)?);
    let zero = Mat::<f64>::zeros(cut.count, cut.count);
    Some(faer::concat![[zero, upper], [lower, zero]])
}
