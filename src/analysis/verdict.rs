//! From the energy estimate and the eigenvalues to a verdict.

use num_complex::Complex64;

use super::eigenpair::{Accuracy, Vectors, accuracy};
use super::energy::{self, Energy};
use super::operator::Operator;
use super::rk4;
use crate::algebra::Progress;
use crate::algebra::Sparse;
use crate::eigen::blocks::Block;
use crate::eigen::{self, Eigenvalue, Solver, Spectrum};
use crate::error::Result;
use crate::keyword::keyword;

/// Each examination costs a factorisation. If none of this many is trusted, the verdict is undecided.
const MOST_EXAMINED: usize = 256;
/// Before a spectrum is called stable, so many of its rightmost eigenvalues are examined, and so many
/// repeated ones on the axis.
const RIGHTMOST_EXAMINED: usize = 4;
const REPEATED_EXAMINED: usize = 24;

keyword! {
    /// Whether solutions of a setup can grow.
    #[non_exhaustive]
    pub enum Verdict {
        /// No eigenvalue has a real part above the tolerance.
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
    /// By default 1e-10 × max(1, ‖S‖∞).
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

/// An eigenvalue with its error estimate.
#[derive(Clone, Copy, Debug)]
pub struct Examined {
    pub value: Complex64,
    pub accuracy: Accuracy,
}

#[derive(Debug)]
pub struct Analysis {
    pub verdict: Verdict,
    pub tolerance: f64,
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
        let size = operator.size()?;
        let tolerance = settings.tolerance.unwrap_or(1e-10 * size.max(1.0));
        let energy = energy::estimate(operator, size, tolerance);
        let verdict = if energy.holds { Verdict::Stable } else { Verdict::Undecided };
        let mut analysis = Self { verdict, tolerance, energy, spectrum: None, decisive: None, mode: None };
        if depth == Depth::Verdict && (energy.holds || operator.unknowns() > eigen::MOST_UNKNOWNS) {
            return Ok(analysis);
        }
        eigen::refuse_oversize(operator.unknowns())?;
        let scaled = operator.scaled(&operator.matrix);
        let blocks = settings.solver.blocks(&scaled);
        let spectrum = Spectrum::of(&blocks, settings.solver, progress)?;
        if !energy.holds {
            let rounding = operator.rounding.as_ref().map(|rounding| operator.scaled(&rounding.bounds));
            let judge =
                Judge { scaled: &scaled, blocks: &blocks, rounding: rounding.as_ref(), tolerance, size, progress };
            (analysis.verdict, analysis.decisive) = judge.verdict(&spectrum.eigenvalues);
        }
        if let (Verdict::Unstable, Depth::Spectrum, Some(decisive)) = (analysis.verdict, depth, analysis.decisive) {
            analysis.mode = Vectors::of(&scaled, decisive.value).map(|vectors| vectors.right);
        }
        Ok(Self { spectrum: Some(spectrum), ..analysis })
    }

    pub fn evidence(&self) -> Evidence {
        if self.energy.holds { Evidence::Energy } else { Evidence::Spectrum }
    }

    /// The scaled eigenvalues, rightmost first; none if they were not needed.
    pub fn eigenvalues(&self) -> impl Iterator<Item = Complex64> + Clone {
        self.spectrum.iter().flat_map(|spectrum| &spectrum.eigenvalues).map(|eigenvalue| eigenvalue.value)
    }

    /// Where the energy estimate holds, a real part above the tolerance can only be rounding.
    pub fn is_flagged(&self, eigenvalue: Complex64) -> bool {
        !self.energy.holds && eigenvalue.re > self.tolerance
    }

    /// The largest Δt/h_R for classical RK4, if the setup is stable.
    pub fn rk4_max_step(&self) -> Option<f64> {
        rk4::largest_step(self.eigenvalues().filter(|_| self.verdict == Verdict::Stable))
    }
}

struct Judge<'a> {
    scaled: &'a Sparse,
    blocks: &'a [Block],
    rounding: Option<&'a Sparse>,
    tolerance: f64,
    /// ‖S‖∞
    size: f64,
    progress: Progress<'a>,
}

impl Judge<'_> {
    fn verdict(&self, eigenvalues: &[Eigenvalue]) -> (Verdict, Option<Examined>) {
        // Conjugates have the same error.
        let upper: Vec<Eigenvalue> = eigenvalues.iter().copied().filter(|z| z.value.im >= 0.0).collect();
        let flagged = upper.partition_point(|z| z.value.re > self.tolerance);
        let own_block = |z: &Eigenvalue| (z.value, &self.blocks[z.block]);
        if flagged > 0 {
            let candidates: Vec<_> = upper[..flagged.min(MOST_EXAMINED)].iter().map(own_block).collect();
            let grows = |z: &Examined| z.value.re > z.accuracy.error();
            return self.search(&candidates, grows, Verdict::Unstable, Verdict::Undecided);
        }
        // A Jordan block on the axis grows too, and may join eigenvalues of different blocks.
        let whole = Block::whole(self.scaled);
        let joint = if self.blocks.len() == 1 { &self.blocks[0] } else { &whole };
        let repeated = self.repeated_on_axis(eigenvalues).into_iter().map(|value| (value, joint));
        let candidates: Vec<_> = upper.iter().take(RIGHTMOST_EXAMINED).map(own_block).chain(repeated).collect();
        let may_grow = |z: &Examined| z.value.re + z.accuracy.computed > self.tolerance;
        self.search(&candidates, may_grow, Verdict::Undecided, Verdict::Stable)
    }

    /// `found` with the first candidate that passes the test, or else `otherwise` with the rightmost.
    fn search(
        &self,
        candidates: &[(Complex64, &Block)],
        test: impl Fn(&Examined) -> bool,
        found: Verdict,
        otherwise: Verdict,
    ) -> (Verdict, Option<Examined>) {
        let mut rightmost = None;
        for (done, &(value, block)) in candidates.iter().enumerate() {
            (self.progress)("error estimates", done as f64 / candidates.len() as f64);
            let examined = Examined { value, accuracy: accuracy(block, value, self.rounding) };
            if test(&examined) {
                return (found, Some(examined));
            }
            rightmost.get_or_insert(examined);
        }
        (otherwise, rightmost)
    }

    /// One eigenvalue of each tight cluster on the imaginary axis, the widest clusters first.
    fn repeated_on_axis(&self, eigenvalues: &[Eigenvalue]) -> Vec<Complex64> {
        // Rounding splits a double defective eigenvalue by about the root of its unit.
        let near = 1e-6 * self.size;
        let on_axis = eigenvalues.iter().map(|z| z.value).filter(|z| z.re >= -self.tolerance && z.im >= -near);
        let mut on_axis: Vec<Complex64> = on_axis.collect();
        on_axis.sort_by(|a, b| a.im.total_cmp(&b.im));
        let mut clusters: Vec<_> = on_axis.chunk_by(|a, b| b.im - a.im <= near).filter(|run| run.len() > 1).collect();
        let width = |run: &[Complex64]| run[run.len() - 1].im - run[0].im;
        clusters.sort_by(|a, b| width(b).total_cmp(&width(a)));
        clusters.iter().take(REPEATED_EXAMINED).map(|run| run[0]).collect()
    }
}
