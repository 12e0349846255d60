//! The conditions of an energy estimate that a setup fails, and what would mend each.

use super::run::Study;
use crate::analysis::energy::Fault;
use crate::analysis::verdict::Verdict;
use crate::figures::{number, short};
use crate::model::scheme::{Coupling, MOST_POINTS, Scheme};
use crate::operators::builtin::Interpolation;
use crate::operators::conditions::Conditions;
use crate::operators::source::PairSource;

pub struct Explanation {
    pub why: String,
    pub remedy: Option<String>,
}

/// The conditions that this coupling needs and the pair lacks.
pub fn faults(scheme: &Scheme, conditions: &Conditions) -> Vec<Explanation> {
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

/// A condition that a second-order system fails.
pub fn of_wave(fault: &Fault) -> Explanation {
    let (why, remedy) = match fault {
        Fault::Asymmetric(rows) => (
            format!("W M is not symmetric in {}, most of all in row {}.", row_list(rows), rows[0] + 1),
            "Make the interpolation and the penalties in those rows adjoint to each other in the norm W.",
        ),
        Fault::Indefinite => (
            "W M is symmetric, but not negative semidefinite.".into(),
            "Look for a boundary or interface penalty that is too small, or a load past the buckling one.",
        ),
        Fault::Antidamped => {
            ("W E + Eᵀ W is not negative semidefinite, so the damping adds energy.".into(), "Check the sign of E.")
        }
    };
    Explanation { why, remedy: Some(remedy.into()) }
}

/// What is wrong with the time step of a stable setup, if the user asked about it.
pub fn of_time_step(study: &Study) -> Option<Explanation> {
    let name = study.case.settings.method.as_ref().filter(|_| study.analysis.verdict == Verdict::Stable)?.name();
    let (why, remedy) = match (study.max_dt(), study.case.options.dt) {
        (None, _) => (
            format!(
                "The largest step of {name} depends on eigenvalues near the imaginary axis, and so needs the whole spectrum."
            ),
            "Find it on a smaller grid, or use an integrator such as rk4.".into(),
        ),
        (Some(0.0), _) => (
            format!("No time step is stable with {name}, whose stability region holds no part of the imaginary axis."),
            "Use an integrator such as ssprk33 or rk4.".into(),
        ),
        (Some(most), Some(dt)) if dt.0 > most => (
            format!("The time step {} is too large for {name}.", short(dt.0)),
            format!("Keep dt below {}.", number(most)),
        ),
        _ => return None,
    };
    Some(Explanation { why, remedy: Some(remedy) })
}

/// Rows as a few ranges, counted from 1.
fn row_list(rows: &[usize]) -> String {
    const MOST_RANGES: usize = 6;
    let mut rows = rows.to_vec();
    rows.sort_unstable();
    let range = |run: &[usize]| {
        if run.len() == 1 { (run[0] + 1).to_string() } else { format!("{}–{}", run[0] + 1, run[run.len() - 1] + 1) }
    };
    let ranges: Vec<String> = rows.chunk_by(|a, b| a + 1 == *b).map(range).collect();
    let more =
        if ranges.len() > MOST_RANGES { format!(", … up to {}", rows[rows.len() - 1] + 1) } else { String::new() };
    format!("{} rows ({}{more})", rows.len(), ranges[..ranges.len().min(MOST_RANGES)].join(", "))
}
