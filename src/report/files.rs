//! The files that a result is saved as.

use std::path::Path;

use serde::Serialize;

use super::plot::spectrum::Overlay;
use super::summary::Summary;
use super::{plot, tables, threshold};
use crate::error::Result;
use crate::formats::output::Batch;
use crate::study::Study;
use crate::study::threshold::ThresholdStudy;

pub fn json(document: &impl Serialize) -> String {
    serde_json::to_string_pretty(document).expect("reports have only text keys") + "\n"
}

/// Adds the files of one study.
pub fn stage(batch: &mut Batch, folder: &Path, study: &Study, overlay: Overlay) -> Result<()> {
    let has_spectrum = study.analysis.spectrum.is_some();
    if has_spectrum {
        batch.stream(folder.join("eigenvalues.csv"), |out| tables::eigenvalues(out, study))?;
    } else {
        batch.discard(folder.join("eigenvalues.csv"));
    }
    plot::save(
        batch,
        folder,
        "spectrum",
        has_spectrum.then(|| plot::spectrum::draw(std::slice::from_ref(study), overlay)).as_ref(),
    )?;
    plot::save(batch, folder, "mode", plot::mode::draw(study).as_ref())?;
    let transient = study.analysis.transient.as_ref().filter(|_| study.case.settings.pictures.growth);
    match transient {
        Some(found) => batch.stream(folder.join("growth.csv"), |out| tables::growth(out, found, study.scale))?,
        None => batch.discard(folder.join("growth.csv")),
    }
    plot::save(batch, folder, "growth", transient.and_then(|_| plot::growth::draw(study)).as_ref())?;
    match &study.analysis.pseudospectra {
        Some(found) => batch.stream(folder.join("pseudospectra.csv"), |out| tables::pseudospectra(out, found))?,
        None => batch.discard(folder.join("pseudospectra.csv")),
    }
    plot::save(batch, folder, "pseudospectra", plot::pseudospectra::draw(study).as_ref())?;
    batch.add(folder.join("report.json"), json(&Summary::collect(study)))
}

pub fn stage_threshold(batch: &mut Batch, folder: &Path, study: &ThresholdStudy) -> Result<()> {
    batch.stream(folder.join("threshold.csv"), |out| threshold::table(out, study))?;
    plot::save(batch, folder, "threshold", Some(&plot::threshold::draw(study)))
}
