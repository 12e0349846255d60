//! A pair for every grid, as a corner and an interior stencil.

use super::norm::Norms;
use super::pair::{Pair, Transfer};
use crate::algebra::precision::Precision;

use crate::algebra::{Rational, Sparse};

use crate::keyword::keyword;

keyword! {
    /// The coarse spacing over the fine spacing.
    pub enum Ratio {
        One = "1",
        Two = "2",
    }
}

impl Ratio {
    pub fn number(self) -> usize {
        self as usize + 1
    }

    pub fn fine_points(self, coarse_points: usize) -> usize {
        self.number() * (coarse_points - 1) + 1
    }

    /// The fewest coarse points on which both derivatives fit.
    pub fn fewest_points(self, norms: &Norms) -> usize {
        norms.coarse.fewest_points().max(self.coarse_points_for(norms.fine.fewest_points()))
    }

    fn coarse_points_for(self, fine_points: usize) -> usize {
        (fine_points - 1).div_ceil(self.number()) + 1
    }
}

/// Where the coefficients of I_F2C stand. They are numbered corner first, row by row, then a₀, a₁, ….
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub norms: Norms,
    pub ratio: Ratio,
    /// q
    pub rows: usize,
    /// r
    pub columns: usize,
    /// The interior stencil spans this many fine points to each side.
    pub reach: usize,
}

impl Shape {
    pub fn coefficients(&self) -> usize {
        self.interior(self.reach) + 1
    }

    /// The number of the coefficient a_offset.
    pub fn interior(&self, offset: usize) -> usize {
        self.rows * self.columns + offset
    }

    /// Whether the first interior row stays on the grid.
    pub fn holds_stencil(&self) -> bool {
        self.reach <= self.ratio.number() * self.rows
    }

    pub fn fewest_points(&self) -> usize {
        self.ratio.fewest_points(&self.norms).max(2 * self.rows).max(self.ratio.coarse_points_for(self.columns))
    }

    /// How many coarse points from an end the pair, or either norm, differs from the interior.
    pub fn boundary_extent(&self) -> usize {
        let fine = self.columns.max(self.norms.fine.boundary_rows());
        let coarse = self.rows.max(self.norms.coarse.boundary_rows());
        coarse.max(fine.div_ceil(self.ratio.number())) + self.reach.div_ceil(self.ratio.number())
    }

    /// I_F2C with the number of a coefficient in place of each entry.
    pub fn pattern(&self, points: usize) -> Sparse<usize> {
        let fine = self.ratio.fine_points(points);
        let row = |i: usize| -> Vec<(usize, usize)> {
            let (mirrored, centre) = (points - 1 - i, self.ratio.number() * i);
            if i < self.rows {
                (0..self.columns).map(|j| (j, i * self.columns + j)).collect()
            } else if mirrored < self.rows {
                (0..self.columns).rev().map(|j| (fine - 1 - j, mirrored * self.columns + j)).collect()
            } else {
                (centre - self.reach..=centre + self.reach).map(|j| (j, self.interior(j.abs_diff(centre)))).collect()
            }
        };
        Sparse::from_rows(fine, (0..points).map(row))
    }

    /// I_F2C with these coefficients.
    pub fn fill(&self, points: usize, coefficients: &[Rational]) -> Sparse<Rational> {
        let pattern = self.pattern(points);
        let entries = pattern.entries().map(|(i, j, &number)| (i, j, coefficients[number].clone()));
        Sparse::from_entries(points, pattern.columns(), entries)
    }
}

/// An SBP-preserving pair: only I_F2C is held, and I_C2F is always derived.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub shape: Shape,
    pub coefficients: Vec<Rational>,
    pub precision: Precision,
}

impl Table {
    pub fn exact(shape: Shape, coefficients: Vec<Rational>) -> Self {
        Self { shape, coefficients, precision: Precision::Exact }
    }

    /// a₀, a₁, …
    pub fn interior(&self) -> &[Rational] {
        &self.coefficients[self.shape.interior(0)..]
    }

    /// The pair on a grid of at least the shape's fewest points.
    pub fn on(&self, points: usize) -> Pair {
        let matrix = self.shape.fill(points, &self.coefficients);
        Pair::from_fine_to_coarse(self.shape.norms.clone(), Transfer::new(&matrix, self.precision))
    }
}
