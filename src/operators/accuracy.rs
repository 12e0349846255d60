//! The polynomial degrees that a pair reproduces.

use super::nodes::Nodes;
use super::pair::{Coefficient, Pair, Transfer};
use crate::algebra::Rational;
use crate::algebra::rational::{exactly, float, integer};

/// Injection is exact for every degree, so the search must stop somewhere.
pub const HIGHEST_DEGREE: i32 = 15;

/// Which of a pair's two matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub enum Direction {
    #[serde(rename = "f2c")]
    FineToCoarse,
    #[serde(rename = "c2f")]
    CoarseToFine,
}

impl Direction {
    /// The option that names it.
    pub fn key(self) -> &'static str {
        if self == Self::FineToCoarse { "f2c" } else { "c2f" }
    }
}

/// One matrix of a pair, with the points that it interpolates to and from.
pub struct Measured<'a> {
    pub transfer: &'a Transfer,
    targets: Vec<Rational>,
    sources: Vec<Rational>,
    /// The relative error that computed points add to each term.
    error: f64,
    nodes: Option<&'a Nodes>,
    /// The length of the interval, in the unit of the points.
    unit: f64,
}

impl<'a> Measured<'a> {
    pub fn new(pair: &'a Pair, direction: Direction) -> Self {
        let (coarse, fine) = (pair.coarse_points(), pair.fine_points());
        let nodes = pair.norms.nodes.as_deref();
        let stretched = match nodes {
            Some(nodes) => nodes.points.clone().map(Some),
            None => [pair.norms.coarse.stretched_points(coarse), pair.norms.fine.stretched_points(fine)],
        };
        let mut error = if stretched.iter().any(Option::is_some) { 1e4 * pair.norms.error() } else { 0.0 };
        error += nodes.map_or(0.0, |nodes| nodes.relative_error(HIGHEST_DEGREE));
        let unit = ((coarse - 1) * (fine - 1)) as f64;
        // In this unit the points of even grids are whole numbers.
        let points = |given: &Option<Vec<f64>>, own: usize, other: usize| match given {
            Some(points) => points.iter().map(|&x| exactly(x) * integer((own - 1) * (other - 1))).collect(),
            None => (0..own).map(|i| integer(i * (other - 1))).collect(),
        };
        let (coarse, fine) = (points(&stretched[0], coarse, fine), points(&stretched[1], fine, coarse));
        let (transfer, targets, sources) = match direction {
            Direction::FineToCoarse => (&pair.fine_to_coarse, coarse, fine),
            Direction::CoarseToFine => (&pair.coarse_to_fine, fine, coarse),
        };
        Self { transfer, targets, sources, error, nodes, unit }
    }

    /// From the point of row i to that of column j.
    fn offset(&self, i: usize, j: usize) -> Rational {
        let offset = &self.sources[j] - &self.targets[i];
        if self.nodes.is_some_and(|nodes| nodes.coincide(float(&offset) / self.unit)) { Rational::ZERO } else { offset }
    }

    /// The highest degree that every row reproduces; −1 if not even constants.
    pub fn degree(&self) -> i32 {
        (0..self.targets.len()).fold(HIGHEST_DEGREE, |bound, i| self.row_degree(i, None, bound))
    }

    /// The degree of one row, perhaps with one entry replaced, or `bound` if that is lower.
    pub fn row_degree(&self, i: usize, replaced: Option<(usize, Coefficient)>, bound: i32) -> i32 {
        let kept = self.transfer.matrix.row(i).filter(|entry| replaced.as_ref().is_none_or(|new| new.0 != entry.0));
        let entries = kept.map(|(j, entry)| (j, entry.clone())).chain(replaced.clone());
        // Moments about the row's own point.
        let mut terms: Vec<_> = entries.map(|(j, entry)| (self.offset(i, j), entry)).collect();
        for degree in 0..=bound {
            let wanted = if degree == 0 { Rational::ONE } else { Rational::ZERO };
            let miss = terms.iter().fold(-wanted, |sum, (_, term)| sum + &term.value);
            let of_points = if degree == 0 { 0.0 } else { self.error };
            let allowed: f64 = terms.iter().map(|(_, term)| term.error + of_points * float(&term.value).abs()).sum();
            if !miss.is_zero() && float(&miss).abs() >= allowed {
                return degree - 1;
            }
            for (offset, term) in &mut terms {
                term.value *= &*offset;
                term.error *= float(offset).abs();
            }
        }
        bound
    }
}

pub fn both(pair: &Pair) -> [Measured<'_>; 2] {
    [Direction::FineToCoarse, Direction::CoarseToFine].map(|direction| Measured::new(pair, direction))
}

/// The highest degree that every row of both matrices reproduces.
pub fn boundary_degree(pair: &Pair) -> i32 {
    both(pair).iter().map(Measured::degree).fold(HIGHEST_DEGREE, i32::min)
}

/// The same for the rows around the middle.
pub fn interior_degree(pair: &Pair) -> i32 {
    both(pair).iter().fold(HIGHEST_DEGREE, |bound, matrix| {
        let middle = matrix.targets.len() / 2;
        (middle - 1..=middle).fold(bound, |bound, i| matrix.row_degree(i, None, bound))
    })
}
