//! Why a setup is stable or not, and what would mend it.

use super::causes::{self, Explanation, faults};
use super::run::Study;
use crate::algebra::largest;
use crate::analysis::eigenpair::{Doubt, Examined, Finding};
use crate::analysis::energy::{Estimate, Fault};
use crate::analysis::operator::System;
use crate::analysis::verdict::Verdict;
use crate::case::options::Key;
use crate::eigen::{MOST_UNKNOWNS, Route};
use crate::figures::{number, rough};
use crate::model::scheme::{Coupling, Scheme};

pub fn of(study: &Study) -> Explanation {
    let (analysis, scheme) = (&study.analysis, study.case.setup.scheme());
    let pair = scheme.zip(study.conditions.as_ref());
    let rounding = study.rounding.map(|precision| format!("The input is rounded, and is judged {precision}."));
    let is_wave = study.case.options.system == Some(System::SecondOrder);
    let (mut why, mut remedies) = (Vec::new(), Vec::new());
    if analysis.energy.holds() {
        why.push(match pair {
            Some((scheme, conditions)) if faults(scheme, conditions).is_empty() => {
                let also = if scheme.coupling == Coupling::Characteristic { " and contracting" } else { "" };
                format!(
                    "The pair is SBP-preserving{also}, so with the {} coupling the energy cannot grow.",
                    scheme.coupling
                )
            }
            _ if analysis.is_tolerated => "The energy cannot grow faster than the tolerance allows.".into(),
            _ if is_wave => {
                "W M is symmetric and negative semidefinite, and no damping adds energy, so the energy cannot grow."
                    .into()
            }
            _ => "The energy cannot grow.".into(),
        });
    } else {
        why.extend(doubt(study, &mut remedies));
        let of_pair = pair.into_iter().flat_map(|(scheme, conditions)| faults(scheme, conditions));
        for fault in of_pair.chain(wave_faults(study).iter().map(causes::of_wave)) {
            why.push(fault.why);
            remedies.extend(fault.remedy);
        }
        if analysis.energy.estimate == Estimate::TooLarge {
            why.push("The energy estimate was too large to try, so the energy rate is only a rough bound.".into());
        } else if scheme.is_none() && study.case.options.has(Key::Norm) && !is_wave {
            why.push(format!(
                "In the given norm the energy can grow at the rate {}, as W M + Mᵀ W is not negative semidefinite.",
                number(analysis.energy.rate)
            ));
        } else if scheme.is_none() && !study.case.options.has(Key::Norm) {
            why.push("With no norm given, the energy estimate was tried in W = I, where it fails.".into());
            remedies.push("If the scheme has an energy estimate, pass its norm as --norm.".into());
        }
    }
    if let Some(growth) = tolerated_growth(study) {
        why.push(format!("It passes only because the tolerance is {}: {growth}.", rough(analysis.tolerance)));
        remedies.push("Lower --tolerance if that growth matters.".into());
    }
    why.extend(
        analysis
            .drifts
            .then(|| "M has a null space, in which u can drift linearly in time. That counts as stable.".into()),
    );
    if let Some(fault) = causes::of_time_step(study) {
        why.push(fault.why);
        remedies.extend(fault.remedy);
    }
    if let Some(fault) = study.conditions.as_ref().and_then(causes::loses_constants) {
        why.push(fault.why);
        remedies.extend(fault.remedy);
    }
    why.extend(rounding);
    Explanation { why: why.join(" "), remedy: (!remedies.is_empty()).then(|| remedies.join(" ")) }
}

/// The conditions that a second-order system fails. Without its norm, lost symmetry may mean nothing.
fn wave_faults(study: &Study) -> Vec<Fault> {
    let (analysis, faults) = (&study.analysis, study.analysis.energy.faults.clone());
    let can_be_symmetric = analysis.spectrum.as_ref().is_some_and(|spectrum| spectrum.route == Route::Symmetric);
    match analysis.verdict {
        _ if study.case.options.has(Key::Norm) => faults,
        Verdict::Stable => Vec::new(),
        _ if can_be_symmetric && !faults.is_empty() => vec![Fault::Indefinite],
        _ => faults,
    }
}

/// The growth that passes only because of the user's tolerance, in words.
pub fn tolerated_growth(study: &Study) -> Option<String> {
    let analysis = &study.analysis;
    analysis.is_tolerated.then(|| match analysis.decisive {
        Some(found) if found.finding == Finding::Grows => {
            format!("a mode grows at the rate {}", number(found.value.re))
        }
        Some(found) => format!("a mode may grow at the rate {}", number(found.value.re + found.accuracy.computed)),
        None => format!("the energy can grow at the rate {}", number(analysis.energy.rate)),
    })
}

