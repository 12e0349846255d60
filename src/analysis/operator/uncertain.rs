//! How far the errors of a matrix can move what is computed from it.

use std::sync::OnceLock;

use faer::{Mat, MatRef};
use num_complex::Complex64;

use super::error_model::{ROUNDING, Rounding, row_sizes};
use crate::algebra::complex::{complex, product, spectral_norm};
use crate::algebra::{Sparse, largest, least};

/// A balanced matrix, with what is known of its errors.
pub struct Uncertain<'a> {
    pub matrix: &'a Sparse,
    pub rows: Vec<f64>,
    pub input: Option<Rounding>,
    /// What the rounding of the input adds to the error of each row.
    input_rows: Vec<f64>,
    dense: OnceLock<Mat<Complex64>>,
}

impl<'a> Uncertain<'a> {
    pub fn new(matrix: &'a Sparse, input: Option<Rounding>) -> Self {
        let sizes = |matrix: &Sparse| row_sizes(matrix, f64::midpoint);
        let input_rows = input.as_ref().map_or(Vec::new(), |input| sizes(&input.bounds));
        Self { matrix, rows: sizes(matrix), input, input_rows, dense: OnceLock::new() }
    }

    pub fn heaviest(&self) -> f64 {
        largest(self.rows.iter().copied())
    }

    pub fn lightest(&self) -> f64 {
        least(self.rows.iter().copied())
    }

    /// Whether the input is known to be rounded, and does not merely have few digits.
    pub fn is_surely_rounded(&self) -> bool {
        self.input.as_ref().is_some_and(|input| input.precision.is_sure())
    }

    /// Whether all the errors beyond the error model's are those of our own solutions with a mass.
    pub fn is_solved(&self) -> bool {
        self.input.as_ref().is_some_and(|input| !input.precision.is_coarse())
    }

    /// The most that the rounding of the input adds to any row.
    pub fn input_size(&self) -> f64 {
        largest(self.input_rows.iter().copied())
    }

    /// The matrix times some vectors.
    pub fn image(&self, vectors: MatRef<Complex64>) -> Mat<Complex64> {
        let (size, matrix) = (self.matrix.rows(), self.matrix);
        if matrix.is_nearly_full() && vectors.ncols() > 1 {
            let dense = self.dense.get_or_init(|| complex(matrix.to_dense().as_ref()));
            return product(dense.as_ref(), vectors);
        }
        Mat::from_fn(size, vectors.ncols(), |i, k| matrix.row(i).map(|(j, value)| vectors[(j, k)] * value).sum())
    }

    /// How far rounding can move Yᴴ A X, for bases X and Y with Yᴴ X = I.
    pub fn allowance(&self, right: MatRef<Complex64>, left: MatRef<Complex64>) -> f64 {
        ROUNDING * weighted_norms(&self.rows, [right, left])
    }

    /// The same for the rounding of the input.
    pub fn input_allowance(&self, right: MatRef<Complex64>, left: MatRef<Complex64>) -> f64 {
        self.input.as_ref().map_or(0.0, |_| weighted_norms(&self.input_rows, [right, left]))
    }

    /// How far the rounding of the input can move a simple eigenvalue along a unit `direction`, entry by entry.
    pub fn input_shift(&self, right: MatRef<Complex64>, left: MatRef<Complex64>, direction: Complex64) -> f64 {
        let entries = self.input.iter().flat_map(|input| input.bounds.entries());
        entries.map(|(i, j, bound)| bound * ((left[(i, 0)] * direction).conj() * right[(j, 0)]).re.abs()).sum()
    }
}

/// diag(`weights`)^½ · `vectors`
pub fn weighted(weights: &[f64], vectors: MatRef<Complex64>) -> Mat<Complex64> {
    Mat::from_fn(vectors.nrows(), vectors.ncols(), |i, k| vectors[(i, k)] * weights[i].sqrt())
}

fn weighted_norms(weights: &[f64], bases: [MatRef<Complex64>; 2]) -> f64 {
    bases.map(|basis| spectral_norm(weighted(weights, basis).as_ref())).iter().product()
}
