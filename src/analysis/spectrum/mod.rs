//! Does an eigenvalue grow by more than its error?

mod cluster;
mod decisive;
pub mod eigenpair;
pub mod finding;
mod grouping;
mod pure_rounding;
mod resonance;
mod whole_block;

use num_complex::Complex64;

use self::decisive::Judge;
use self::finding::{Examined, Finding, Standing};
use self::pure_rounding::without_pure_rounding;
use super::energy::{Energy, Estimate};
use super::operator::Operator;
use super::operator::equation::EnergyKind;
use super::operator::error_model::ROUNDING;
use super::operator::solved::{Solved, Split, solve};
use super::operator::stable_region::Region;
use crate::algebra::complex::complex;
use crate::algebra::{Progress, largest};
use crate::eigen::{Solver, Spectrum, blocks};
use crate::error::Result;

/// What the eigenvalues show.
pub struct SpectrumFinding {
    /// The exponents λ of e^{λt}, or the factors of one step.
    pub spectrum: Spectrum,
    /// `None` where they leave an energy estimate standing.
    pub decisive: Option<Decisive>,
}

/// The eigenvalue that stands worst.
pub struct Decisive {
    /// As an exponent.
    pub examined: Examined,
    pub standing: Standing,
    /// Whether a sound second-order system has a null space.
    pub drifts: bool,
    /// The eigenvector of a growing one, if that was asked for.
    pub vector: Option<Vec<Complex64>>,
}

/// How the eigenvalues are to be computed and judged.
#[derive(Clone, Copy)]
pub struct Request {
    pub solver: Solver,
    /// The growth that the user accepts.
    pub tolerance: Option<f64>,
    pub wants_vector: bool,
    /// Whether a search has found nothing. Every eigenvalue will then most likely need its error.
    pub seems_stable: bool,
}

/// Computes every eigenvalue, and judges them unless the `energy` estimate is final.
pub fn examine_spectrum(
    operator: &Operator,
    energy: &Energy,
    request: Request,
    progress: Progress,
) -> Result<SpectrumFinding> {
    operator.refuse_oversize_spectrum()?;
    progress("eigenvalues", 0.0);
    let Solved { problem, basis } = solve(operator.eigenproblem(), Split::Even)?;
    let blocks = blocks::split(&problem.matrix, problem.field);
    let judge = Judge::new(&problem, &blocks, request.tolerance, progress);
    let mut spectrum = judge.compute_spectrum(request.solver, request.seems_stable && !energy.is_final(operator))?;
    let worst = if energy.is_final(operator) {
        judge.refine(&mut spectrum)?;
        None
    } else {
        worst_eigenvalue(&judge, &mut spectrum, energy, request.solver)?
    };
    let standing = worst.map(|found| judge.standing(&found));
    let rounding = match worst {
        None => ROUNDING * problem.matrix.norm(),
        Some(found) if found.finding == Finding::Grows => found.accuracy.computed,
        Some(_) => ROUNDING * largest(blocks.iter().map(|block| block.matrix.norm())),
    };
    let is_wave = operator.equation.energy() == EnergyKind::KineticAndPotential;
    let decisive = worst.zip(standing).map(|(found, standing)| {
        let wants_vector = request.wants_vector && standing == Standing::Growing;
        let right = if wants_vector { eigenpair::right_vector(&problem.matrix, &blocks, found.value) } else { None };
        Decisive {
            examined: found.as_exponent(problem.region),
            standing,
            drifts: is_wave && standing == Standing::Sound && judge.has_zero(&spectrum, rounding),
            vector: right.map(|right| {
                let lifted = basis.as_ref().map(|basis| complex(basis.as_ref()) * &right);
                lifted.unwrap_or(right).col_as_slice(0).to_vec()
            }),
        }
    });
    if is_wave {
        let is_sound = standing.map_or(energy.estimate != Estimate::WithinTolerance, |found| found == Standing::Sound);
        take_exponents(&mut spectrum, problem.region, if is_sound { f64::INFINITY } else { rounding });
    }
    Ok(SpectrumFinding { spectrum, decisive })
}

/// `None` if an `energy` estimate holds, and no eigenvalue grows to overrule it.
fn worst_eigenvalue(
    judge: &Judge,
    spectrum: &mut Spectrum,
    energy: &Energy,
    solver: Solver,
) -> Result<Option<Examined>> {
    let Some(worst) = judge.decisive(spectrum)? else { return Ok(None) };
    match judge.standing(&worst) {
        Standing::Growing => Ok(Some(worst)),
        _ if energy.holds() => Ok(None),
        Standing::Open => Ok(Some(sound_without_pure_rounding(judge, solver)?.unwrap_or(worst))),
        Standing::Sound | Standing::Tolerated => Ok(Some(worst)),
    }
}

/// The decisive eigenvalue once the rows and columns of pure rounding are zero, if nothing is open then.
fn sound_without_pure_rounding(judge: &Judge, solver: Solver) -> Result<Option<Examined>> {
    let Some(problem) = &without_pure_rounding(judge.problem, judge.blocks) else { return Ok(None) };
    let blocks = &blocks::split(&problem.matrix, problem.field);
    let judge = Judge::new(problem, blocks, None, judge.progress);
    let mut spectrum = judge.compute_spectrum(solver, true)?;
    Ok(judge.decisive(&mut spectrum)?.filter(|found| judge.standing(found) == Standing::Sound))
}

/// Turns a second-order system's eigenvalues into exponents. An excess up to `rounding` is taken out first,
/// since a root, or the Jordan block of a drift, would magnify it.
fn take_exponents(spectrum: &mut Spectrum, region: Region, rounding: f64) {
    spectrum.map(|value| {
        let excess = region.excess(value);
        let is_rounding = excess > 0.0 && excess <= rounding.max(ROUNDING * value.norm());
        region.exponents(if is_rounding { region.edge(value) } else { value })
    });
}
