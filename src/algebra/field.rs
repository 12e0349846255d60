//! Complex matrices, held as real ones of twice the size.
//!
//! Each entry a + bi becomes the block [[a, −b], [b, a]]. The real form has the same solutions and the
//! same energy, and its eigenvalues are those of the complex matrix with their conjugates.

use super::Sparse;

/// Whether a real matrix stands for itself, or is the real form of a complex one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Field {
    #[default]
    Real,
    Complex,
}

impl Field {
    /// Whether each eigenvalue of such a matrix comes with its conjugate.
    pub fn has_conjugate_pairs(self) -> bool {
        self == Self::Real
    }

    /// The real unknowns that stand for one.
    pub fn width(self) -> usize {
        if self == Self::Real { 1 } else { 2 }
    }

    /// The matrix that holds `real` + i · `imaginary`.
    pub fn join(self, real: Sparse, imaginary: Option<&Sparse>) -> Sparse {
        if self == Self::Real {
            return real;
        }
        let along = real.entries().flat_map(|(i, j, &a)| [(2 * i, 2 * j, a), (2 * i + 1, 2 * j + 1, a)]);
        let across = imaginary
            .into_iter()
            .flat_map(Sparse::entries)
            .flat_map(|(i, j, &b)| [(2 * i, 2 * j + 1, -b), (2 * i + 1, 2 * j, b)]);
        Sparse::from_entries(2 * real.rows(), 2 * real.columns(), along.chain(across))
    }
}

/// The real and the imaginary part of a complex matrix in its real form.
pub fn parts(matrix: &Sparse) -> [Sparse; 2] {
    [0, 1].map(|part| {
        let row =
            |i: usize| matrix.row(2 * i + part).filter(|entry| entry.0 % 2 == 0).map(|(j, &value)| (j / 2, value));
        Sparse::from_rows(matrix.columns() / 2, (0..matrix.rows() / 2).map(row))
    })
}
