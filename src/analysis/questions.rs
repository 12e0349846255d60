//! Asks the questions in turn: the energy estimate, then the spectrum or a search, then the time step.

use num_complex::Complex64;

use super::energy::production::Mode;
use super::energy::{Energy, Estimate, estimate_energy};
use super::operator::Operator;
use super::search::search_for_growth;
use super::spectrum::finding::Standing;
use super::spectrum::{Request, SpectrumFinding, examine_spectrum};
use super::time_step::integrator::Method;
use super::time_step::{self, find_step_limit};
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
    let wants_step = settings.method.is_some() || depth == Depth::Spectrum;
    let step_limit = if wants_step && grounds.verdict() == Verdict::Stable {
        find_step_limit(operator, spectrum.as_ref(), &settings.method.clone().unwrap_or_default(), progress)?
    } else {
        None
    };
    Ok(Analysis { grounds, energy, spectrum, mode, step_limit, given_tolerance: settings.tolerance })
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
