//! Where the eigenvalues of a matrix must lie if no solution is to grow.

use num_complex::Complex64;

/// Each region is convex, so a group of eigenvalues whose mean lies outside has a member outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// For w_t = A w.
    LeftHalfPlane,
}

impl Region {
    /// The nearest point of the region's edge.
    pub fn edge(self, value: Complex64) -> Complex64 {
        Complex64::new(0.0, value.im)
    }

    /// The distance from the edge, which is negative inside.
    pub fn excess(self, value: Complex64) -> f64 {
        value.re
    }

    /// The direction in which the excess changes.
    pub fn normal(self, value: Complex64) -> Complex64 {
        let offset = value - self.edge(value);
        if offset == Complex64::ZERO { Complex64::ONE } else { offset / offset.norm() }
    }

    /// The rate at which an eigenvalue's mode grows.
    pub fn growth(self, value: Complex64) -> f64 {
        value.re
    }

    /// The fastest growth of an eigenvalue within `error` of `value`.
    pub fn most_growth(self, value: Complex64, error: f64) -> f64 {
        self.growth(value + error)
    }
}
