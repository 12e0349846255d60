//! The verdict, and all that an analysis finds on the way to it.

use num_complex::Complex64;

use super::eigenpair::Examined;
use super::energy::Energy;
use super::mode::Mode;
use super::rounding::ROUNDING;
use super::step_limit::StepLimit;
use super::time_step::Method;
use crate::algebra::largest;
use crate::eigen::{Solver, Spectrum};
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
        let is_known_to_decay = self.decisive.is_some_and(|found| found.value.re < -found.accuracy.error());
        self.verdict == Verdict::Stable && !self.is_tolerated && real >= if is_known_to_decay { 0.0 } else { -rounding }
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
