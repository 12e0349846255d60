//! Explicit time integrators, and the largest step at which one holds a spectrum.

use num_complex::Complex64;

use super::rounding::{MOST_MAGNIFIED, ROUNDING};
use crate::algebra::largest;
use crate::error::{Error, Result};
use crate::keyword::{Keyword, keyword};

pub const RK4: [f64; 5] = [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0];
const MOST_DEGREE: usize = 20;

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

/// A stability polynomial, from z⁰ up. It starts with 1 + z.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial(Vec<f64>);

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

impl Polynomial {
    pub fn new(mut coefficients: Vec<f64>) -> Result<Self> {
        // Stability near the imaginary axis hangs on the order conditions, which typed decimals miss.
        let mut factorial = 1.0;
        for (k, coefficient) in coefficients.iter_mut().enumerate() {
            factorial *= k.max(1) as f64;
            if (*coefficient * factorial - 1.0).abs() > 1e-4 {
                break;
            }
            *coefficient = factorial.recip();
        }
        if !coefficients.starts_with(&[1.0, 1.0]) {
            return Err(Error::new(
                "the stability polynomial of a consistent method starts with 1 + z",
                "list its coefficients from z⁰ up, as in [1, 1, 0.5]",
            ));
        }
        if coefficients.len() > MOST_DEGREE + 1 {
            return Err(Error::new(
                format!("the degree is past the limit of {MOST_DEGREE}"),
                "give a method with fewer stages",
            ));
        }
        Ok(Self(coefficients))
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.0
    }

    /// How far the stability region reaches along a unit `direction` without a gap, up to `most`.
    fn reach(&self, direction: Complex64, most: f64) -> f64 {
        let terms: Vec<Complex64> =
            self.0.iter().zip(0..).map(|(coefficient, k)| direction.powu(k) * coefficient).collect();
        // |p|² − 1 as a series without the terms that cancel, which keeps its sign right near the origin.
        let series = (1..2 * terms.len() - 1).map(|power| {
            let parts = || (0..=power).filter_map(|i| Some((terms.get(i)? * terms.get(power - i)?.conj()).re));
            Some(parts().sum::<f64>())
                .filter(|sum| sum.abs() > 1e-14 * parts().map(f64::abs).sum::<f64>())
                .unwrap_or(0.0)
        });
        let series: Vec<f64> = series.skip_while(|&coefficient| coefficient == 0.0).collect();
        let excess = |t: f64| match t < 1.0 {
            true => series.iter().rev().fold(0.0, |sum, coefficient| sum * t + coefficient),
            false => terms.iter().rev().fold(Complex64::ZERO, |sum, term| sum * t + term).norm_sqr() - 1.0,
        };
        if excess(0.0) > 0.0 {
            return 0.0;
        }
        // The regions of Chebyshev methods touch |p| = 1 on their way, which is no gap.
        let (mut inside, mut outside) = (0.0, 1e-3);
        while excess(outside) <= if outside < 1.0 { 0.0 } else { 1e-9 } {
            if outside > most {
                return most;
            }
            (inside, outside) = (outside, outside * if outside < 0.5 { 1.1 } else { 1.01 });
        }
        for _ in 0..60 {
            let middle = inside.midpoint(outside);
            *if excess(middle) <= 0.0 { &mut inside } else { &mut outside } = middle;
        }
        inside.min(most)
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
        let with = |taylor: usize, last: &[f64]| Some(Polynomial([&RK4[..taylor], last].concat()));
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
        self.polynomial().map_or(if direction.re == 0.0 { 2.0 } else { 0.0 }, |polynomial| {
            polynomial.reach(direction, f64::INFINITY)
        })
    }

    /// The largest step up to which a stable spectrum stays in the region: 0 if there is none, and
    /// infinite if the spectrum is all zero.
    pub fn largest_step(&self, eigenvalues: impl Iterator<Item = Complex64>) -> f64 {
        let mut values: Vec<Complex64> = eigenvalues.collect();
        let radius = largest(values.iter().map(|z| z.norm()));
        let Some(polynomial) = self.polynomial() else { return 2.0 / radius };
        // In a stable spectrum, a positive real part is rounding, and so is a tiny negative one.
        let rounding = MOST_MAGNIFIED * ROUNDING * radius;
        values.iter_mut().filter(|z| z.re > -rounding).for_each(|z| z.re = 0.0);
        values.retain(|z| z.norm() > rounding);
        values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        // Only the outermost eigenvalue on a ray can be the first to leave.
        values.dedup_by(|next, kept| (next.re == 0.0 && kept.re == 0.0) || (next.im == 0.0 && kept.im == 0.0));
        values
            .into_iter()
            .fold(f64::INFINITY, |step, z| step.min(polynomial.reach(z / z.norm(), 2.0 * step * z.norm()) / z.norm()))
    }
}
