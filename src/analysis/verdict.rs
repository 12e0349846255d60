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
use super::rounding::ROUNDING;
use super::search::{self, Found};
use super::step_limit::{Basis, StepLimit};
use super::time_step::Method;
use crate::algebra::field::Field;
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
        /// A search found a growing mode.
        Mode = "mode",
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The scaled growth that the user accepts. By default that is only what rounding explains.
    pub tolerance: Option<f64>,
    pub solver: Solver,
    /// The integrator, if the user asked about the time step.
    pub method: Option<Method>,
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
    /// Whether a search for a growing mode took the place of the spectrum.
    pub was_searched: bool,
    /// The largest stable step, where it was asked for and could be found.
    pub step_limit: Option<StepLimit>,
}

impl Analysis {
    pub fn of(operator: &Operator, settings: &Settings, depth: Depth, progress: Progress) -> Result<Self> {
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
            was_searched: false,
            step_limit: None,
        };
        let (size, is_search) = (operator.eigenproblem_size(), settings.solver == Solver::Search);
        let most = if analysis.energy.holds() { eigen::QUICK_UNKNOWNS } else { eigen::MOST_UNKNOWNS };
        if !is_search && (depth == Depth::Spectrum || (!analysis.is_settled(operator) && size <= most)) {
            analysis.add_spectrum(operator, settings, depth, progress)?;
        } else if !analysis.energy.holds() {
            analysis.add_search(operator, settings, depth, progress)?;
        }
        let method = settings.method.clone().or((depth == Depth::Spectrum).then(Method::default));
        if let Some(method) = method.filter(|_| analysis.verdict == Verdict::Stable) {
            analysis.add_step_limit(operator, settings, &method, progress)?;
        }
        Ok(analysis)
    }

    fn add_search(&mut self, operator: &Operator, settings: &Settings, depth: Depth, progress: Progress) -> Result<()> {
        let problem = Problem::of(operator);
        let region = problem.region;
        self.was_searched = true;
        let Some(Found { mut examined, mut vector }) =
            search::search(problem, settings.tolerance.unwrap_or(0.0), progress)?
        else {
            return Ok(());
        };
        // The search finds either of two conjugate eigenvalues, and a complex matrix has only one: its
        // vector's imaginary parts are −i times the real ones.
        let alignment = || vector.chunks(2).map(|parts| (parts[0].conj() * parts[1]).im).sum::<f64>();
        if if operator.field == Field::Complex { alignment() > 0.0 } else { examined.value.im < 0.0 } {
            examined.value = examined.value.conj();
            vector.iter_mut().for_each(|entry| *entry = entry.conj());
        }
        self.conclude(region, examined, settings.tolerance);
        self.mode = (depth == Depth::Spectrum).then(|| Mode::of(operator, region.exponent(examined.value), &vector));
        Ok(())
    }

    fn add_step_limit(
        &mut self,
        operator: &Operator,
        settings: &Settings,
        method: &Method,
        progress: Progress,
    ) -> Result<()> {
        if self.spectrum.is_none() {
            progress("time step", 0.0);
            let fits = |most: usize| settings.solver != Solver::Search && operator.eigenproblem_size() <= most;
            if !fits(eigen::QUICK_UNKNOWNS) {
                let problem = Problem::of(operator);
                self.step_limit = StepLimit::by_lanczos(&problem, method)?;
                if self.step_limit.is_none() && !fits(eigen::MOST_UNKNOWNS) {
                    self.step_limit = StepLimit::estimate(&problem, method)?;
                }
            }
            if self.step_limit.is_some() || !fits(eigen::MOST_UNKNOWNS) {
                return Ok(());
            }
            self.add_spectrum(operator, settings, Depth::Verdict, progress)?;
        }
        let limit = || StepLimit { step: method.largest_step(self.eigenvalues()), basis: Basis::Spectrum };
        self.step_limit = (self.verdict == Verdict::Stable).then(limit);
        Ok(())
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
        settings: &Settings,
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
            self.conclude(problem.region, decisive, settings.tolerance);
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

    fn conclude(&mut self, region: Region, decisive: Examined, tolerance: Option<f64>) {
        let (standing, decisive) = (Standing::of(&decisive, region, tolerance), decisive.as_exponent(region));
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
        match self.verdict {
            _ if self.energy.holds() => Evidence::Energy,
            Verdict::Unstable if self.was_searched => Evidence::Mode,
            _ => Evidence::Spectrum,
        }
    }

    /// The scaled exponents λ of e^{λt}, rightmost first; none if they were not needed.
    pub fn eigenvalues(&self) -> impl Iterator<Item = Complex64> + Clone {
        self.spectrum.iter().flat_map(|spectrum| &spectrum.eigenvalues).map(|eigenvalue| eigenvalue.value)
    }

    /// The scaled exponents that are known: all, or the growing one that a search found.
    pub fn known_eigenvalues(&self) -> impl Iterator<Item = Complex64> + Clone {
        self.eigenvalues().chain(self.decisive.filter(|_| self.was_searched).map(|found| found.value))
    }

    /// Whether the largest real part of a stable spectrum is zero but for rounding.
    pub fn is_neutral(&self) -> bool {
        let Some((spectrum, real)) = self.spectrum.as_ref().zip(self.eigenvalues().next().map(|z| z.re)) else {
            return false;
        };
        // Slow eigenvalues that were computed apart from stiff ones are far more exact than the radius suggests.
        let rounding = if spectrum.is_refined { 0.0 } else { ROUNDING * largest(self.eigenvalues().map(|z| z.norm())) };
        self.verdict == Verdict::Stable && !self.is_tolerated && real >= -rounding
    }

    /// In a stable setup, a real part above the tolerance can only be the rounding of stiffer rows.
    pub fn is_flagged(&self, eigenvalue: Complex64) -> bool {
        self.verdict != Verdict::Stable && eigenvalue.re > self.tolerance.max(ROUNDING * eigenvalue.im.abs())
    }

    /// The largest Δt/h_R for classical RK4, if the setup is stable.
    pub fn rk4_max_step(&self) -> Option<f64> {
        Some(Method::default().largest_step(self.eigenvalues().filter(|_| self.verdict == Verdict::Stable)))
            .filter(|step| step.is_finite())
    }
}
