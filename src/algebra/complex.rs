//! Small helpers for dense complex matrices.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef};
use num_complex::Complex64;

use super::{noise, parallelism};

pub fn complex(matrix: MatRef<f64>) -> Mat<Complex64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].into())
}

/// The product, on all threads if it is large.
pub fn product(left: MatRef<Complex64>, right: MatRef<Complex64>) -> Mat<Complex64> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut result, Accum::Replace, left, right, Complex64::ONE, parallelism());
    result
}

/// ‖·‖₂, roughly, by power iteration.
pub fn spectral_norm(matrix: MatRef<Complex64>) -> f64 {
    let whole = matrix.norm_l2();
    if matrix.ncols() == 1 || !whole.is_normal() {
        return whole;
    }
    let mut vector = random(matrix.ncols(), 1);
    for _ in 0..8 {
        vector = unit(matrix.adjoint() * unit(matrix * vector));
    }
    (matrix * vector).norm_l2()
}

/// The vector at length 1.
pub fn unit(vector: Mat<Complex64>) -> Mat<Complex64> {
    &vector * faer::Scale(Complex64::from(vector.norm_l2().recip()))
}

/// The same pseudo-random entries in every run.
pub fn random(rows: usize, columns: usize) -> Mat<Complex64> {
    let mut next = noise(1);
    Mat::from_fn(rows, columns, |_, _| Complex64::new(next(), next()))
}
