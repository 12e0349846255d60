//! Why a setup is stable or not, and what would mend it.

use super::run::Study;
use crate::algebra::largest;
use crate::analysis::verdict::Verdict;
use crate::case::options::Key;
use crate::eigen::MOST_UNKNOWNS;
use crate::figures::{number, rough};
use crate::model::scheme::{Coupling, MOST_POINTS, Scheme};
use crate::operators::builtin::Interpolation;
use crate::operators::conditions::Conditions;
use crate::operators::source::PairSource;

pub struct Explanation {
    pub why: String,
    pub remedy: Option<String>,
}

pub fn of(study: &Study) -> Explanation {
    let (analysis, scheme) = (&study.analysis, study.case.setup.scheme());
    let pair = scheme.zip(study.conditions.as_ref());
    let rounding = study.rounding.map(|precision| format!("The input is rounded, and is judged {precision}."));
    let (mut why, mut remedies) = (Vec::new(), Vec::new());
    if analysis.energy.holds {
        why.push(match pair {
            Some((scheme, conditions)) if faults(scheme, conditions).is_empty() => {
                let also = if scheme.coupling == Coupling::Characteristic { " and contracting" } else { "" };
                format!(
                    "The pair is SBP-preserving{also}, so with the {} coupling the energy cannot grow.",
                    scheme.coupling
                )
            }
            _ => "The energy cannot grow faster than the tolerance allows.".into(),
        });
    } else {
        why.extend(doubt(study, &mut remedies));
        for fault in pair.into_iter().flat_map(|(scheme, conditions)| faults(scheme, conditions)) {
            why.push(fault.why);
            remedies.extend(fault.remedy);
        }
        if !analysis.energy.sharp {
            why.push("W M + Mᵀ W is too large to factor, so the energy rate is only a rough bound.".into());
        } else if scheme.is_none() && study.case.options.has(Key::Norm) {
            why.push(format!(
                "W M + Mᵀ W is not negative semidefinite: the energy can grow at the rate {}.",
                number(analysis.energy.rate)
            ));
        } else if scheme.is_none() {
            why.push("With no norm given, the energy estimate was tried in W = I, where it fails.".into());
            remedies.push("If the scheme has an energy estimate, pass its weights as --norm.".into());
        }
    }
    if let Some(real) = tolerated_growth(study) {
        why.push(format!(
            "The real part {} is positive, and passes only because the tolerance is {}.",
            number(real),
            rough(analysis.tolerance)
        ));
        remedies.push("Lower --tolerance if that growth matters.".into());
    }
    why.extend(rounding);
    Explanation { why: why.join(" "), remedy: (!remedies.is_empty()).then(|| remedies.join(" ")) }
}

/// A real part that is far above rounding in a stable setup, as badly scaled matrices can have.
fn tolerated_growth(study: &Study) -> Option<f64> {
    let analysis = &study.analysis;
    let (real, radius) = (analysis.eigenvalues().next()?.re, largest(analysis.eigenvalues().map(|z| z.norm())));
    (analysis.verdict == Verdict::Stable && real <= analysis.tolerance && real > 1e-7 * radius).then_some(real)
}

/// What the eigenvalues leave open.
fn doubt(study: &Study, remedies: &mut Vec<String>) -> Option<String> {
    let analysis = &study.analysis;
    match (analysis.verdict, analysis.decisive) {
        (Verdict::Unstable, _) => None,
        (Verdict::Stable, _) => {
            Some("No eigenvalue grows on this grid, but there is no energy estimate to vouch for others.".into())
        }
        (Verdict::Undecided, Some(examined)) => {
            let rounded = examined.accuracy.from_input > examined.accuracy.computed;
            remedies.extend(rounded.then(|| "Save the input with 17 digits.".into()));
            let cause =
                if rounded { "the input has too few digits to tell" } else { "it is defective or ill-conditioned" };
            Some(format!(
                "An eigenvalue with the real part {} lies within its own error, {}, of the axis: {cause}.",
                number(examined.value.re),
                rough(examined.accuracy.error())
            ))
        }
        (Verdict::Undecided, None) => {
            remedies.push(smaller_grid(study.case.setup.scheme()));
            Some(format!(
                "The energy estimate only bounds the real parts by {}, and {} unknowns are past the spectrum's limit of {MOST_UNKNOWNS}.",
                number(analysis.energy.rate),
                study.case.setup.unknowns()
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

/// The conditions that this coupling needs and the pair lacks.
fn faults(scheme: &Scheme, conditions: &Conditions) -> Vec<Explanation> {
    let contraction = not_contracting(scheme, conditions).filter(|_| scheme.coupling == Coupling::Characteristic);
    not_preserving(scheme, conditions).into_iter().chain(contraction).collect()
}

pub fn not_preserving(scheme: &Scheme, conditions: &Conditions) -> Option<Explanation> {
    let remedy = match (&scheme.pair, conditions.hints.first()) {
        (PairSource::Matrices(..), Some(hint)) => format!("Check the files: {hint}."),
        (PairSource::Matrices(..), None) => {
            "Make each matrix the other's adjoint: give only --f2c or only --c2f, and the other is derived.".into()
        }
        _ => "Use --interpolation sbp.".into(),
    };
    (!conditions.sbp_preserving).then(|| Explanation {
        why: format!(
            "The pair is not SBP-preserving: H_R I_C2F and I_F2Cᵀ H_L differ by up to {} h_R, so the interface can produce energy.",
            number(conditions.adjoint_defect)
        ),
        remedy: Some(remedy),
    })
}

pub fn not_contracting(scheme: &Scheme, conditions: &Conditions) -> Option<Explanation> {
    if conditions.contracting {
        return None;
    }
    let orders = scheme.pair.orders();
    let builtin = PairSource::builtin(Interpolation::Contracting, orders).ok().filter(|pair| {
        (pair.fewest_points()..=MOST_POINTS).contains(&scheme.points)
            && pair.fine_points(scheme.points) == scheme.grid().fine
    });
    let other_pair = match builtin.map(|pair| Conditions::of(&pair, scheme.points)) {
        Some(Ok(found)) if found.contracting => ", or --interpolation contracting".into(),
        Some(_) => ", or more points".into(),
        None => format!(", or a pair from `sbpstab design --order {orders} --contracting`"),
    };
    let preserving = if conditions.sbp_preserving { "" } else { " with an SBP-preserving pair" };
    Some(Explanation {
        why: format!(
            "The pair is not contracting: ‖H_L^½ I_F2C H_R^−½‖ is {:.8}, and the characteristic coupling needs at most 1.",
            conditions.norm
        ),
        remedy: Some(format!("Use --coupling quadratic{preserving}{other_pair}.")),
    })
}
