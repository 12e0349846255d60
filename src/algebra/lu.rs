//! The LU factors of a shifted matrix.

use std::ops::Sub;

use faer::MatMut;
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::traits::ComplexField;

use super::Sparse;

/// The factors of A − shift · I, for a real or a complex shift.
pub enum Lu<T> {
    Dense(PartialPivLu<T>),
    Sparse(Box<faer::sparse::linalg::solvers::Lu<usize, T>>),
}

impl<T: ComplexField + Copy + From<f64> + Sub<Output = T>> Lu<T> {
    /// `None` if the factors do not fit in memory. A singular matrix shows in the solutions.
    pub fn shifted(matrix: &Sparse, shift: T) -> Option<Self> {
        let entry = |i: usize, j: usize, &value: &f64| if i == j { T::from(value) - shift } else { value.into() };
        let shifted = matrix.with_diagonal().transposed().map(entry).into_faer_transposed();
        if matrix.is_nearly_full() {
            return Some(Self::Dense(shifted.to_dense().partial_piv_lu()));
        }
        shifted.sp_lu().ok().map(|factors| Self::Sparse(Box::new(factors)))
    }

    pub fn solve(&self, sides: MatMut<T>) {
        match self {
            Self::Dense(factors) => factors.solve_in_place(sides),
            Self::Sparse(factors) => factors.solve_in_place(sides),
        }
    }

    pub fn solve_adjoint(&self, sides: MatMut<T>) {
        match self {
            Self::Dense(factors) => factors.solve_adjoint_in_place(sides),
            Self::Sparse(factors) => factors.solve_adjoint_in_place(sides),
        }
    }
}