/// A round tolerance that is safely above this growth.
fn tolerance_above(growth: f64) -> String {
    let decade = 10f64.powf((1.5 * growth).log10().floor());
    format!("--tolerance {:.0e}", (1.5 * growth / decade).ceil() * decade)
}

/// The remedy for growth so slow that it may be the noise of a Jacobian made by differences.
fn noise(study: &Study) -> Option<String> {
    // Such noise is about √ε of the matrix, and a poorly chosen step makes it larger.
    const MOST_NOISE: f64 = 1e-5;
    let (analysis, found) = (&study.analysis, study.analysis.decisive?);
    let growth = analysis.eigenvalues().next()?.re + found.accuracy.error();
    let share = growth / largest(analysis.eigenvalues().map(|z| z.norm()));
    (study.case.setup.scheme().is_none() && share <= MOST_NOISE).then(|| {
        format!(
            "The growth is only {} of the spectral radius. If the matrix is a Jacobian made by finite differences, \
             this may be noise: compute it exactly, or accept it with {}.",
            rough(share),
            tolerance_above(growth)
        )
    })
}

/// Why an eigenvalue settles nothing, and what would.
fn open_eigenvalue(Examined { value, accuracy, finding }: Examined) -> (String, String) {
    let uncertain = |cause: &str| {
        format!(
            "An eigenvalue with the real part {} may be off by {}, which is too much to tell: {cause}.",
            number(value.re),
            rough(accuracy.error())
        )
    };
    let reach = value.re + accuracy.computed;
    let accept = if reach.is_finite() && reach > 0.0 {
        format!(", or accept its growth with {}", tolerance_above(reach))
    } else {
        String::new()
    };
    match finding {
        Finding::Doubtful(Doubt::Defective) => (
            format!(
                "A repeated eigenvalue on the imaginary axis, at {}i, lacks a full set of eigenvectors (a Jordan block), \
                 so solutions can grow like a power of t.", number(value.im)),
            "If that drift is meant, take its unknowns out of the matrix; if not, look for a missing boundary condition or damping term.".into(),
        ),
        Finding::Doubtful(Doubt::Rounded) => (uncertain("the input has too few digits"), format!("Save the input in double precision with 17 digits{accept}.")),
        Finding::Grows => (uncertain("it lies at the tolerance itself"), format!("Lower the tolerance{accept}.")),
        _ => (uncertain("it is very sensitive to rounding"), format!("Try a smaller grid or better conditioned variables{accept}.")),
    }
}

/// What the eigenvalues leave open.
fn doubt(study: &Study, remedies: &mut Vec<String>) -> Option<String> {
    let analysis = &study.analysis;
    match (analysis.verdict, analysis.decisive) {
        (Verdict::Unstable, _) => {
            remedies.extend(noise(study));
            None
        }
        (Verdict::Stable, _) if analysis.is_tolerated => None,
        (Verdict::Stable, _) => {
            Some("No eigenvalue grows on this grid, but there is no energy estimate to vouch for others.".into())
        }
        (Verdict::Undecided, Some(examined)) => {
            let (why, remedy) = open_eigenvalue(examined);
            remedies.push(remedy);
            Some(why)
        }
        (Verdict::Undecided, None) => {
            let fits = study.case.setup.eigenproblem_size() <= MOST_UNKNOWNS;
            remedies.push(if fits {
                "Leave out --solver search, so that the whole spectrum decides.".into()
            } else {
                smaller_grid(study.case.setup.scheme())
            });
            let limit = if fits {
                String::new()
            } else {
                format!(" The matrix is past the spectrum's limit of {MOST_UNKNOWNS} unknowns.")
            };
            Some(format!(
                "A search found no growing mode, which proves nothing, and the energy estimate only bounds the real parts by {}.{limit}",
                number(analysis.energy.rate)
            ))
        }
    }
}

fn smaller_grid(scheme: Option<&Scheme>) -> String {
    const QUICK: usize = 21;
    let grids = scheme.filter(|scheme| scheme.pair.only_points().is_none()).and_then(|scheme| {
        let fewest = scheme.pair.fewest_points();
        let fits = |&points: &usize| Scheme { points, ..scheme.clone() }.grid().unknowns() <= MOST_UNKNOWNS;
        (fewest..).take_while(fits).last().map(|most| (QUICK.clamp(fewest, most), most))
    });
    match grids {
        Some((points, most)) => format!("Settle it on a smaller grid: --points {points} (at most {most})."),
        None => format!("Settle it on a grid with at most {MOST_UNKNOWNS} unknowns."),
    }
}
