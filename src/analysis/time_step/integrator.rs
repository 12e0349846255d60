//! Explicit time integrators, and the largest step at which one holds a spectrum.

use num_complex::Complex64;

use super::polynomial::Polynomial;
use crate::algebra::largest;
use crate::analysis::operator::error_model::{MOST_MAGNIFIED, ROUNDING};
use crate::keyword::{Keyword, keyword};

pub const RK4: [f64; 5] = [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0];
/// Leapfrog is stable up to this frequency times the step.
const LEAPFROG_REACH: f64 = 2.0;

keyword! {
    #[derive(Default)]
    pub enum Integrator {
        #[default]
        Rk4 = "rk4",
        /// Carpenter and Kennedy's five-stage, fourth-order scheme with low storage.
        Lsrk45 = "lsrk45",
        Ssprk33 = "ssprk33",
        Ssprk43 = "ssprk43",
        Euler = "euler",
        /// Central differences for u_tt = M u.
        Leapfrog = "leapfrog",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    Named(Integrator),
    Own(Polynomial),
}

impl Default for Method {
    fn default() -> Self {
        Self::Named(Integrator::default())
    }
}

impl Method {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Named(integrator) => integrator.word(),
            Self::Own(_) => "polynomial",
        }
    }

    /// `None` for leapfrog.
    pub fn polynomial(&self) -> Option<Polynomial> {
        let with = |taylor: usize, last: &[f64]| Some(Polynomial::exact([&RK4[..taylor], last].concat()));
        match self {
            Self::Own(polynomial) => Some(polynomial.clone()),
            Self::Named(Integrator::Rk4) => with(5, &[]),
            Self::Named(Integrator::Lsrk45) => with(5, &[1.0 / 200.0]),
            Self::Named(Integrator::Ssprk33) => with(4, &[]),
            Self::Named(Integrator::Ssprk43) => with(4, &[1.0 / 48.0]),
            Self::Named(Integrator::Euler) => with(2, &[]),
            Self::Named(Integrator::Leapfrog) => None,
        }
    }

    /// How far the stability region reaches along a unit `direction` in the closed left half-plane.
    pub fn reach(&self, direction: Complex64) -> f64 {
        match self.polynomial() {
            Some(polynomial) => polynomial.reach(direction, f64::INFINITY),
            None if direction.re == 0.0 => LEAPFROG_REACH,
            None => 0.0,
        }
    }

    /// Whether the region holds no part of the imaginary axis, so that every step amplifies an undamped wave.
    pub fn lacks_imaginary_axis(&self) -> bool {
        self.reach(Complex64::I) == 0.0
    }

    /// The logarithm of what one step does to an undamped wave, whose frequency times the step is `phase`.
    pub fn gain_of_wave(&self, phase: f64) -> f64 {
        let Some(polynomial) = self.polynomial() else { return 0.0 };
        let z = Complex64::new(0.0, phase);
        polynomial
            .coefficients()
            .iter()
            .rev()
            .fold(Complex64::ZERO, |sum, coefficient| sum * z + coefficient)
            .norm()
            .ln()
    }

    /// The largest step up to which one point stays in the region. Any value above `known` may stand for a larger one.
    pub fn step_for(&self, point: Complex64, known: f64) -> f64 {
        let size = point.norm();
        match self.polynomial() {
            Some(polynomial) => polynomial.reach(point / size, 2.0 * known * size) / size,
            None => LEAPFROG_REACH / size,
        }
    }

    /// The largest step up to which a stable spectrum stays in the region: 0 if there is none, and
    /// infinite if the spectrum is all zero.
    pub fn largest_step(&self, eigenvalues: impl Iterator<Item = Complex64>) -> f64 {
        let mut values: Vec<Complex64> = eigenvalues.collect();
        // In a stable spectrum, a positive real part is rounding, and so may a tiny negative one be.
        let rounding = rounding_of_spectrum(&values);
        values.iter_mut().filter(|z| z.re > -rounding).for_each(|z| z.re = 0.0);
        values.retain(|z| z.norm() > rounding);
        self.largest_step_of_exact(values)
    }

    /// The same for nonzero eigenvalues whose real parts are taken as they are.
    pub fn largest_step_of_exact(&self, mut values: Vec<Complex64>) -> f64 {
        values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        // Only the outermost eigenvalue on a ray can be the first to leave.
        values.dedup_by(|next, kept| (next.re == 0.0 && kept.re == 0.0) || (next.im == 0.0 && kept.im == 0.0));
        values.into_iter().fold(f64::INFINITY, |step, z| step.min(self.step_for(z, step)))
    }
}

/// The most that rounding moves any of these eigenvalues.
pub fn rounding_of_spectrum(values: &[Complex64]) -> f64 {
    MOST_MAGNIFIED * ROUNDING * largest(values.iter().map(|z| z.norm()))
}
