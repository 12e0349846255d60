//! What a norm W has beyond exact weights: few digits, or the entries of a block norm or a mass matrix.

use faer::Mat;

use super::rounding::ROUNDING;
use crate::algebra::cholesky::Cholesky;
use crate::algebra::field::Field;
use crate::algebra::precision::Precision;
use crate::algebra::{Sparse, noise};
use crate::error::{Error, Result};

/// The few digits of a norm. They blur the energy estimate, but move no eigenvalue.
#[derive(Clone, Debug)]
pub struct NormRounding {
    pub precision: Precision,
    /// The largest error in each row, over its diagonal entry.
    pub shares: Vec<f64>,
}

/// A symmetric positive definite W, scaled to have ones on its diagonal.
#[derive(Clone, Debug)]
pub struct FullNorm {
    pub matrix: Sparse,
    /// An estimate of its least eigenvalue, from below.
    pub least: f64,
}

impl FullNorm {
    /// `diagonal` is that of `norm`, and is positive.
    pub fn new(norm: &Sparse, diagonal: &[f64], precision: Precision, field: Field) -> Result<Self> {
        let number = |row: usize| row / field.width() + 1;
        let root = |i: usize, j: usize| diagonal[i].sqrt() * diagonal[j].sqrt();
        let differs = |&(i, j, &value): &(usize, usize, &f64)| {
            (value - norm.at(j, i)).abs() > 10.0 * ROUNDING * root(i, j) + 2.0 * precision.rounding(value)
        };
        if let Some((i, j, value)) = norm.entries().find(differs) {
            let cause = match field {
                Field::Real => format!(
                    "the norm is not symmetric: row {}, column {} is {value:e}, and its mirror image is {:e}",
                    number(i),
                    number(j),
                    norm.at(j, i)
                ),
                Field::Complex => format!(
                    "the norm is not Hermitian: row {}, column {} is not the conjugate of its mirror image",
                    number(i),
                    number(j)
                ),
            };
            return Err(Error::new(cause, "give a symmetric positive definite W"));
        }
        let matrix = norm.plus(&norm.transposed()).map(|i, j, value| 0.5 * value / root(i, j));
        let size = matrix.rows();
        let upper = matrix.upper_triangle();
        let mut cholesky = Cholesky::for_pattern(&upper).ok_or_else(|| {
            Error::new("the norm is too large to factor", "use a smaller grid, or leave the norm out")
        })?;
        let margin = ROUNDING * matrix.norm();
        let mut is_definite = |rows: usize| {
            cholesky.factorises(upper.entries().map(|(i, j, &value)| {
                if i == j {
                    value - margin
                } else if j < rows {
                    value
                } else {
                    0.0
                }
            }))
        };
        if !is_definite(size) {
            let (mut sound, mut faulty) = (1, size);
            while faulty - sound > 1 {
                let middle = sound.midpoint(faulty);
                *if is_definite(middle) { &mut sound } else { &mut faulty } = middle;
            }
            let cause = format!(
                "the norm is not positive definite: it turns indefinite or singular at row {}",
                number(faulty - 1)
            );
            return Err(Error::new(
                cause,
                "give a symmetric positive definite W; for a wave's energy, use --system second-order",
            ));
        }
        let mut next = noise(6);
        let (mut vector, mut gain) = (Mat::from_fn(size, 1, |_, _| next()), 1.0);
        for _ in 0..12 {
            cholesky.solve(vector.as_mut());
            gain = vector.norm_l2();
            vector *= faer::Scale(gain.recip());
        }
        Ok(Self { matrix, least: 0.5 / gain })
    }
}
