//! One eigenvalue's vectors, by inverse iteration, and from them its error.

use faer::Mat;
use faer::linalg::solvers::Solve;
use num_complex::Complex64;
use serde::Serialize;

use crate::algebra::{Sparse, noise};
use crate::eigen::blocks::Block;

/// How far a computed eigenvalue may lie from the true one. All is infinite where it is defective.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Accuracy {
    /// ‖S x − λ x‖ for the unit right eigenvector x.
    pub residual: f64,
    /// 1 / |yᴴ x|, with the unit left eigenvector y.
    pub condition: f64,
    /// The error of the computation.
    pub computed: f64,
    /// What the rounding of the input files may add to the real part.
    pub from_input: f64,
}

impl Accuracy {
    const UNKNOWN: Self =
        Self { residual: f64::INFINITY, condition: f64::INFINITY, computed: f64::INFINITY, from_input: 0.0 };

    pub fn error(self) -> f64 {
        self.computed + self.from_input
    }
}

fn length(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

fn inner(left: &[Complex64], right: &[Complex64]) -> Complex64 {
    left.iter().zip(right).map(|(y, x)| y.conj() * x).sum()
}

/// Unit right and left eigenvectors.
pub struct Vectors {
    pub right: Vec<Complex64>,
    left: Vec<Complex64>,
}

impl Vectors {
    /// `None` when the solves overflow, as they do for a long Jordan block.
    pub fn of(matrix: &Sparse, value: Complex64) -> Option<Self> {
        // Just beside the eigenvalue: the matrix is then regular, and a repeated one is seen as one.
        let size = matrix.norm().max(f64::MIN_POSITIVE.sqrt());
        let shift = value / size + Complex64::new(1e-14, 1e-14);
        let shifted = matrix.to_faer(|entry, diagonal| entry / size - if diagonal { shift } else { Complex64::ZERO });
        let factors = shifted.sp_lu().ok()?;
        let iterate = |mut vector: Mat<Complex64>, solve: &dyn Fn(&mut Mat<Complex64>)| {
            for _ in 0..3 {
                solve(&mut vector);
                let length = vector.norm_l2();
                vector.col_as_slice_mut(0).iter_mut().for_each(|entry| *entry /= length);
            }
            (vector.is_all_finite() && vector.norm_l2() > 0.5).then_some(vector)
        };
        let mut next = noise(1);
        let start = Mat::from_fn(matrix.rows(), 1, |_, _| Complex64::new(next(), next()));
        let right = iterate(start, &|vector| factors.solve_in_place(vector))?;
        // Starting from x picks the left vector that goes with it, should there be several.
        let left = iterate(right.clone(), &|vector| factors.solve_adjoint_in_place(vector))?;
        Some(Self { right: right.col_as_slice(0).to_vec(), left: left.col_as_slice(0).to_vec() })
    }
}

/// Examines an eigenvalue of a block. `rounding` bounds the error of each entry of the whole matrix.
pub fn accuracy(block: &Block, value: Complex64, rounding: Option<&Sparse>) -> Accuracy {
    let Some(Vectors { right, left }) = Vectors::of(&block.matrix, value) else { return Accuracy::UNKNOWN };
    let (image, overlap) = (block.matrix.apply(&right), inner(&left, &right));
    let residual_of =
        |value: Complex64| length(&image.iter().zip(&right).map(|(s, x)| s - value * x).collect::<Vec<_>>());
    let condition = overlap.norm().recip().max(1.0);
    if condition > 1e100 {
        return Accuracy::UNKNOWN;
    }
    let refined = inner(&left, &image) / overlap;
    // First-order theory falls short by the length of a Jordan block that rounding has split. Such
    // eigenvalues have huge condition numbers, and no block is longer than the matrix.
    let safety = condition.sqrt().min(right.len() as f64).max(16.0);
    let backward_error = residual_of(refined) + f64::EPSILON * block.matrix.norm();
    let from_input = rounding.map_or(0.0, |bounds| {
        // How fast the real part moves with entry (i, j).
        let weight =
            |i: usize, j: usize| (left[i].conj() * right[j] / overlap).re.abs() * block.scales[j] / block.scales[i];
        bounds.restricted(&block.unknowns).entries().map(|(i, j, bound)| bound * weight(i, j)).sum::<f64>()
    });
    let computed = (refined - value).norm() + safety * condition * backward_error;
    Accuracy { residual: residual_of(value), condition, computed, from_input }
}
