//! Which time steps are safe?

pub mod eigenvalue_limit;
pub mod integrator;
pub mod polynomial;
mod safe_limit;

use self::eigenvalue_limit::{Axis, Basis, StepLimit};
use self::integrator::Method;
use self::safe_limit::find_safe_limit;
use super::growth::curve::{Ending, LARGEST_DENSE, Plan, trace_curve};
use super::growth::motion::Motion;
use super::growth::numerical_range::is_normal;
use super::growth::propagator::Rule;
use super::growth::{FULLY_DENSE, Known, LARGE_GROWTH, full_budget};
use super::operator::Operator;
use super::operator::stable_region::Region;
use crate::algebra::Progress;
use crate::eigen::QUICK_UNKNOWNS;
use crate::error::Result;

/// A step within this share of a limit is at the limit, to rounding.
const AT_LIMIT: f64 = 1e-11;
/// So many steps are followed at most, which is more than a simulation takes.
const MOST_STEPS: f64 = (1 << 24) as f64;
/// The frequency of a fast wave, as a share of the matrix's norm, and the logarithm of the growth that cannot be overlooked.
const FAST_WAVE: f64 = 0.25;
const VISIBLE: f64 = 1.0;

/// All steps here are in units of h_R.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    /// Up to this step the eigenvalues stay in the stability region. `None` if that needs a spectrum.
    pub limit: Option<StepLimit>,
    /// Up to this one the steps are proved safe. `None` without an energy estimate.
    pub safe: Option<f64>,
    /// The user's own step.
    pub given: Option<GivenStep>,
}

#[derive(Clone, Copy, Debug)]
pub enum GivenStep {
    /// It is at most the safe one.
    Proved,
    /// An eigenvalue leaves the stability region. Where that is only an estimate, the steps were measured too.
    PastLimit(Option<Amplification>),
    /// Neither limit settles it.
    Measured(Amplification),
}

/// The most by which the steps were found to amplify a state.
#[derive(Clone, Copy, Debug)]
pub struct Amplification {
    /// Over the growth of the equation itself.
    pub factor: f64,
    /// After how many steps, and how many were followed.
    pub steps: u64,
    pub followed: u64,
    pub ending: Ending,
}

impl Amplification {
    pub fn is_too_large(self) -> bool {
        self.factor > LARGE_GROWTH
    }
}

impl GivenStep {
    pub fn amplification(self) -> Option<Amplification> {
        match self {
            Self::Proved => None,
            Self::PastLimit(measured) => measured,
            Self::Measured(measured) => Some(measured),
        }
    }
}

/// Whether the limit is worth the whole spectrum: where that is quick, or Lanczos's method cannot stand in.
pub fn needs_spectrum(operator: &Operator) -> bool {
    let size = operator.eigenproblem_size();
    size <= QUICK_UNKNOWNS || (operator.fits_spectrum() && Axis::find(&operator.eigenproblem()).is_none())
}

/// The two limits of a stable operator.
pub fn find_limits(operator: &Operator, known: Known, method: &Method, progress: Progress) -> Result<Steps> {
    progress("time step", 0.0);
    let problem = operator.eigenproblem();
    let (axis, region) = (Axis::find(&problem), problem.region);
    let mut limit = match (known.spectrum, axis) {
        (Some(spectrum), _) => Some(StepLimit::from_spectrum(problem, spectrum, method)?),
        (None, Some(axis)) => {
            let most = operator.bound_on_radius(&problem);
            Some(StepLimit::by_lanczos(problem, axis, most, method)?)
        }
        (None, None) => StepLimit::estimate(problem, method)?,
    };
    if !known.is_proved {
        return Ok(Steps { limit, safe: None, given: None });
    }
    // In its energy, a wave without damping is normal, as a symmetric or a skew matrix is in a diagonal
    // norm or in its mass.
    let is_wave = region == Region::NegativeAxis;
    let has_other_norm = operator.full_norm.is_some() && operator.full_mass().is_none();
    let is_on_axis = axis.is_some() && region == Region::LeftHalfPlane && !has_other_norm;
    let certain = limit.filter(|limit| limit.basis != Basis::Estimate).map(|limit| limit.step);
    if certain == Some(0.0) || (certain.is_some() && (is_wave || is_on_axis)) {
        return Ok(Steps { limit, safe: certain, given: None });
    }
    let motion = Motion::new(operator, true)?;
    let safe = match certain {
        Some(step) if is_normal(&motion)? => step,
        _ => find_safe_limit(&motion, method, progress)?.min(certain.unwrap_or(f64::INFINITY)),
    };
    // An estimate below a proved step is too low.
    limit.iter_mut().for_each(|limit| limit.step = limit.step.max(safe));
    Ok(Steps { limit, safe: Some(safe), given: None })
}

impl Steps {
    /// Whether `step` can only be judged by measuring it.
    pub fn leave_open(&self, step: f64) -> bool {
        let is_certain = self.limit.is_some_and(|limit| limit.basis != Basis::Estimate);
        !(self.prove(step) || (is_certain && self.rule_out(step)))
    }

    fn prove(&self, step: f64) -> bool {
        self.safe.is_some_and(|safe| step <= safe * (1.0 + AT_LIMIT))
    }

    fn rule_out(&self, step: f64) -> bool {
        self.limit.is_some_and(|limit| step > limit.step * (1.0 + AT_LIMIT))
    }

    /// `measured` must be given if the limits `leave_open` this step.
    pub fn judge(&self, step: f64, measured: Option<Amplification>) -> GivenStep {
        match measured {
            _ if self.prove(step) => GivenStep::Proved,
            Some(measured) if !self.rule_out(step) => GivenStep::Measured(measured),
            _ => GivenStep::PastLimit(measured),
        }
    }
}

/// Takes the steps and their adjoints in turn. The equation itself grows by the factor `own_growth`.
pub fn measure_steps(
    operator: &Operator,
    known: Known,
    method: &Method,
    step: f64,
    own_growth: f64,
    progress: Progress,
) -> Result<Amplification> {
    let motion = Motion::new(operator, known.is_proved)?;
    let rule = match method.polynomial() {
        Some(polynomial) => Rule::Polynomial { coefficients: polynomial.coefficients().to_vec(), step },
        None => Rule::Leapfrog { step },
    };
    let plan = Plan {
        first_time: step,
        last_time: known.last_time().max(step),
        most_steps: MOST_STEPS,
        slowest_time: known.slowest_time(),
        budget: full_budget(motion.size()),
        eagerly_dense: FULLY_DENSE,
        largest_dense: LARGEST_DENSE,
        least_rise: known.least_rise(),
        enough: LARGE_GROWTH * own_growth,
    };
    let curve = trace_curve(&motion, rule, &plan, progress)?;
    let count = |time: f64| (time / step).round() as u64;
    let followed = curve.samples.last().map_or(0, |last| count(last.time));
    // Without eigenvalues, an undamped wave may be there. Some methods amplify it in every step, however slightly.
    let of_wave = method.gain_of_wave(FAST_WAVE * motion.speed() * step);
    let may_hide = known.spectrum.is_none() && method.lacks_imaginary_axis() && of_wave * (followed as f64) < VISIBLE;
    let ending = if curve.ending == Ending::Level && may_hide { Ending::TooShort } else { curve.ending };
    Ok(Amplification { factor: curve.peak.factor / own_growth, steps: count(curve.peak.time), followed, ending })
}
