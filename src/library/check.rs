//! The audit of a pair or of a derivative.

use std::fmt;

use super::{CaseBuilder, Setting};
use crate::case;
use crate::case::reader::Extra;
use crate::error::Result;
use crate::report::{pair, style};
use crate::study::check::Check;

impl CaseBuilder {
    /// Audits the pair and the first derivatives that the options name, and any `second_derivative` with the
    /// `weights`, as `sbpstab check` does.
    pub fn check(self, second_derivative: Option<Setting>) -> Result<CheckReport> {
        let (options, file) = self.into_options()?;
        let second = second_derivative.map(|given| given.into_source(Extra::SecondDerivative)).transpose()?;
        Check::carry_out(&options, second.as_ref(), || case::Case::new(options.clone(), file.as_deref()))
            .map(CheckReport)
    }
}

/// What [`CaseBuilder::check`] has found. It displays as the command prints it.
#[derive(Debug)]
pub struct CheckReport(pub(crate) Check);

impl CheckReport {
    /// Whether the pair is SBP-preserving. `None` if no pair was checked.
    pub fn is_sbp_preserving(&self) -> Option<bool> {
        self.0.pair.as_ref().map(|pair| pair.sbp_preserving)
    }

    /// What is wrong, in words.
    pub fn faults(&self) -> impl Iterator<Item = &str> {
        self.0.faults.iter().map(|fault| &fault.why[..])
    }

    /// Doubts about the input.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The whole report, with the keys of `sbpstab check --json`.
    pub fn to_json(&self) -> String {
        serde_json::json!(self.0).to_string()
    }
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&style::plain(&pair::check(&self.0)))
    }
}
