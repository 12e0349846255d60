//! Asks the questions in turn: the energy estimate, then the spectrum or a search, then growth on the way,
//! and last the time step.

use num_complex::Complex64;

use super::energy::production::Mode;
use super::energy::{Energy, Estimate, estimate_energy};
use super::growth::motion::Motion;
use super::growth::numerical_range::outline;
use super::growth::pseudospectra::{Pseudospectra, compute_pseudospectra};
use super::growth::{Care, Known, Transient, measure_transient};
use super::operator::Operator;
use super::search::search_for_growth;
use super::spectrum::finding::Standing;
use super::spectrum::{Request, SpectrumFinding, examine_spectrum};
use super::time_step::integrator::Method;
use super::time_step::{self, Steps, find_limits, measure_steps};
use super::verdict::{Analysis, Grounds, Verdict};
use crate::algebra::Progress;
use crate::eigen::{MOST_UNKNOWNS, QUICK_UNKNOWNS, Solver, Spectrum};
use crate::error::Result;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The scaled growth that the user accepts. By default that is only what rounding explains.
    pub tolerance: Option<f64>,
    pub solver: Solver,
    /// The integrator, if the user asked about the time step.
    pub method: Option<Method>,
    /// The user's own step, unscaled.
    pub step: Option<f64>,
    /// The factor by which a solution may grow on the way.
    pub max_growth: Option<f64>,
    pub pictures: Pictures,
}

/// What is wanted only to be drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pictures {
    pub growth: bool,
    pub numerical_range: bool,
    pub pseudospectra: bool,
}

/// How much is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Eigenvalues only if the energy estimate fails and the size allows them.
    Verdict,
    /// Every eigenvalue, and the fastest-growing mode.
    Spectrum,
}

/// The grounds of the verdict, and what came to light with them.
struct Answer {
    grounds: Grounds,
    spectrum: Option<Spectrum>,
    /// A growing mode with its exponent.
    growing: Option<(Complex64, Vec<Complex64>)>,
}

pub fn analyse(operator: &Operator, settings: &Settings, depth: Depth, progress: Progress) -> Result<Analysis> {
    progress("energy estimate", 0.0);
    operator.refuse_extreme_size()?;
    let energy = estimate_energy(operator, settings.tolerance);

    let Answer { grounds, spectrum, growing } = if wants_spectrum(operator, &energy, settings, depth) {
        ask_spectrum(operator, &energy, settings, depth, progress)?
    } else if !energy.holds() || energy.estimate == Estimate::Provisional {
        ask_search(operator, &energy, settings, progress)?
    } else {
        Answer { grounds: Grounds::Energy, spectrum: None, growing: None }
    };

    let mode = match growing {
        Some((exponent, vector)) if depth == Depth::Spectrum => Some(Mode::locate(operator, exponent, &vector)),
        _ => None,
    };
    let is_proved =
        matches!(grounds, Grounds::Energy | Grounds::EnergyAndSearch) && energy.estimate != Estimate::WithinTolerance;
    let known = Known { is_proved, spectrum: spectrum.as_ref(), growth_rate: grounds.growth_rate() };
    let (transient, steps) = ask_growth_and_steps(operator, grounds, known, settings, depth, progress)?;
    let (range, pseudospectra) = prepare_pictures(operator, is_proved, settings.pictures, progress)?;
    let given_tolerance = settings.tolerance;
    Ok(Analysis { grounds, energy, spectrum, mode, transient, steps, range, pseudospectra, given_tolerance })
}

fn wants_spectrum(operator: &Operator, energy: &Energy, settings: &Settings, depth: Depth) -> bool {
    let size = operator.eigenproblem_size();
    if settings.solver == Solver::Search {
        false
    } else if depth == Depth::Spectrum {
        true
    } else if !energy.holds() {
        size <= MOST_UNKNOWNS
    } else {
        let as_cross_check = !energy.is_final(operator) && size <= QUICK_UNKNOWNS;
        as_cross_check || (settings.method.is_some() && time_step::needs_spectrum(operator))
    }
}

