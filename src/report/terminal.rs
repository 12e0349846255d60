//! The reports of `spectrum`, `compare` and `gate`, for people to read.

use super::style::{self, BAD, DOUBTFUL, GOOD, columns, facts, headings, paint, paragraph};
use super::summary::Summary;
use crate::algebra::field::Field;
use crate::analysis::step_limit::Basis;
use crate::analysis::verdict::Evidence;
use crate::eigen::Route;
use crate::figures::{complex, number, rough};
use crate::study::Grade;
use crate::study::Study;

const RIGHTMOST_SHOWN: usize = 4;

fn or_dash<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or("-".into(), show)
}

fn verdict(summary: &Summary) -> String {
    paint(style::of_verdict(summary.verdict), summary.verdict)
}

fn route(summary: &Summary) -> String {
    let defect = or_dash(summary.structure_defect, rough);
    or_dash(summary.solver, |route| match route {
        Route::Skew => format!("skew: real parts are exactly 0, as ‖S + Sᵀ‖∞ = {defect}"),
        Route::Symmetric => format!("symmetric: ‖S − Sᵀ‖∞ is only {defect}"),
        Route::Product => format!("product: half size, as exchanging the components negates S to {defect}"),
        Route::Search => "search: one growing mode is looked for, and no spectrum is computed".into(),
        Route::General => "general: multishift QR".into(),
        Route::Dense => "dense: faer's general eigensolver".into(),
    })
}

pub fn spectrum(study: &Study) -> String {
    let summary = Summary::of(study);
    let shouted = paint(style::of_verdict(summary.verdict), summary.verdict.to_string().to_uppercase());
    let named = study.case.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
    let has_pairs = study.case.setup.matrix().is_none_or(|operator| operator.field == Field::Real);
    let rightmost = study.analysis.known_eigenvalues().filter(|z| z.im >= 0.0 || !has_pairs).take(RIGHTMOST_SHOWN);
    let rightmost = rightmost.enumerate().map(|(k, z)| {
        (
            if study.analysis.was_searched {
                "growing mode"
            } else if k == 0 {
                "rightmost"
            } else {
                ""
            },
            if has_pairs { complex(z).replacen(" + ", " ± ", 1) } else { complex(z) },
        )
    });
    let holds = if summary.evidence == Evidence::Energy { "holds" } else { "does not hold" };
    let mut lines = Vec::from_iter(summary.max_real.map(|real| ("largest real part", number(real))));
    lines.extend(summary.unstable_count.map(|count| {
        (
            "flagged",
            format!(
                "{count} of {} eigenvalues (tolerance {})",
                study.analysis.eigenvalues().count(),
                rough(summary.tolerance)
            ),
        )
    }));
    lines.extend(rightmost);
    lines.extend(summary.decisive_eigenvalue.as_ref().map(|z| {
        let parts = format!("residual {}, condition number {}", rough(z.residual), rough(z.condition));
        ("error estimate", format!("{} on the real part {} ({parts})", rough(z.error), number(z.scaled_re)))
    }));
    lines.extend(summary.doubling_time.map(|time| ("mode doubles in", format!("t = {}", number(time)))));
    lines.extend(summary.energy_source.clone().map(|source| ("energy is produced", source)));
    lines.push(("energy rate", format!("{} (the energy estimate {holds})", number(summary.energy_rate))));
    lines.extend(summary.spectral_radius.map(|radius| ("spectral radius", number(radius))));
    lines.extend(time_step(&summary).map(|step| ("largest time step", step)));
    lines.extend(summary.solver.map(|_| ("solver", route(&summary))));
    lines.push(("scaled by", format!("h_R = {}", number(summary.h_fine))));
    let remedy = summary.remedy.as_ref().map_or(String::new(), |remedy| paragraph("Remedy", remedy));
    format!("{shouted}  {named}{}\n\n{}\n{}{remedy}", summary.setup, facts(lines), paragraph("Why", &summary.why))
}

