//! The energy estimate, which bounds every real part without any eigenvalues.

use super::form::Form;
use super::operator::{Operator, System};
use super::rounding::ROUNDING;
use super::weighted::{Asymmetry, Weighted};
use crate::algebra::largest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Estimate {
    Holds,
    /// It holds to the few digits of the input.
    Excused,
    /// The energy can grow, but no faster than the user's tolerance.
    WithinTolerance,
    /// The symmetric part was too large to factor, and the rate is only a rough bound.
    TooLarge,
    Fails,
}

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
        Self::asymmetric(operator, &Weighted::new(operator, operator.main_term()).asymmetry())
    }

    fn asymmetric(operator: &Operator, asymmetry: &Asymmetry) -> Option<Self> {
        let mut seen = std::collections::HashSet::new();
        let rows = asymmetry.rows.iter().map(|row| row / operator.field.width());
        (!asymmetry.rows.is_empty()).then(|| Self::Asymmetric(rows.filter(|&row| seen.insert(row)).collect()))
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

/// Whether a symmetric part is negative semidefinite, and a bound on its eigenvalues.
fn semidefinite(weighted: &Weighted, form: &Form, tolerance: Option<f64>) -> (Estimate, f64) {
    let estimate = match form.is_at_most(0.0) {
        Some(true) => return (Estimate::Holds, 0.0),
        _ if weighted.excuses(form, 0.0) => Estimate::Excused,
        _ if tolerance.is_some_and(|most| form.is_at_most(most) == Some(true) || weighted.excuses(form, most)) => {
            Estimate::WithinTolerance
        }
        Some(false) => Estimate::Fails,
        None => Estimate::TooLarge,
    };
    (estimate, form.largest_eigenvalue())
}

impl Energy {
    pub fn of(operator: &Operator, tolerance: Option<f64>) -> Self {
        let weighted = Weighted::new(operator, operator.main_term());
        let rounding = ROUNDING * largest(weighted.sizes.iter().copied());
        if operator.system == System::SecondOrder {
            return Self::of_second_order(operator, &weighted, rounding.sqrt(), tolerance);
        }
        let of_remainder = operator
            .remainder
            .as_ref()
            .map(|rest| semidefinite(&weighted, &weighted.symmetric_part_of(rest), tolerance));
        // Where the remainder can add energy, the part that was left out may still outweigh it.
        let (estimate, rate) = of_remainder.filter(|found| found.0 <= Estimate::Excused).unwrap_or_else(|| {
            let (estimate, rate) = semidefinite(&weighted, &weighted.symmetric_part(), tolerance);
            of_remainder.map_or((estimate, rate), |rough| (estimate.min(rough.0), rate.min(rough.1)))
        });
        Self { estimate, rate, rounding, faults: Vec::new(), is_singular: false }
    }

    /// The energy u_tᵀ W u_t − uᵀ W M u cannot grow if W M is symmetric and both terms are negative semidefinite.
    fn of_second_order(operator: &Operator, weighted: &Weighted, rounding: f64, tolerance: Option<f64>) -> Self {
        let (asymmetry, form) = (weighted.asymmetry(), weighted.symmetric_part());
        let is_regular = asymmetry.rows.is_empty() && form.is_negative(weighted.sizes.len());
        let (definite, stiffness) =
            if is_regular { (Estimate::Holds, 0.0) } else { semidefinite(weighted, &form, None) };
        drop(form);
        let (damped, gain) = operator.damping_term().map_or((Estimate::Holds, 0.0), |term| {
            let weighted = Weighted::new(operator, term);
            semidefinite(&weighted, &weighted.symmetric_part(), None)
        });
        let skew = if asymmetry.rows.is_empty() { 0.0 } else { asymmetry.bound };
        // For a mode's unit vector, λ² = e λ + m, where Re e ≤ gain, Re m ≤ stiffness and |Im m| ≤ skew.
        let rate = 0.5 * gain + (0.25 * gain * gain + stiffness + 0.5 * skew).sqrt();
        let mut faults = Vec::from_iter(Fault::asymmetric(operator, &asymmetry));
        // Lost symmetry mostly spoils the symmetric part too, and is then the cause.
        if faults.is_empty() && definite == Estimate::Fails {
            faults.push(Fault::Indefinite);
        }
        faults.extend((damped == Estimate::Fails).then_some(Fault::Antidamped));
        let symmetric = if asymmetry.is_excused { Estimate::Excused } else { Estimate::Holds };
        let estimate = match if faults.is_empty() { definite.max(damped).max(symmetric) } else { Estimate::Fails } {
            sound @ (Estimate::Holds | Estimate::Excused) => sound,
            _ if tolerance.is_some_and(|most| rate <= most) => Estimate::WithinTolerance,
            estimate => estimate,
        };
        Self { estimate, rate, rounding, faults, is_singular: estimate <= Estimate::Excused && !is_regular }
    }

    pub fn holds(&self) -> bool {
        self.estimate <= Estimate::WithinTolerance
    }
}