fn ask_spectrum(
    operator: &Operator,
    energy: &Energy,
    settings: &Settings,
    depth: Depth,
    progress: Progress,
) -> Result<Answer> {
    let request =
        Request { solver: settings.solver, tolerance: settings.tolerance, wants_vector: depth == Depth::Spectrum };
    let SpectrumFinding { spectrum, decisive } = examine_spectrum(operator, energy, request, progress)?;
    let Some(decisive) = decisive else {
        let grounds = if energy.holds() { Grounds::Energy } else { Grounds::FruitlessSearch };
        return Ok(Answer { grounds, spectrum: Some(spectrum), growing: None });
    };
    let found = decisive.examined;
    let grounds = match decisive.standing {
        Standing::Sound => Grounds::SoundSpectrum { outermost: found, drifts: decisive.drifts },
        Standing::Tolerated => Grounds::ToleratedEigenvalue(found),
        Standing::Open => Grounds::OpenEigenvalue(found),
        Standing::Growing => Grounds::GrowingEigenvalue(found),
    };
    Ok(Answer { grounds, spectrum: Some(spectrum), growing: decisive.vector.map(|vector| (found.value, vector)) })
}

fn ask_search(operator: &Operator, energy: &Energy, settings: &Settings, progress: Progress) -> Result<Answer> {
    let found = search_for_growth(operator.eigenproblem(), settings.tolerance.unwrap_or(0.0), progress)?;
    let grounds = match &found {
        Some(found) => Grounds::GrowingMode(found.examined),
        None if energy.holds() => Grounds::EnergyAndSearch,
        None => Grounds::FruitlessSearch,
    };
    Ok(Answer { grounds, spectrum: None, growing: found.map(|found| (found.examined.value, found.vector)) })
}

/// A step is held against the equation's own growth, so that is measured with full care if a step hangs on it.
fn ask_growth_and_steps(
    operator: &Operator,
    grounds: Grounds,
    known: Known,
    settings: &Settings,
    depth: Depth,
    progress: Progress,
) -> Result<(Option<Transient>, Option<Steps>)> {
    let (is_stable, method) = (grounds.verdict() == Verdict::Stable, settings.method.clone().unwrap_or_default());
    let wants_steps = is_stable && (settings.method.is_some() || depth == Depth::Spectrum);
    let mut steps = wants_steps.then(|| find_limits(operator, known, &method, progress)).transpose()?;
    let step = settings.step.map(|step| step / operator.scale);
    let open_step = step.filter(|&step| steps.is_some_and(|steps| steps.leave_open(step)));

    let may_grow = is_stable && !known.is_proved;
    let transient = if settings.pictures.growth || (may_grow && (settings.max_growth.is_some() || open_step.is_some()))
    {
        Some(measure_transient(operator, known, Care::Full, progress)?)
    } else if may_grow && known.spectrum.is_some() {
        Some(measure_transient(operator, known, Care::Quick, progress)?)
    } else {
        None
    };

    let own_growth = transient.as_ref().map_or(1.0, |transient| transient.peak.factor);
    let measured =
        open_step.map(|step| measure_steps(operator, known, &method, step, own_growth, progress)).transpose()?;
    if let (Some(steps), Some(step)) = (&mut steps, step) {
        steps.given = Some(steps.judge(step, measured));
    }
    Ok((transient, steps))
}

fn prepare_pictures(
    operator: &Operator,
    is_proved: bool,
    pictures: Pictures,
    progress: Progress,
) -> Result<(Vec<Complex64>, Option<Pseudospectra>)> {
    if !pictures.numerical_range && !pictures.pseudospectra {
        return Ok((Vec::new(), None));
    }
    let motion = Motion::new(operator, is_proved);
    let range = outline(&motion, is_proved, progress)?;
    let pseudospectra = pictures.pseudospectra.then(|| compute_pseudospectra(&motion, &range, progress)).transpose()?;
    Ok((range, pseudospectra))
}
