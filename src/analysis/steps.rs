//! The steps of an analysis: the energy estimate, then the spectrum or a search, then the time step.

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
use super::verdict::{Analysis, Depth, Settings, Verdict};
use crate::algebra::field::Field;
use crate::algebra::{Progress, largest};
use crate::eigen::{self, Solver, Spectrum, blocks};
use crate::error::Result;

/// The decisive eigenvalue once the rows and columns of pure rounding are zero, if nothing is open then.
fn sound_without_pure_rounding(judge: &Judge, solver: Solver) -> Result<Option<Examined>> {
    let Some(problem) = &judge.problem.without_pure_rounding(judge.blocks) else { return Ok(None) };
    let progress = judge.progress;
    let blocks = &blocks::split(&problem.matrix, problem.field);
    let mut spectrum = Spectrum::of(&problem.matrix, blocks, problem.field, solver, progress)?;
    let decisive = Judge { problem, blocks, tolerance: None, progress }.decisive(&mut spectrum)?;
    Ok(decisive.filter(|found| Standing::of(found, problem.region, None) == Standing::Sound))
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
        } else if !analysis.energy.holds() || analysis.energy.estimate == Estimate::Provisional {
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
        self.overrule_energy(region, examined);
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

    /// Whether the energy estimate leaves the eigenvalues nothing to add. A norm that is full, or has
    /// fewer digits than the matrix, excuses growth that the matrix itself may resolve.
    fn is_settled(&self, operator: &Operator) -> bool {
        let is_coarser =
            |norm: &NormRounding| operator.precision().is_none_or(|own| own.digits() > norm.precision.digits());
        match self.energy.estimate {
            Estimate::Provisional => false,
            Estimate::Excused => {
                operator.full_norm.is_none() && !operator.norm_rounding.as_ref().is_some_and(is_coarser)
            }
            _ => self.energy.holds(),
        }
    }

    /// A growing mode shows that an estimate only seemed to hold.
    fn overrule_energy(&mut self, region: Region, growing: Examined) {
        if self.energy.holds() {
            (self.energy.estimate, self.drifts) = (Estimate::TooFewDigits, false);
            self.energy.rate = self.energy.rate.max(region.growth(growing.value));
        }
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
            match judge.decisive(&mut spectrum)? {
                Some(found) if Standing::of(&found, problem.region, settings.tolerance) == Standing::Open => {
                    sound_without_pure_rounding(&judge, settings.solver)?.or(Some(found))
                }
                found => found,
            }
        };
        let overrules = |found: &Examined| Standing::of(found, problem.region, settings.tolerance) == Standing::Growing;
        if let Some(decisive) = decisive.filter(|found| !self.energy.holds() || overrules(found)) {
            self.overrule_energy(problem.region, decisive);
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
            let is_sound = self.verdict == Verdict::Stable && !self.is_tolerated;
            self.drifts |= is_sound && !self.energy.holds() && judge.has_zero(&spectrum, rounding);
            self.take_roots(&mut spectrum, problem.region, rounding);
        }
        self.spectrum = Some(spectrum);
        Ok(())
    }

    /// Turns a second-order system's eigenvalues into exponents. What is only rounding is taken out first,
    /// since a root, or the Jordan block of a drift, would magnify it.
    fn take_roots(&mut self, spectrum: &mut Spectrum, region: Region, rounding: f64) {
        let is_sound = self.verdict == Verdict::Stable && !self.is_tolerated;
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
}
