//! A semi-discrete operator with its norm, whoever assembled it.

use super::norm::{FullNorm, NormRounding};
use crate::algebra::field::Field;
use crate::algebra::precision::Precision;
use crate::algebra::{Sparse, largest};
use crate::error::{Error, Result};
use crate::keyword::keyword;

/// The most unknowns that are assembled or read.
pub const MOST_UNKNOWNS: usize = 20_000_000;
/// Within this size, squares and their sums cannot overflow.
const LARGEST_ENTRY: f64 = 1e100;

keyword! {
    /// The equation that M belongs to.
    #[derive(Default)]
    pub enum System {
        /// w_t = M w
        #[default]
        FirstOrder = "first-order",
        /// u_tt = M u + E u_t
        SecondOrder = "second-order",
    }
}

/// Complex matrices are held in their real form.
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
    /// M less a part that is known to take energy away. Far fewer of its rows can add energy.
    pub remainder: Option<Sparse>,
    /// The rest of W, if it is not diagonal.
    pub full_norm: Option<FullNorm>,
    pub norm_rounding: Option<NormRounding>,
    pub field: Field,
    pub system: System,
    /// E of a second-order system, unless it is zero.
    pub damping: Option<Damping>,
}

#[derive(Clone, Debug)]
pub struct Damping {
    pub matrix: Sparse,
    pub rounding: Option<Rounding>,
}

#[derive(Clone, Debug)]
pub struct Rounding {
    pub precision: Precision,
    /// How far each entry of M may lie from the intended one.
    pub bounds: Sparse,
}

impl Operator {
    /// A real first-order operator whose entries are as exact as floats are.
    pub fn new(matrix: Sparse, norm: Vec<f64>, scale: f64) -> Self {
        Self {
            matrix,
            norm,
            scale,
            rounding: None,
            least_row: 0.0,
            remainder: None,
            full_norm: None,
            norm_rounding: None,
            field: Field::Real,
            system: System::FirstOrder,
            damping: None,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.norm.len() / self.field.width()
    }

    /// The size of the real matrix whose eigenvalues decide.
    pub fn eigenproblem_size(&self) -> usize {
        self.norm.len() * if self.damping.is_some() { 2 } else { 1 }
    }

    /// W
    pub fn norm_matrix(&self) -> Sparse {
        let whole =
            |norm: &FullNorm| norm.matrix.map(|i, j, value| value * (self.norm[i].sqrt() * self.norm[j].sqrt()));
        self.full_norm.as_ref().map_or_else(|| Sparse::diagonal(self.norm.iter().copied()), whole)
    }

    pub fn equation(&self) -> &'static str {
        match (self.system, &self.damping) {
            (System::FirstOrder, _) => "w_t = M w",
            (System::SecondOrder, None) => "u_tt = M u",
            (System::SecondOrder, Some(_)) => "u_tt = M u + E u_t",
        }
    }

    /// The fewest digits of M and E, if they are few enough to matter.
    pub fn precision(&self) -> Option<Precision> {
        let damping = self.damping.iter().flat_map(|damping| &damping.rounding);
        self.rounding.iter().chain(damping).map(|rounding| rounding.precision).reduce(Precision::coarser)
    }

    /// M with its scale: h_R, or h_R² in a second-order system.
    pub fn main_term(&self) -> Term<'_> {
        let factor = if self.system == System::FirstOrder { self.scale } else { self.scale * self.scale };
        self.term(&self.matrix, self.rounding.as_ref(), factor)
    }

    pub fn damping_term(&self) -> Option<Term<'_>> {
        self.damping.as_ref().map(|damping| self.term(&damping.matrix, damping.rounding.as_ref(), self.scale))
    }

    fn term<'a>(&self, matrix: &'a Sparse, rounding: Option<&'a Rounding>, factor: f64) -> Term<'a> {
        Term { matrix, rounding, factor, roots: self.norm.iter().map(|weight| weight.sqrt()).collect() }
    }
}

/// A matrix of the equation, which is judged as S = factor · D^½ M D^−½ for the diagonal D of W.
pub struct Term<'a> {
    pub matrix: &'a Sparse,
    pub rounding: Option<&'a Rounding>,
    pub factor: f64,
    roots: Vec<f64>,
}

impl Term<'_> {
    /// What entry (i, j) of M is multiplied by in S.
    pub fn scaling(&self, i: usize, j: usize) -> f64 {
        self.factor * (self.roots[i] / self.roots[j])
    }

    /// S
    pub fn scaled(&self) -> Sparse {
        self.matrix.map(|i, j, value| value * self.scaling(i, j))
    }

    /// The rounding of the input, for S.
    pub fn scaled_rounding(&self) -> Option<Rounding> {
        self.rounding
            .map(|input| Rounding { bounds: input.bounds.map(|i, j, bound| bound * self.scaling(i, j)), ..*input })
    }

    /// ‖S‖∞, if it lies in the range that can be worked with.
    pub fn size(&self) -> Result<f64> {
        let row_sum = |i| self.matrix.row(i).map(|(j, value)| (value * self.scaling(i, j)).abs()).sum::<f64>();
        let size =
            largest((0..self.roots.len()).map(row_sum).map(|sum| if sum.is_nan() { f64::INFINITY } else { sum }));
        if size > LARGEST_ENTRY || (self.matrix.stored() > 0 && size < LARGEST_ENTRY.recip()) {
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
