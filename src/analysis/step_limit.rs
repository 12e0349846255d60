//! The largest time step of a stable operator, with or without its spectrum.

use num_complex::Complex64;

use super::problem::Problem;
use super::region::Region;
use super::time_step::Method;
use crate::algebra::sliced::Sliced;
use crate::algebra::with_team;
use crate::eigen::filter::Filter;
use crate::eigen::krylov::{self, Ritz};
use crate::error::Result;
use crate::keyword::keyword;

/// What Lanczos's radius is raised by, so that the step errs on the safe side.
const MARGIN: f64 = 1.002;
/// The most numbers in a Krylov basis.
const MOST_BASIS: usize = 60_000_000;

keyword! {
    /// What a largest step rests on.
    pub enum Basis {
        Spectrum = "spectrum",
        /// The spectral radius of a symmetric or skew matrix, to well within 1%.
        Lanczos = "lanczos",
        /// The outermost eigenvalues that Arnoldi's method finds.
        Estimate = "estimate",
    }
}

#[derive(Clone, Copy, Debug)]
pub struct StepLimit {
    /// Δt / h_R. It is 0 if no step is stable.
    pub step: f64,
    pub basis: Basis,
}

impl StepLimit {
    /// `None` unless the matrix is symmetric or skew, so that its spectrum lies on one axis.
    pub fn by_lanczos(problem: &Problem, method: &Method) -> Result<Option<Self>> {
        let (mut symmetric, mut skew) = (0.0f64, 0.0f64);
        problem.matrix.for_each_pair(|_, _, upper, lower| {
            (symmetric, skew) = (symmetric.max((upper + lower).abs()), skew.max((upper - lower).abs()))
        });
        // Rounded input leaves a little of the other part.
        let negligible = if problem.input.is_some() { 1e-5 } else { 1e-12 };
        let (sign, direction) = match () {
            () if skew <= negligible * symmetric => (1.0, -Complex64::ONE),
            () if symmetric <= negligible * skew => (-1.0, Complex64::I),
            () => return Ok(None),
        };
        let radius = with_team(|| krylov::radius(&Sliced::new(&problem.matrix), sign))?;
        let step = method.largest_step([problem.region.exponent(direction * (MARGIN * radius))].into_iter());
        Ok(Some(Self { step, basis: Basis::Lanczos }))
    }

    /// `None` for a method that is unstable near the imaginary axis, where inner eigenvalues set the limit.
    pub fn estimate(problem: &Problem, method: &Method) -> Result<Option<Self>> {
        const FILTER_STEPS: usize = 200;
        let is_wave = problem.region == Region::NegativeAxis;
        if method.reach(Complex64::I) == 0.0 {
            return Ok(is_wave.then_some(Self { step: 0.0, basis: Basis::Estimate }));
        }
        let (matrix, mut vector) = (Sliced::new(&problem.matrix), krylov::random_vector(problem.matrix.rows()));
        let vectors = (MOST_BASIS / vector.len()).clamp(16, 60);
        let step_of = |found: &[Ritz]| {
            let exponent =
                |value: Complex64| if is_wave { problem.region.exponent((-value.norm()).into()) } else { value };
            method.largest_step(found.iter().map(|ritz| exponent(ritz.value * MARGIN)))
        };
        with_team(|| {
            let mut step = step_of(&krylov::ritz_values(&matrix, &vector, vectors)?);
            // Steps that are a little too long bring out the modes that set the limit.
            if let Some(polynomial) = method.polynomial().filter(|_| !is_wave && step.is_finite()) {
                let filter = Filter::Steps { polynomial: polynomial.coefficients(), length: 1.02 * step };
                for _ in 0..FILTER_STEPS / 10 {
                    filter.advance(&matrix, &mut vector, 10);
                    krylov::normalise(&mut vector);
                }
                let mut found = krylov::ritz_values(&matrix, &vector, vectors)?;
                found.retain(|ritz| ritz.residual <= 0.02 * ritz.value.norm());
                // The first values can lie outside the spectrum, which these then correct.
                step = Some(step_of(&found)).filter(|&refined| refined <= 1.02 * step).unwrap_or(step);
            }
            Ok(Some(Self { step, basis: Basis::Estimate }))
        })
    }
}
