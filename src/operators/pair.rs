//! An interpolation pair on one grid.

use super::norm::Norms;
use crate::algebra::precision::Precision;
use crate::algebra::rational::{exactly, float, is_short};
use crate::algebra::{Rational, Sparse};

/// A number as given, and how far from it the intended one may lie.
#[derive(Clone, Debug, PartialEq)]
pub struct Coefficient {
    pub value: Rational,
    pub error: f64,
}

impl Coefficient {
    pub fn new(value: Rational, precision: Precision) -> Self {
        let error = match precision {
            Precision::Exact => 0.0,
            // Coefficients come out of linear solves, which spoil the last places of their arithmetic.
            _ => precision.rounding(float(&value)) + if precision.digits() > Some(17) { 1e-18 } else { 1e-14 },
        };
        Self { value, error }
    }
}

/// One of a pair's two matrices.
#[derive(Clone, Debug)]
pub struct Transfer {
    pub matrix: Sparse<Coefficient>,
    pub precision: Precision,
}

impl Transfer {
    pub fn new(matrix: &Sparse<Rational>, precision: Precision) -> Self {
        Self { matrix: matrix.map(|_, _, value| Coefficient::new(value.clone(), precision)), precision }
    }

    /// Takes a file's numbers. Short decimals and fractions get their exact values back.
    pub fn from_floats(matrix: &Sparse, precision: Precision) -> Self {
        if precision != Precision::Exact && precision.is_sure() {
            return Self::new(&matrix.map(|_, _, &value| exactly(value)), precision);
        }
        let simplest = matrix.map(|_, _, &value| Rational::simplest_from_f64(value).unwrap_or_default());
        let recovered = simplest.entries().all(|(_, _, value)| is_short(value));
        if recovered { Self::new(&simplest, Precision::Exact) } else { Self::from_floats(matrix, Precision::DOUBLE) }
    }

    pub fn exact(&self) -> Sparse<Rational> {
        self.matrix.map(|_, _, entry| entry.value.clone())
    }

    pub fn floats(&self) -> Sparse {
        self.matrix.map(|_, _, entry| float(&entry.value))
    }

    pub fn errors(&self) -> Sparse {
        self.matrix.map(|_, _, entry| entry.error)
    }

    /// H_from⁻¹ Iᵀ H_to, for this matrix I that takes values from one grid to the other.
    /// The weights have the relative `error`.
    pub fn adjoint(&self, from_norm: &[Rational], to_norm: &[Rational], error: f64) -> Self {
        let matrix = self.matrix.transposed().map(|from, to, entry| {
            let factor = &to_norm[to] / &from_norm[from];
            Coefficient {
                error: (entry.error + error * float(&entry.value).abs()) * float(&factor),
                value: factor * &entry.value,
            }
        });
        Self { matrix, precision: self.precision }
    }
}

/// I_F2C and I_C2F, with the norms that they are judged by.
#[derive(Clone, Debug)]
pub struct Pair {
    pub norms: Norms,
    pub fine_to_coarse: Transfer,
    pub coarse_to_fine: Transfer,
}

impl Pair {
    /// The SBP-preserving pair with this I_F2C.
    pub fn from_fine_to_coarse(norms: Norms, fine_to_coarse: Transfer) -> Self {
        let (coarse, fine) = (fine_to_coarse.matrix.rows(), fine_to_coarse.matrix.columns());
        let coarse_to_fine = fine_to_coarse.adjoint(&norms.fine.on(fine), &norms.coarse.on(coarse), norms.error());
        Self { norms, fine_to_coarse, coarse_to_fine }
    }

    /// The SBP-preserving pair with this I_C2F.
    pub fn from_coarse_to_fine(norms: Norms, coarse_to_fine: Transfer) -> Self {
        let (fine, coarse) = (coarse_to_fine.matrix.rows(), coarse_to_fine.matrix.columns());
        let fine_to_coarse = coarse_to_fine.adjoint(&norms.coarse.on(coarse), &norms.fine.on(fine), norms.error());
        Self { norms, fine_to_coarse, coarse_to_fine }
    }

    pub fn coarse_points(&self) -> usize {
        self.fine_to_coarse.matrix.rows()
    }

    pub fn fine_points(&self) -> usize {
        self.fine_to_coarse.matrix.columns()
    }

    /// H_L
    pub fn coarse_norm(&self) -> Vec<Rational> {
        self.norms.coarse.on(self.coarse_points())
    }

    /// H_R
    pub fn fine_norm(&self) -> Vec<Rational> {
        self.norms.fine.on(self.fine_points())
    }

    pub fn precision(&self) -> Precision {
        self.fine_to_coarse.precision.coarser(self.coarse_to_fine.precision)
    }
}
