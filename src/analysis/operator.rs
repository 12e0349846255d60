//! A semi-discrete operator w_t = M w with its norm, whoever assembled it.

use crate::algebra::precision::Precision;
use crate::algebra::{Sparse, largest};
use crate::error::{Error, Result};

/// The most unknowns that are assembled or read.
pub const MOST_UNKNOWNS: usize = 20_000_000;
/// Within this size, squares and their sums cannot overflow.
const LARGEST_ENTRY: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct Operator {
    /// M
    pub matrix: Sparse,
    /// The diagonal of W.
    pub norm: Vec<f64>,
    /// h_R
    pub scale: f64,
    /// Present when M comes from numbers with few digits.
    pub rounding: Option<Rounding>,
    /// Every row of S is rounded as if it had at least this size. It is known only for our own assembly.
    pub least_row: f64,
}

#[derive(Clone, Debug)]
pub struct Rounding {
    pub precision: Precision,
    /// How far each entry of M may lie from the intended one.
    pub bounds: Sparse,
}

impl Operator {
    /// An operator whose entries are as exact as floats are.
    pub fn new(matrix: Sparse, norm: Vec<f64>, scale: f64) -> Self {
        Self { matrix, norm, scale, rounding: None, least_row: 0.0 }
    }

    pub fn unknowns(&self) -> usize {
        self.norm.len()
    }

    /// What entry (i, j) of M is multiplied by in S = h_R W^½ M W^−½.
    pub fn scaling(&self) -> impl Fn(usize, usize) -> f64 + use<> {
        let (roots, scale): (Vec<f64>, f64) = (self.norm.iter().map(|weight| weight.sqrt()).collect(), self.scale);
        move |i, j| scale * (roots[i] / roots[j])
    }

    /// M, or a matrix like it, scaled as S is.
    pub fn scaled(&self, matrix: &Sparse) -> Sparse {
        let scaling = self.scaling();
        matrix.map(|i, j, value| value * scaling(i, j))
    }

    /// ‖S‖∞, if it lies in the range that can be worked with.
    pub fn size(&self) -> Result<f64> {
        let scaling = self.scaling();
        let row_sum = |i| self.matrix.row(i).map(|(j, value)| (value * scaling(i, j)).abs()).sum::<f64>();
        let size = largest((0..self.unknowns()).map(row_sum).map(|sum| if sum.is_nan() { f64::INFINITY } else { sum }));
        if size > LARGEST_ENTRY || (size > 0.0 && size < LARGEST_ENTRY.recip()) {
            let cause = format!("the scaled operator has the size {size:.1e}, outside the range 1e-100 to 1e100");
            return Err(Error::new(cause, "change its units, or set `scale`"));
        }
        Ok(size)
    }
}

#[cfg(test)]
impl Operator {
    /// One classical Runge–Kutta step, which for a linear system is a Taylor polynomial.
    pub fn rk4_step(&self, w: &[f64], step: f64) -> Vec<f64> {
        [4.0, 3.0, 2.0, 1.0].iter().fold(w.to_vec(), |inner, divisor| {
            self.matrix.apply(&inner).iter().zip(w).map(|(change, w)| w + step / divisor * change).collect()
        })
    }
}
