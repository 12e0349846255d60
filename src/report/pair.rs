//! The reports of `check` and `design`.

use super::style::{BAD, GOOD, columns, facts, headings, paint, paragraph};
use crate::design::measure::Errors;
use crate::figures::{number, rough};
use crate::model::scheme::Scheme;
use crate::operators::conditions::Conditions;
use crate::study::causes::{not_contracting, not_preserving};

pub fn conditions(conditions: &Conditions) -> String {
    let answer = |holds: bool| if holds { paint(GOOD, "yes") } else { paint(BAD, "no") };
    let degree = |degree: i32| {
        if degree < 0 { paint(BAD, "none: not even constants are reproduced") } else { degree.to_string() }
    };
    facts(vec![
        (
            "SBP-preserving",
            format!("{} (adjoint defect {})", answer(conditions.sbp_preserving), number(conditions.adjoint_defect)),
        ),
        ("contracting", format!("{} (norm {:.8})", answer(conditions.contracting), conditions.norm)),
        ("exact degree at the ends", degree(conditions.boundary_degree)),
        ("exact degree inside", degree(conditions.interior_degree)),
        ("judged", conditions.precision.to_string()),
    ])
}

/// What follows from each condition that fails.
pub fn consequences(scheme: &Scheme, conditions: &Conditions) -> String {
    let faults = [not_preserving(scheme, conditions), not_contracting(scheme, conditions)].into_iter().flatten();
    faults
        .map(|fault| {
            format!("\n{}{}", paragraph("Fault", &fault.why), paragraph("Remedy", &fault.remedy.unwrap_or_default()))
        })
        .collect()
}

/// A designed pair's errors, beside those of the paper's pair where there is one.
pub fn errors(own: &Errors, paper: Option<&Errors>) -> String {
    let row = |label: String, cell: &dyn Fn(&Errors) -> String| {
        [label, cell(own)].into_iter().chain(paper.map(cell)).collect()
    };
    let mut rows = vec![headings(&["  error", "this pair", "the paper's"][..2 + usize::from(paper.is_some())])];
    rows.push(row("  leading, e_p/2".into(), &|errors| number(errors.leading)));
    for (k, wave) in own.waves.iter().enumerate() {
        let cell = |errors: &Errors| {
            format!("{} ({} inside)", rough(errors.waves[k].any_row), rough(errors.waves[k].interior))
        };
        rows.push(row(format!("  {} points per wavelength", wave.points_per_wavelength), &cell));
    }
    columns(&rows)
}
