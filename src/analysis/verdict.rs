//! From the energy estimate and the eigenvalues to a verdict.

use num_complex::Complex64;

use super::eigenpair::{Examined, Vectors};
use super::energy::{Energy, Estimate};
use super::judge::{Judge, Standing};
use super::operator::{Operator, Rounding};
use super::region::Region;
use super::rk4;
use super::rounding::ROUNDING;
use crate::algebra::Progress;
use crate::eigen::{self, Solver, Spectrum, blocks};
use crate::error::Result;
use crate::keyword::keyword;

keyword! {
    /// Whether solutions of a setup can grow.
    #[non_exhaustive]
    pub enum Verdict {
        /// No solution grows by more than rounding explains, or than the given tolerance accepts.
        Stable = "stable",
        /// A real part exceeds both the tolerance and its own error estimate.
        Unstable = "unstable",
        /// There is no energy estimate, and the eigenvalues are too many or too uncertain to tell.
        Undecided = "undecided",
    }
}

keyword! {
    /// What a verdict rests on.
    #[non_exhaustive]
    pub enum Evidence {
        /// The energy estimate holds.
        Energy = "energy",
        /// There is no energy estimate, so the eigenvalues must decide.
        Spectrum = "spectrum",
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// The scaled growth that the user accepts. By default that is only what rounding explains.
    pub tolerance: Option<f64>,
    pub solver: Solver,
}

/// How much is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Eigenvalues only if the energy estimate fails and the size allows them.
    Verdict,
    /// Every eigenvalue, and the fastest-growing mode.
    Spectrum,
}

#[derive(Debug)]
pub struct Analysis {
    pub verdict: Verdict,
    /// The user's tolerance, or else the real part that rounding could cause.
    pub tolerance: f64,
    /// Whether the setup is stable only thanks to the user's tolerance.
    pub is_tolerated: bool,
    pub energy: Energy,
    pub spectrum: Option<Spectrum>,
    /// The eigenvalue that the verdict rests on, unless the energy estimate holds.
    pub decisive: Option<Examined>,
    /// The unit eigenvector of S for the decisive eigenvalue of an unstable setup.
    pub mode: Option<Vec<Complex64>>,
}

impl Analysis {
    pub fn of(operator: &Operator, settings: Settings, depth: Depth, progress: Progress) -> Result<Self> {
        progress("energy estimate", 0.0);
        operator.size()?;
        let energy = Energy::of(operator, settings.tolerance);
        let mut analysis = Self {
            verdict: if energy.holds() { Verdict::Stable } else { Verdict::Undecided },
            tolerance: settings.tolerance.unwrap_or(energy.rounding),
            is_tolerated: energy.estimate == Estimate::WithinTolerance,
            energy,
            spectrum: None,
            decisive: None,
            mode: None,
        };
        if depth == Depth::Verdict && (energy.holds() || operator.unknowns() > eigen::MOST_UNKNOWNS) {
            return Ok(analysis);
        }
        eigen::refuse_oversize(operator.unknowns())?;
        let matrix = operator.scaled(&operator.matrix);
        let blocks = blocks::split(&matrix);
        let mut spectrum = Spectrum::of(&matrix, &blocks, settings.solver, progress)?;
        let input =
            operator.rounding.as_ref().map(|input| Rounding { bounds: operator.scaled(&input.bounds), ..*input });
        let region = Region::LeftHalfPlane;
        let judge = Judge { matrix: &matrix, blocks: &blocks, input, region, tolerance: settings.tolerance, progress };
        if energy.holds() {
            judge.refine(&mut spectrum)?;
        } else if let Some(decisive) = judge.decisive(&mut spectrum)? {
            analysis.conclude(decisive, region, settings.tolerance);
        }
        if let (Verdict::Unstable, Depth::Spectrum, Some(decisive)) = (analysis.verdict, depth, analysis.decisive) {
            analysis.mode = Vectors::of(&matrix, decisive.value).map(|vectors| vectors.right.col_as_slice(0).to_vec());
        }
        Ok(Self { spectrum: Some(spectrum), ..analysis })
    }

    fn conclude(&mut self, decisive: Examined, region: Region, tolerance: Option<f64>) {
        let standing = Standing::of(&decisive, region, tolerance);
        self.verdict = match standing {
            Standing::Sound | Standing::Tolerated => Verdict::Stable,
            Standing::Open => Verdict::Undecided,
            Standing::Growing => Verdict::Unstable,
        };
        let rounding = Some(decisive.accuracy.computed).filter(|error| error.is_finite());
        self.tolerance = tolerance.or(rounding).unwrap_or(self.tolerance);
        (self.is_tolerated, self.decisive) = (standing == Standing::Tolerated, Some(decisive));
    }

    pub fn evidence(&self) -> Evidence {
        if self.energy.holds() { Evidence::Energy } else { Evidence::Spectrum }
    }

    /// The scaled eigenvalues, rightmost first; none if they were not needed.
    pub fn eigenvalues(&self) -> impl Iterator<Item = Complex64> + Clone {
        self.spectrum.iter().flat_map(|spectrum| &spectrum.eigenvalues).map(|eigenvalue| eigenvalue.value)
    }

    /// In a stable setup, a real part above the tolerance can only be the rounding of stiffer rows.
    pub fn is_flagged(&self, eigenvalue: Complex64) -> bool {
        self.verdict != Verdict::Stable && eigenvalue.re > self.tolerance.max(ROUNDING * eigenvalue.im.abs())
    }

    /// The largest Δt/h_R for classical RK4, if the setup is stable.
    pub fn rk4_max_step(&self) -> Option<f64> {
        rk4::largest_step(self.eigenvalues().filter(|_| self.verdict == Verdict::Stable))
    }
}
