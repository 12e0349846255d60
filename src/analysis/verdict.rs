//! From the energy estimate and the eigenvalues to a verdict.

use num_complex::Complex64;

use super::eigenpair::{Examined, Finding, Vectors};
use super::energy::{Energy, Estimate};
use super::judge::{Judge, Standing};
use super::mode::Mode;
use super::norm::NormRounding;
use super::operator::{Operator, System};
use super::problem::Problem;
use super::region::Region;
use super::rk4;
use super::rounding::ROUNDING;
use crate::algebra::{Progress, largest};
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
    /// The decisive mode of an unstable setup.
    pub mode: Option<Mode>,
    /// Whether a stable second-order system has an M with a null space, in which u can drift linearly.
    pub drifts: bool,
}

impl Analysis {
    pub fn of(operator: &Operator, settings: Settings, depth: Depth, progress: Progress) -> Result<Self> {
        progress("energy estimate", 0.0);
        operator.main_term().size()?;
        operator.damping_term().map(|term| term.size()).transpose()?;
        let energy = Energy::of(operator, settings.tolerance);
        let mut analysis = Self {
            verdict: if energy.holds() { Verdict::Stable } else { Verdict::Undecided },
            tolerance: settings.tolerance.unwrap_or(energy.rounding),
            is_tolerated: energy.estimate == Estimate::WithinTolerance,
            drifts: energy.is_singular,
            energy,
            spectrum: None,
            decisive: None,
            mode: None,
        };
        let most = if analysis.energy.holds() { eigen::QUICK_UNKNOWNS } else { eigen::MOST_UNKNOWNS };
        if depth == Depth::Spectrum || (!analysis.is_settled(operator) && operator.eigenproblem_size() <= most) {
            analysis.add_spectrum(operator, settings, depth, progress)?;
        }
        Ok(analysis)
    }

    /// Whether the energy estimate leaves the eigenvalues nothing to add. A norm with fewer digits than
    /// the matrix excuses growth that the matrix itself may resolve.
    fn is_settled(&self, operator: &Operator) -> bool {
        let is_coarser =
            |norm: &NormRounding| operator.precision().is_none_or(|own| own.digits() > norm.precision.digits());
        self.energy.holds()
            && !(self.energy.estimate == Estimate::Excused && operator.norm_rounding.as_ref().is_some_and(is_coarser))
    }

    fn add_spectrum(
        &mut self,
        operator: &Operator,
        settings: Settings,
        depth: Depth,
        progress: Progress,
    ) -> Result<()> {
        eigen::refuse_oversize(operator.eigenproblem_size())?;
        let problem = Problem::of(operator);
        let blocks = blocks::split(&problem.matrix, problem.field);
        let mut spectrum = Spectrum::of(&problem.matrix, &blocks, problem.field, settings.solver, progress)?;
        let judge = Judge { problem: &problem, blocks: &blocks, tolerance: settings.tolerance, progress };
        let mut rounding = ROUNDING * problem.matrix.norm();
        let decisive = if self.is_settled(operator) {
            judge.refine(&mut spectrum).map(|()| None)?
        } else {
            judge.decisive(&mut spectrum)?
        };
        let overrules = |found: &Examined| Standing::of(found, problem.region, settings.tolerance) == Standing::Growing;
        if let Some(decisive) = decisive.filter(|found| !self.energy.holds() || overrules(found)) {
            if self.energy.holds() {
                (self.energy.estimate, self.drifts) = (Estimate::Fails, false);
            }
            self.conclude(&problem, decisive, settings.tolerance);
            rounding = if decisive.finding == Finding::Grows {
                decisive.accuracy.computed
            } else {
                ROUNDING * largest(blocks.iter().map(|block| block.matrix.norm()))
            };
            if (self.verdict, depth) == (Verdict::Unstable, Depth::Spectrum) {
                let vectors = Vectors::of(&problem.matrix, decisive.value);
                self.mode = vectors.map(|vectors| {
                    Mode::of(operator, problem.region.exponent(decisive.value), vectors.right.col_as_slice(0))
                });
            }
        }
        if operator.system == System::SecondOrder {
            self.take_roots(&mut spectrum, problem.region, rounding);
        }
        self.spectrum = Some(spectrum);
        Ok(())
    }

    /// Turns a second-order system's eigenvalues into exponents. What is only rounding is taken out first,
    /// since a root, or the Jordan block of a drift, would magnify it.
    fn take_roots(&mut self, spectrum: &mut Spectrum, region: Region, rounding: f64) {
        let is_sound = self.verdict == Verdict::Stable && !self.is_tolerated;
        self.drifts |=
            is_sound && !self.energy.holds() && spectrum.eigenvalues.iter().any(|z| z.value.norm() <= rounding);
        spectrum.map(|value| {
            let excess = region.excess(value);
            let is_rounding = excess > 0.0 && (is_sound || excess <= rounding.max(ROUNDING * value.norm()));
            let exponent = region.exponent(if is_rounding { region.edge(value) } else { value });
            [exponent].into_iter().chain((region == Region::NegativeAxis).then_some(-exponent))
        });
    }

    fn conclude(&mut self, problem: &Problem, decisive: Examined, tolerance: Option<f64>) {
        let (standing, decisive) = (Standing::of(&decisive, problem.region, tolerance), problem.exponent(decisive));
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

    /// The scaled exponents λ of e^{λt}, rightmost first; none if they were not needed.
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