pub fn comparison(summaries: &[Summary]) -> String {
    let mut rows = vec![headings(&[
        "case",
        "verdict",
        "unknowns",
        "max real",
        "flagged",
        "energy rate",
        "radius",
        "RK4 step",
        "solver",
    ])];
    rows.extend(summaries.iter().map(|summary| {
        vec![
            summary.name.clone(),
            verdict(summary),
            summary.unknowns.to_string(),
            or_dash(summary.max_real, number),
            or_dash(summary.unstable_count, |count| count.to_string()),
            number(summary.energy_rate),
            or_dash(summary.spectral_radius, number),
            or_dash(summary.rk4_max_step, number),
            or_dash(summary.solver, |route| route.to_string()),
        ]
    }));
    let doubtful = summaries.iter().filter(|summary| summary.evidence != Evidence::Energy);
    doubtful.fold(columns(&rows), |text, summary| text + "\n" + &paragraph(&summary.name, &explanation(summary)))
}

/// Why, and the remedy.
pub fn explanation(summary: &Summary) -> String {
    summary.remedy.iter().fold(summary.why.clone(), |why, remedy| why + " " + remedy)
}

/// The largest stable step, in words.
fn time_step(summary: &Summary) -> Option<String> {
    let (step, name) = (summary.max_dt.filter(|step| step.is_finite())?, summary.integrator);
    let about = if summary.max_dt_from == Some(Basis::Estimate) { ", an estimate" } else { "" };
    Some(if step == 0.0 {
        format!("no step is stable with {name}")
    } else {
        format!("dt ≤ {} = {} h_R with {name}{about}", number(step), number(step / summary.h_fine))
    })
}

/// What a verdict rests on, in a few words.
pub fn grounds(summary: &Summary) -> String {
    let digits = summary.input_digits.map_or(String::new(), |digits| format!(", to the {digits} digits given"));
    let digits =
        summary.tolerated.iter().fold(digits, |text, growth| format!("{text}; only within the tolerance, as {growth}"));
    let digits = time_step(summary).iter().fold(digits, |text, step| format!("{text}; {step}"));
    match (summary.evidence, summary.max_real) {
        (Evidence::Energy, _) => format!("by the energy estimate{digits}"),
        (Evidence::Mode, _) => format!(
            "by a mode with the real part {}{digits}",
            or_dash(summary.decisive_eigenvalue.as_ref(), |z| number(z.scaled_re))
        ),
        (_, Some(real)) => format!("by the spectrum, largest real part {}{digits}", number(real)),
        (_, None) => format!("with real parts at most {}", number(summary.energy_rate)),
    }
}

pub fn gate(studies: &[Study]) -> String {
    let line = |study: &Study| {
        let (summary, expect) = (Summary::of(study), study.case.expect);
        let (mark, more) = match Grade::of(study) {
            Grade::Passed => (paint(GOOD, "PASS"), String::new()),
            Grade::Failed => (paint(BAD, "FAIL"), format!("; expected {expect}. {}", explanation(&summary))),
            Grade::Undecided => (paint(DOUBTFUL, "OPEN"), format!("; expected {expect}. {}", explanation(&summary))),
        };
        vec![
            mark,
            summary.name.clone(),
            format!(
                "{}{} {}{more}",
                study.case.setup.matrix().map_or(String::new(), |_| format!("{} is ", summary.equation)),
                verdict(&summary),
                grounds(&summary)
            ),
        ]
    };
    let count = |grade: Grade| studies.iter().filter(|study| Grade::of(study) == grade).count();
    let open = Some(count(Grade::Undecided))
        .filter(|&open| open > 0)
        .map_or(String::new(), |open| format!(", {open} undecided"));
    let lines = columns(&studies.iter().map(line).collect::<Vec<_>>());
    format!("{lines}gate: {} passed, {} failed{open}\n", count(Grade::Passed), count(Grade::Failed))
}
