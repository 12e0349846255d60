//! The energy estimate, which bounds every real part without any eigenvalues.

use super::operator::{Operator, System};
use super::rounding::ROUNDING;
pub use super::weighted::Estimate;
use super::weighted::{Definiteness, Symmetry, Weighted};
use crate::algebra::largest;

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
    pub fn of_symmetry(operator: &Operator) -> Option<Self> {
        Self::asymmetric(operator, &Weighted::new(operator, operator.main_term()).symmetry())
    }

    fn asymmetric(operator: &Operator, symmetry: &Symmetry) -> Option<Self> {
        let mut seen = std::collections::HashSet::new();
        let rows = symmetry.faulty_rows.iter().map(|row| row / operator.field.width());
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
    pub fn of(operator: &Operator, tolerance: Option<f64>) -> Self {
        let weighted = Weighted::new(operator, operator.main_term());
        let rounding = ROUNDING * largest(weighted.sizes.iter().copied());
        if operator.system == System::SecondOrder {
            return Self::of_second_order(operator, &weighted, rounding.sqrt(), tolerance);
        }
        let of_whole = || weighted.definiteness(&weighted.symmetric_part(), tolerance);
        let of_remainder =
            operator.remainder.as_ref().map(|rest| weighted.definiteness(&weighted.symmetric_part_of(rest), tolerance));
        let Definiteness { estimate, bound } = match of_remainder {
            None => of_whole(),
            Some(found) if found.estimate <= Estimate::Excused => found,
            // Where the remainder can add energy, the part that was left out may still outweigh it.
            Some(rough) => {
                let whole = of_whole();
                Definiteness { estimate: whole.estimate.min(rough.estimate), bound: whole.bound.min(rough.bound) }
            }
        };
        Self { estimate, rate: bound, rounding, faults: Vec::new(), is_singular: false }
    }

    /// The energy u_tᵀ W u_t − uᵀ W M u cannot grow if W M is symmetric and both terms are negative semidefinite.
    fn of_second_order(operator: &Operator, weighted: &Weighted, rounding: f64, tolerance: Option<f64>) -> Self {
        let (symmetry, form) = (weighted.symmetry(), weighted.symmetric_part());
        let is_regular = symmetry.faulty_rows.is_empty() && form.is_negative(weighted.sizes.len());
        let stiffness = if is_regular { NEGATIVE } else { weighted.definiteness(&form, None) };
        drop(form);
        let damping = operator.damping_term().map_or(NEGATIVE, |term| {
            let weighted = Weighted::new(operator, term);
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
        Self { estimate, rate, rounding, faults, is_singular: estimate <= Estimate::Excused && !is_regular }
    }

    pub fn holds(&self) -> bool {
        self.estimate <= Estimate::WithinTolerance
    }
}
