//! A case with all that was found out about it, and its JSON form.

use serde::Serialize;

use super::growth::Growth;
use super::{explanation, label};
use crate::algebra::Progress;
use crate::algebra::largest;
use crate::algebra::precision::Precision;
use crate::analysis::eigenpair::Accuracy;
use crate::analysis::verdict::{Analysis, Depth, Evidence, Verdict};
use crate::eigen::{self, Route};
use crate::error::Result;
use crate::files::case::Case;
use crate::model::scheme::Scheme;
use crate::operators::conditions::Conditions;

#[derive(Debug)]
pub struct Study {
    pub name: String,
    pub case: Case,
    /// h_R
    pub scale: f64,
    pub analysis: Analysis,
    /// Left out where only a verdict is wanted and the energy estimate gives it.
    pub conditions: Option<Conditions>,
    /// The digits of the input, where they are few enough to matter.
    pub rounding: Option<Precision>,
    pub growth: Option<Growth>,
}

/// Refuses, before any work, a case that is too large to study to this depth.
pub fn refuse_oversize(case: &Case, depth: Depth) -> Result<()> {
    if depth == Depth::Spectrum {
        eigen::refuse_oversize(case.setup.unknowns())?;
    }
    case.setup.scheme().map_or(Ok(()), Scheme::refuse_unassemblable)
}

/// About how many bytes a study may take.
pub fn memory_needed(case: &Case) -> f64 {
    let unknowns = case.setup.unknowns();
    let eigenvalues = if unknowns <= eigen::MOST_UNKNOWNS { eigen::memory_needed(unknowns) } else { 0.0 };
    eigenvalues + case.setup.scheme().map_or(0.0, Scheme::memory)
}

/// The keys of `report.json`. Those that need eigenvalues are null where none were computed.
#[derive(Serialize)]
pub struct Summary {
    pub name: String,
    pub setup: String,
    pub verdict: Verdict,
    pub evidence: Evidence,
    pub unknowns: usize,
    pub h_fine: f64,
    pub max_real: Option<f64>,
    pub min_real: Option<f64>,
    pub spectral_radius: Option<f64>,
    pub unstable_count: Option<usize>,
    pub tolerance: f64,
    pub energy_rate: f64,
    pub solver: Option<Route>,
    pub structure_defect: Option<f64>,
    pub rk4_max_step: Option<f64>,
    pub decisive_eigenvalue: Option<Decisive>,
    pub doubling_time: Option<f64>,
    pub energy_source: Option<String>,
    pub input_digits: Option<u32>,
    pub pair: Option<Conditions>,
    pub why: String,
    pub remedy: Option<String>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct Decisive {
    pub scaled_re: f64,
    pub scaled_im: f64,
    pub error: f64,
    pub residual: f64,
    pub condition: f64,
}

impl Study {
    pub fn new(name: String, case: Case, depth: Depth, progress: Progress) -> Result<Self> {
        refuse_oversize(&case, depth)?;
        progress("assembly", 0.0);
        let operator = case.setup.operator()?;
        let analysis = Analysis::of(&operator, case.settings, depth, progress)?;
        let scheme = case.setup.scheme();
        let explained = scheme.filter(|_| depth == Depth::Spectrum || !analysis.energy.holds);
        let conditions = explained.map(|scheme| Conditions::of(&scheme.pair, scheme.points)).transpose()?;
        let growth = analysis.mode.as_ref().map(|mode| Growth::of(&operator, scheme.map(Scheme::grid), mode));
        let (scale, rounding) = (operator.scale, operator.rounding.as_ref().map(|rounding| rounding.precision));
        drop(operator);
        Ok(Self { name, case, scale, analysis, conditions, rounding, growth })
    }

    pub fn summary(&self) -> Summary {
        let analysis = &self.analysis;
        let (values, spectrum) = (analysis.eigenvalues(), analysis.spectrum.as_ref());
        let growing = analysis.decisive.filter(|_| analysis.verdict == Verdict::Unstable);
        let explanation = explanation::of(self);
        Summary {
            name: self.name.clone(),
            setup: label::description(&self.case).join(", "),
            verdict: analysis.verdict,
            evidence: analysis.evidence(),
            unknowns: self.case.setup.unknowns(),
            h_fine: self.scale,
            max_real: values.clone().next().map(|z| z.re),
            min_real: values.clone().last().map(|z| z.re),
            spectral_radius: spectrum.map(|_| largest(values.clone().map(|z| z.norm()))),
            unstable_count: spectrum.map(|_| values.filter(|&z| analysis.is_flagged(z)).count()),
            tolerance: analysis.tolerance,
            energy_rate: analysis.energy.rate,
            solver: spectrum.map(|spectrum| spectrum.route),
            structure_defect: spectrum.and_then(|spectrum| spectrum.defect),
            rk4_max_step: analysis.rk4_max_step(),
            decisive_eigenvalue: analysis.decisive.map(|examined| {
                let Accuracy { residual, condition, .. } = examined.accuracy;
                Decisive {
                    scaled_re: examined.value.re,
                    scaled_im: examined.value.im,
                    error: examined.accuracy.error(),
                    residual,
                    condition,
                }
            }),
            doubling_time: growing.map(|examined| std::f64::consts::LN_2 * self.scale / examined.value.re),
            energy_source: self.growth.as_ref().map(Growth::source),
            input_digits: self.rounding.and_then(Precision::digits),
            pair: self.conditions.clone(),
            why: explanation.why,
            remedy: explanation.remedy,
            warnings: self.case.warnings.clone(),
        }
    }
}
