//! Which time steps are safe?

pub mod eigenvalue_limit;
pub mod integrator;
pub mod polynomial;

use self::eigenvalue_limit::{Axis, Basis, StepLimit};
use self::integrator::Method;
use super::operator::Operator;
use crate::algebra::Progress;
use crate::eigen::{MOST_UNKNOWNS, QUICK_UNKNOWNS, Spectrum};
use crate::error::Result;

/// Whether the limit is worth the whole spectrum: where that is quick, or Lanczos's method cannot stand in.
pub fn needs_spectrum(operator: &Operator) -> bool {
    let size = operator.eigenproblem_size();
    size <= QUICK_UNKNOWNS || (size <= MOST_UNKNOWNS && Axis::find(&operator.eigenproblem()).is_none())
}

/// The largest step of a stable operator. `None` if that cannot be told without the `spectrum`.
pub fn find_step_limit(
    operator: &Operator,
    spectrum: Option<&Spectrum>,
    method: &Method,
    progress: Progress,
) -> Result<Option<StepLimit>> {
    if let Some(spectrum) = spectrum {
        return Ok(Some(StepLimit { step: method.largest_step(spectrum.values()), basis: Basis::Spectrum }));
    }
    progress("time step", 0.0);
    let problem = operator.eigenproblem();
    match Axis::find(&problem) {
        Some(axis) => StepLimit::by_lanczos(&problem, axis, method).map(Some),
        None => StepLimit::estimate(&problem, method),
    }
}
