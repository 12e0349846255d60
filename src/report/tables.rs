//! CSV files. Every float has the digits to read back exactly.

use std::io::{self, Write};

use super::summary::Summary;
use crate::analysis::growth::Transient;
use crate::analysis::growth::curve::Sample;
use crate::analysis::growth::pseudospectra::Pseudospectra;
use crate::study::Study;

fn float(value: f64) -> String {
    format!("{value:e}")
}

/// Keeps a spreadsheet from taking a user's text for a formula.
pub fn text(name: &str) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.into() }
}

pub fn write<R: IntoIterator<Item = String>>(
    out: &mut dyn Write,
    header: &[&str],
    rows: impl IntoIterator<Item = R>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header)?;
    rows.into_iter().try_for_each(|row| writer.write_record(row))?;
    writer.flush()
}

pub fn eigenvalues(out: &mut dyn Write, study: &Study) -> io::Result<()> {
    let rows = study.analysis.eigenvalues().map(|z| {
        let parts = [z.re / study.scale, z.im / study.scale, z.re, z.im].map(float);
        parts.into_iter().chain([study.analysis.is_flagged(z).to_string()])
    });
    write(out, &["re", "im", "scaled_re", "scaled_im", "unstable"], rows)
}

/// `scale` is h_R.
pub fn growth(out: &mut dyn Write, transient: &Transient, scale: f64) -> io::Result<()> {
    let samples = [Sample { time: 0.0, factor: 1.0 }].into_iter().chain(transient.samples.iter().copied());
    write(out, &["time", "factor"], samples.map(|sample| [sample.time * scale, sample.factor].map(float)))
}

pub fn pseudospectra(out: &mut dyn Write, found: &Pseudospectra) -> io::Result<()> {
    let points = found.real.iter().flat_map(|&x| found.imaginary.iter().map(move |&y| (x, y)));
    let rows = points.zip(&found.smallest).map(|((x, y), &smallest)| [x, y, smallest].map(float));
    write(out, &["scaled_re", "scaled_im", "sigma_min"], rows)
}

pub fn comparison(out: &mut dyn Write, summaries: &[Summary]) -> io::Result<()> {
    let header = [
        "name",
        "setup",
        "verdict",
        "evidence",
        "unknowns",
        "h_fine",
        "max_real",
        "min_real",
        "spectral_radius",
        "unstable_count",
        "tolerance",
        "energy_rate",
        "solver",
        "rk4_max_step",
        "integrator",
        "max_dt",
        "safe_dt",
    ];
    // The cells come from the JSON form, so that the two cannot disagree.
    let row = |summary: &Summary| {
        let keys = serde_json::json!(summary);
        header.map(|key| match &keys[key] {
            serde_json::Value::Null => String::new(),
            serde_json::Value::String(words) => text(words),
            number => number.to_string(),
        })
    };
    write(out, &header, summaries.iter().map(row))
}
