//! Whether a study came out as its case expects.

use super::run::Study;
use crate::analysis::verdict::Verdict;
use crate::error::Error;

/// How a case came out in `gate`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Passed,
    Failed,
    Undecided,
}

impl Grade {
    pub fn assess(study: &Study) -> Self {
        match study.analysis.verdict() {
            Verdict::Undecided => Self::Undecided,
            verdict if !study.case.expect.is_met_by(verdict) => Self::Failed,
            Verdict::Stable => match (study.case.options.dt, study.max_dt()) {
                (Some(_), None) => Self::Undecided,
                (Some(dt), Some(most)) if dt.0 > most => Self::Failed,
                _ => Self::Passed,
            },
            _ => Self::Passed,
        }
    }
}

/// A case that got no verdict, because it could not be read or analysed.
#[derive(Debug)]
pub struct Broken {
    pub name: String,
    pub error: Error,
}

/// What `gate` has for one case.
pub type Outcome = Result<Study, Broken>;
