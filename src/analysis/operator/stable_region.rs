//! Where the eigenvalues of a matrix must lie if no solution is to grow.

use num_complex::Complex64;

/// Each region is convex, so a group of eigenvalues whose mean lies outside has a member outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// For w_t = A w.
    LeftHalfPlane,
    /// For a damped second-order system in first-order form, which may drift linearly at the eigenvalue 0.
    LeftHalfPlaneWithDrift,
    /// For u_tt = A u, whose exponents are the square roots of the eigenvalues.
    NegativeAxis,
}

impl Region {
    /// The nearest point of the region's edge.
    pub fn edge(self, value: Complex64) -> Complex64 {
        if self == Self::NegativeAxis { value.re.min(0.0).into() } else { Complex64::new(0.0, value.im) }
    }

    /// The distance from the edge, which is negative inside.
    pub fn excess(self, value: Complex64) -> f64 {
        if self == Self::NegativeAxis { (value - self.edge(value)).norm() } else { value.re }
    }

    /// The direction in which the excess changes.
    pub fn normal(self, value: Complex64) -> Complex64 {
        let offset = value - self.edge(value);
        if offset == Complex64::ZERO { Complex64::ONE } else { offset / offset.norm() }
    }

    /// The rate at which an eigenvalue's mode grows.
    pub fn growth(self, value: Complex64) -> f64 {
        self.exponent(value).re
    }

    /// The λ of e^{λt} with the larger real part.
    pub fn exponent(self, value: Complex64) -> Complex64 {
        if self != Self::NegativeAxis || value == Complex64::ZERO {
            return value;
        }
        // This form keeps the digits of a small real part.
        let larger = (0.5 * (value.norm() + value.re.abs())).sqrt();
        let smaller = 0.5 * value.im.abs() / larger;
        let (re, im) = if value.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
        Complex64::new(re, im.copysign(value.im))
    }

    /// All the exponents that an eigenvalue stands for.
    pub fn exponents(self, value: Complex64) -> impl Iterator<Item = Complex64> {
        let exponent = self.exponent(value);
        [exponent].into_iter().chain((self == Self::NegativeAxis).then_some(-exponent))
    }

    /// The fastest growth of an eigenvalue within `error` of `value`.
    pub fn most_growth(self, value: Complex64, error: f64) -> f64 {
        self.growth(value + error).max(self.growth(value + Complex64::new(0.0, error.copysign(value.im))))
    }
}
