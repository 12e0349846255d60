//! Can the energy grow? The estimate bounds every real part without any eigenvalues.

mod estimate;
pub mod family;
pub mod find_norm;
mod one_step;
pub mod production;
pub mod semidefinite;
mod symmetry;
mod weighted;

pub use self::estimate::{Estimate, Rate};
use self::symmetry::Symmetry;
use self::weighted::{Definiteness, Weighted};
use super::operator::Operator;
use super::operator::equation::EnergyKind;
use super::operator::error_model::{NormRounding, ROUNDING};
use crate::algebra::largest;

/// Where the bound on the error of our own solutions passes this share of a row, they could hide growth.
/// The error itself is about a thousandth of the bound.
const BLURRED: f64 = 1e-7;

/// A condition of a second-order system's estimate that is not met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// W M is not symmetric in these rows, the worst first.
    Asymmetric(Vec<usize>),
    /// W M is not negative semidefinite.
    Indefinite,
    /// W E + Eᵀ W is not negative semidefinite.
    Antidamped,
}

impl Fault {
    /// The first condition alone, which needs no factorisation.
    pub fn test_symmetry(operator: &Operator) -> Option<Self> {
        Self::asymmetric(operator, &Weighted::new(operator, operator.main_term()).symmetry())
    }

    fn asymmetric(operator: &Operator, symmetry: &Symmetry) -> Option<Self> {
        let mut seen = std::collections::HashSet::new();
        let rows = symmetry.faulty_rows.iter().map(|row| operator.given_number(row / operator.field.width()));
        (!symmetry.faulty_rows.is_empty()).then(|| Self::Asymmetric(rows.filter(|&row| seen.insert(row)).collect()))
    }
}

#[derive(Clone, Debug)]
pub struct Energy {
    pub estimate: Estimate,
    /// An upper bound on every scaled real part.
    pub rate: f64,
    /// The real part that the rounding of the largest row could cause.
    pub rounding: f64,
    pub faults: Vec<Fault>,
    /// Whether the M of a second-order system is singular to rounding.
    pub is_singular: bool,
}

const NEGATIVE: Definiteness = Definiteness { estimate: Estimate::Holds, bound: 0.0 };

impl Energy {
    /// Where no test can be afforded, nothing bounds the rate.
    fn untried(operator: &Operator) -> Self {
        let rounding = ROUNDING * operator.main_term().scaled().norm();
        Self { estimate: Estimate::TooLarge, rate: f64::INFINITY, rounding, faults: Vec::new(), is_singular: false }
    }

    pub fn holds(&self) -> bool {
        self.estimate <= Estimate::WithinTolerance
    }

    /// Whether the estimate leaves the eigenvalues nothing to add. A norm that is full, or has fewer
    /// digits than the matrix, excuses growth that the matrix itself may resolve.
    pub fn is_final(&self, operator: &Operator) -> bool {
        let is_coarser =
            |norm: &NormRounding| operator.precision().is_none_or(|own| own.digits() > norm.precision.digits());
        match self.estimate {
            Estimate::Provisional => false,
            Estimate::Excused => {
                operator.full_norm.is_none() && !operator.norm_rounding.as_ref().is_some_and(is_coarser)
            }
            _ => self.holds(),
        }
    }
}

/// `tolerance` is the rate that the user accepts.
pub fn estimate_energy(operator: &Operator, tolerance: Option<f64>, rate: Rate) -> Energy {
    if operator.has_foreign_mass() {
        return match operator.without_foreign_mass() {
            Some(equivalent) => estimate_energy(&equivalent, tolerance, rate),
            None => Energy::untried(operator),
        };
    }
    let weighted = || Weighted::new(operator, operator.main_term()).with_rate(rate);
    let mut energy = match operator.equation.energy() {
        EnergyKind::SquaredNorm => {
            let weighted = weighted();
            let Definiteness { estimate, bound } = bound_symmetric_part(operator, &weighted, tolerance);
            Energy { estimate, rate: bound, rounding: rounding_of(&weighted), faults: Vec::new(), is_singular: false }
        }
        EnergyKind::KineticAndPotential => estimate_wave_energy(operator, &weighted(), tolerance),
        EnergyKind::SquaredNormOfSteps => estimate_energy(&one_step::doubled(operator), tolerance, rate),
    };
    if energy.holds() && is_blurred(operator) {
        energy.estimate = Estimate::TooFewDigits;
    }
    energy
}

fn rounding_of(weighted: &Weighted) -> f64 {
    ROUNDING * largest(weighted.sizes.iter().copied())
}

/// Whether M comes from solutions with a badly conditioned matrix.
fn is_blurred(operator: &Operator) -> bool {
    let term = operator.main_term();
    let errors = term.rounding.filter(|input| !input.precision.is_coarse()).and_then(|_| term.scaled_rounding());
    errors.is_some_and(|errors| errors.bounds.norm() > BLURRED * term.scaled().norm())
}

/// The squared norm cannot grow if the symmetric part of W M is negative semidefinite.
fn bound_symmetric_part(operator: &Operator, weighted: &Weighted, tolerance: Option<f64>) -> Definiteness {
    let test_whole = || weighted.definiteness(&weighted.symmetric_part(), tolerance);
    let Some(remainder) = &operator.remainder else { return test_whole() };
    let rough = weighted.definiteness(&weighted.symmetric_part_of(remainder), tolerance);
    if rough.estimate <= Estimate::Excused {
        return rough;
    }
    // Where the remainder can add energy, the part that was left out may still outweigh it.
    let whole = test_whole();
    Definiteness { estimate: whole.estimate.min(rough.estimate), bound: whole.bound.min(rough.bound) }
}

/// The energy u_tᵀ W u_t − uᵀ W M u cannot grow if W M is symmetric and both terms are negative semidefinite.
fn estimate_wave_energy(operator: &Operator, weighted: &Weighted, tolerance: Option<f64>) -> Energy {
    let (symmetry, form) = (weighted.symmetry(), weighted.symmetric_part());
    let is_regular = symmetry.faulty_rows.is_empty() && form.is_negative(weighted.sizes.len());
    let stiffness = if is_regular { NEGATIVE } else { weighted.definiteness(&form, None) };
    drop(form);
    let damping = operator.damping_term().map_or(NEGATIVE, |term| {
        let weighted = Weighted::new(operator, term).with_rate(weighted.rate);
        weighted.definiteness(&weighted.symmetric_part(), None)
    });
    // For a mode's unit vector, λ² = e λ + m. The three bounds are those of Re e, Re m and |Im m|.
    let gain = damping.bound;
    let rate = 0.5 * gain + (0.25 * gain * gain + stiffness.bound + 0.5 * symmetry.bound).sqrt();
    let mut faults = Vec::from_iter(Fault::asymmetric(operator, &symmetry));
    // Lost symmetry mostly spoils the symmetric part too, and is then the cause.
    if faults.is_empty() && stiffness.estimate == Estimate::Fails {
        faults.push(Fault::Indefinite);
    }
    if damping.estimate == Estimate::Fails {
        faults.push(Fault::Antidamped);
    }
    let mut estimate = stiffness.estimate.max(damping.estimate).max(symmetry.estimate);
    if estimate > Estimate::WithinTolerance && tolerance.is_some_and(|most| rate <= most) {
        estimate = Estimate::WithinTolerance;
    }
    let rounding = rounding_of(weighted).sqrt();
    Energy { estimate, rate, rounding, faults, is_singular: estimate <= Estimate::Excused && !is_regular }
}
