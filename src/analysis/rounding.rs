//! The error model, from which every rule of the verdict follows.
//!
//! Row i of a matrix has a size rᵢ, and is known to [`ROUNDING`] · rᵢ. With R = diag(r), the intended
//! matrix is the given one plus some R^½ G R^½ with ‖G‖₂ ≤ [`ROUNDING`]. Growth counts if no such change
//! explains it. Input with few digits adds a bound on each entry.

use std::sync::OnceLock;

use faer::{Mat, MatRef};
use num_complex::Complex64;

use super::operator::Rounding;
use crate::algebra::complex::{complex, product, spectral_norm};
use crate::algebra::{Sparse, largest, least};

/// Sound operators from sbplib leave up to 3e-14 of a row's size, and the weakest real growth that was
/// met there, a buckling beam on 801 points, 5e-12.
pub const ROUNDING: f64 = 1e-13;
/// The share of a row's size that an eigensolver's own arithmetic gets wrong.
pub const ARITHMETIC: f64 = 16.0 * f64::EPSILON;
/// Bad conditioning may magnify the rounding this much before "neutral" stops meaning anything.
pub const MOST_MAGNIFIED: f64 = 1e3;
/// Rows whose sizes differ by more than this factor are told apart.
pub const GRADED: f64 = 64.0;

/// The size of each row, where `size` makes one number of an entry and its mirror image.
///
/// A link to a much stiffer row is rounded with that row, and so counts for less in the lighter one.
/// Every entry stays covered: its size is at most √(rᵢ rⱼ).
pub fn row_sizes(matrix: &Sparse, size: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let sums = |share: &dyn Fn(usize, usize) -> f64| {
        let mut sums = vec![0.0; matrix.rows()];
        matrix.for_each_pair(|i, j, upper, lower| {
            let size = size(upper.abs(), lower.abs());
            sums[i] += size * share(i, j);
            sums[j] += if i < j { size * share(j, i) } else { 0.0 };
        });
        sums
    };
    let mut sizes = sums(&|_, _| 1.0);
    let mut settled =
        largest(sizes.iter().copied()) <= GRADED * least(sizes.iter().copied().filter(|&size| size > 0.0));
    while !settled {
        let next = sums(&|i, j| if GRADED * sizes[i] < sizes[j] { (GRADED * sizes[i] / sizes[j]).sqrt() } else { 1.0 });
        settled = next.iter().zip(&sizes).all(|(next, before)| 2.0 * next >= *before);
        sizes = next.into_iter().zip(sizes).map(|(next, before)| next.min(before)).collect();
    }
    sizes
}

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
