//! The energy estimate: the largest eigenvalue of (S + Sᵀ)/2 bounds every real part.

use super::form::Form;
use super::operator::Operator;
use super::rounding::{ROUNDING, row_sizes};
use crate::algebra::largest;

/// Rounded input excuses no more than this share of a row's size, since real weak instabilities begin there.
const MOST_EXCUSED: f64 = 2e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Estimate {
    /// To rounding, or to the digits of the input.
    Holds,
    /// The energy can grow, but no faster than the user's tolerance.
    WithinTolerance,
    /// The symmetric part was too large to factor, and the rate is only a rough bound.
    TooLarge,
    Fails,
}

#[derive(Clone, Copy, Debug)]
pub struct Energy {
    pub estimate: Estimate,
    /// An upper bound on every scaled real part.
    pub rate: f64,
    /// The rounding of the largest row.
    pub rounding: f64,
}

impl Energy {
    pub fn of(operator: &Operator, tolerance: Option<f64>) -> Self {
        let scaling = operator.scaling();
        // These sizes do not depend on the units of the unknowns.
        let mut sizes = row_sizes(&operator.matrix, |upper, lower| operator.scale * upper.sqrt() * lower.sqrt());
        sizes.iter_mut().for_each(|size| *size = size.max(operator.least_row));
        let form = Form::symmetric_part(&operator.matrix, &scaling, &sizes);
        let rounding = ROUNDING * largest(sizes.iter().copied());
        let is_excused = |rate: f64| {
            operator.rounding.as_ref().filter(|input| input.precision.is_sure()).is_some_and(|input| {
                let bound =
                    |i, j| 0.5 * (input.bounds.at(i, j) * scaling(i, j) + input.bounds.at(j, i) * scaling(j, i));
                form.is_excused(rate, bound, |i| MOST_EXCUSED * sizes[i])
            })
        };
        let estimate = match form.is_at_most(0.0) {
            Some(true) => return Self { estimate: Estimate::Holds, rate: 0.0, rounding },
            _ if is_excused(0.0) => Estimate::Holds,
            _ if tolerance.is_some_and(|most| form.is_at_most(most) == Some(true) || is_excused(most)) => {
                Estimate::WithinTolerance
            }
            Some(false) => Estimate::Fails,
            None => Estimate::TooLarge,
        };
        Self { estimate, rate: form.largest_eigenvalue(), rounding }
    }

    pub fn holds(self) -> bool {
        self.estimate <= Estimate::WithinTolerance
    }
}
