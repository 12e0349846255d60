//! The public library: a small face on the private modules, so that those stay free to change.

use std::path::Path;

use num_complex::Complex64;

use crate::analysis::settings::Depth;
use crate::analysis::verdict::{Evidence, Verdict};
use crate::case::{self, file as case_file};
use crate::error::Error;
use crate::report::summary::Summary;
use crate::study::Study;
use crate::study::label;

/// A validated setup.
#[derive(Clone, Debug)]
pub struct Case(case::Case);

impl Case {
    /// Reads a case file, and the files that it names.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, options) = (path.as_ref(), case_file::read(path.as_ref())?);
        case_file::refuse_empty(&options, path)?;
        case::Case::new(options, Some(path)).map(Self)
    }

    /// Reads the text of a case file. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        case::Case::new(case_file::parse(text, Path::new(""))?, None).map(Self)
    }

    /// Computes every eigenvalue and the verdict, as `sbpstab spectrum` does.
    pub fn analyse(&self) -> Result<Report, Error> {
        self.study(Depth::Spectrum)
    }

    /// Finds the verdict as `sbpstab gate` does, with eigenvalues only if the energy estimate fails.
    pub fn judge(&self) -> Result<Report, Error> {
        self.study(Depth::Verdict)
    }

    fn study(&self, depth: Depth) -> Result<Report, Error> {
        Study::new(label::name(&self.0, &[]), self.0.clone(), depth, &|_, _| ()).map(Report)
    }
}

/// What was found out about a [`Case`].
#[derive(Debug)]
pub struct Report(Study);

impl Report {
    /// Whether the setup is stable.
    pub fn verdict(&self) -> Verdict {
        self.0.analysis.verdict()
    }

    /// What the verdict rests on.
    pub fn evidence(&self) -> Evidence {
        self.0.analysis.evidence()
    }

    /// An upper bound on every scaled real part.
    pub fn energy_rate(&self) -> f64 {
        self.0.analysis.energy_rate()
    }

    /// The eigenvalues times h_R, largest real part first. Empty if none were computed.
    pub fn scaled_eigenvalues(&self) -> Vec<Complex64> {
        self.0.analysis.eigenvalues().collect()
    }

    /// The whole report, with the keys of `report.json`.
    pub fn to_json(&self) -> String {
        serde_json::json!(Summary::collect(&self.0)).to_string()
    }
}
