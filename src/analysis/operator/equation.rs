//! The kinds of system, and all in which they differ: the eigenproblem, the stable region and the energy.

use super::eigenproblem::Eigenproblem;
use super::error_model::Rounding;
use super::stable_region::Region;
use super::term::Term;
use crate::algebra::Sparse;
use crate::algebra::field::Field;
use crate::keyword::keyword;

keyword! {
    /// The equation that M belongs to, as the user names it.
    #[derive(Default)]
    pub enum System {
        /// w_t = M w
        #[default]
        FirstOrder = "first-order",
        /// u_tt = M u + E u_t
        SecondOrder = "second-order",
    }
}

#[derive(Clone, Debug)]
pub enum Equation {
    FirstOrder,
    Wave,
    DampedWave(Damping),
}

/// E, which is not zero.
#[derive(Clone, Debug)]
pub struct Damping {
    pub matrix: Sparse,
    pub rounding: Option<Rounding>,
}

/// The quantity that must not grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnergyKind {
    /// wᴴ W w
    SquaredNorm,
    /// u_tᴴ W u_t − uᴴ W M u. In a null space of M, u may drift while this stays as it is.
    KineticAndPotential,
}

impl Equation {
    /// Only a second-order system has a use for `damping`.
    pub fn new(system: System, damping: Option<Damping>) -> Self {
        match system {
            System::FirstOrder => Self::FirstOrder,
            System::SecondOrder => damping.map_or(Self::Wave, Self::DampedWave),
        }
    }

    pub fn formula(&self) -> &'static str {
        match self {
            Self::FirstOrder => "w_t = M w",
            Self::Wave => "u_tt = M u",
            Self::DampedWave(_) => "u_tt = M u + E u_t",
        }
    }

    pub fn damping(&self) -> Option<&Damping> {
        match self {
            Self::DampedWave(damping) => Some(damping),
            Self::FirstOrder | Self::Wave => None,
        }
    }

    /// What M is multiplied by when time is measured in h_R, which is `scale`.
    pub fn scale_of_matrix(&self, scale: f64) -> f64 {
        match self {
            Self::FirstOrder => scale,
            Self::Wave | Self::DampedWave(_) => scale * scale,
        }
    }

    pub fn energy(&self) -> EnergyKind {
        match self {
            Self::FirstOrder => EnergyKind::SquaredNorm,
            Self::Wave | Self::DampedWave(_) => EnergyKind::KineticAndPotential,
        }
    }

    /// Where the eigenvalues of the eigenproblem must lie. The region also turns them into growth rates.
    pub fn region(&self) -> Region {
        match self {
            Self::FirstOrder => Region::LeftHalfPlane,
            Self::Wave => Region::NegativeAxis,
            Self::DampedWave(_) => Region::LeftHalfPlaneWithDrift,
        }
    }

    pub fn eigenvalues_per_unknown(&self) -> usize {
        match self {
            Self::FirstOrder | Self::Wave => 1,
            Self::DampedWave(_) => 2,
        }
    }

    /// A wave without damping is judged by λ² at its own size: the root would turn rounding into growth.
    pub fn eigenproblem(&self, main: &Term, scale: f64, field: Field) -> Eigenproblem {
        match self {
            Self::FirstOrder | Self::Wave => Eigenproblem::from_term(main, self.region(), field),
            Self::DampedWave(Damping { matrix, rounding }) => {
                let damping = main.beside(matrix, rounding.as_ref(), scale);
                Eigenproblem::in_first_order_form(main, Some(&damping), self.region(), field)
            }
        }
    }
}
