//! A semi-discrete operator with its norm, whoever assembled it.

pub mod eigenproblem;
pub mod equation;
pub mod error_model;
pub mod full_norm;
pub mod stable_region;
pub mod term;
pub mod uncertain;

use self::eigenproblem::Eigenproblem;
use self::equation::Equation;
use self::error_model::{NormRounding, Rounding};
use self::full_norm::FullNorm;
use self::term::Term;
use crate::algebra::Sparse;
use crate::algebra::field::Field;
use crate::algebra::precision::Precision;
use crate::error::Result;

/// The most unknowns that are assembled or read.
pub const MOST_UNKNOWNS: usize = 20_000_000;

/// Where W comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NormSource {
    /// It belongs to a scheme that we assembled, so no other is looked for.
    Assembled,
    Given,
    /// The user gave none.
    Identity,
    Found,
}

/// Complex matrices are held in their real form.
#[derive(Clone, Debug)]
pub struct Operator {
    /// M
    pub matrix: Sparse,
    /// The diagonal of W.
    pub norm: Vec<f64>,
    pub norm_source: NormSource,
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
    pub equation: Equation,
}

impl Operator {
    /// A real first-order operator whose entries are as exact as floats are.
    pub fn new(matrix: Sparse, norm: Vec<f64>, scale: f64) -> Self {
        Self {
            matrix,
            norm,
            norm_source: NormSource::Assembled,
            scale,
            rounding: None,
            least_row: 0.0,
            remainder: None,
            full_norm: None,
            norm_rounding: None,
            field: Field::Real,
            equation: Equation::FirstOrder,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.norm.len() / self.field.width()
    }

    /// The size of the real matrix whose eigenvalues decide.
    pub fn eigenproblem_size(&self) -> usize {
        self.norm.len() * self.equation.eigenvalues_per_unknown()
    }

    pub fn eigenproblem(&self) -> Eigenproblem {
        self.equation.eigenproblem(&self.main_term(), self.scale, self.field)
    }

    /// W
    pub fn norm_matrix(&self) -> Sparse {
        let whole =
            |norm: &FullNorm| norm.matrix.map(|i, j, value| value * (self.norm[i].sqrt() * self.norm[j].sqrt()));
        self.full_norm.as_ref().map_or_else(|| Sparse::diagonal(self.norm.iter().copied()), whole)
    }

    /// The fewest digits of M and E, if they are few enough to matter.
    pub fn precision(&self) -> Option<Precision> {
        let damping = self.equation.damping().into_iter().flat_map(|damping| &damping.rounding);
        self.rounding.iter().chain(damping).map(|rounding| rounding.precision).reduce(Precision::coarser)
    }

    /// M with its scale.
    pub fn main_term(&self) -> Term<'_> {
        Term::new(&self.matrix, self.rounding.as_ref(), self.equation.scale_of_matrix(self.scale), &self.norm)
    }

    pub fn damping_term(&self) -> Option<Term<'_>> {
        let damping = self.equation.damping()?;
        Some(Term::new(&damping.matrix, damping.rounding.as_ref(), self.scale, &self.norm))
    }

    /// Gershgorin's bound on the eigenvalues of this operator's `problem`. For a plain stencil it is the radius itself.
    pub fn bound_on_radius(&self, problem: &Eigenproblem) -> f64 {
        let unweighted = self.matrix.norm() * self.equation.scale_of_matrix(self.scale);
        if self.equation.damping().is_some() { problem.matrix.norm() } else { problem.matrix.norm().min(unweighted) }
    }

    /// Adds up what belongs to the two parts of each complex unknown.
    pub fn summed_by_unknown(&self, values: &[f64]) -> Vec<f64> {
        values.chunks(self.field.width()).map(|parts| parts.iter().sum()).collect()
    }

    /// The squared magnitudes of the user's unknowns, from those of the scaled ones.
    pub fn squares_by_unknown(&self, scaled: impl Iterator<Item = f64>) -> Vec<f64> {
        self.summed_by_unknown(&scaled.zip(&self.norm).map(|(square, weight)| square / weight).collect::<Vec<_>>())
    }

    /// Refuses matrices that are too large or too small to compute with.
    pub fn refuse_extreme_size(&self) -> Result<()> {
        self.main_term().refuse_extreme_size()?;
        self.damping_term().map_or(Ok(()), |term| term.refuse_extreme_size())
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
