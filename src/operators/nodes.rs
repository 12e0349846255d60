//! Where the points of a pair's two grids lie. Only its degrees of accuracy depend on that.

use super::elements;
use super::norm::Norm;
use super::pair::Pair;
use crate::algebra::rational::float;
use crate::algebra::{Sparse, largest, least};
use crate::keyword::keyword;

/// A row that interpolates x to this share of the interval tells that the nodes are the right ones.
const REPRODUCED: f64 = 1e-5;
/// This share of the rows must do so. Some do by symmetry alone, and some may hold a wrong coefficient.
const FITTING_ROWS: f64 = 0.75;

keyword! {
    /// How the nodes are known.
    pub enum Origin {
        Even = "even",
        /// They are where the user's derivative gives 1 for x.
        Derivative = "derivative",
        /// The weights are those of Gauss or Lobatto elements.
        Weights = "weights",
        Given = "given",
        /// The weights are no even grid's, and no nodes that were tried fit the pair.
        Unknown = "unknown",
    }
}

/// The nodes of one grid, where the norms alone do not tell them.
#[derive(Clone, Debug, PartialEq)]
pub struct Nodes {
    pub origin: Origin,
    /// The coarse and the fine ones, in [0, 1].
    pub points: [Vec<f64>; 2],
    /// How far each may be off.
    pub error: f64,
}

fn even(count: usize) -> Vec<f64> {
    (0..count).map(|i| i as f64 / (count - 1) as f64).collect()
}

fn possible_nodes(norm: &Norm, count: usize) -> Vec<Vec<f64>> {
    if let Some(points) = norm.stretched_points(count) {
        return vec![points];
    }
    let mut possible = vec![even(count)];
    if !norm.has_known_points() {
        possible.extend(elements::possible_nodes(&norm.on(count).iter().map(float).collect::<Vec<_>>(), norm.error));
    }
    possible
}

fn rows_that_reproduce(matrix: &Sparse, sources: &[f64], targets: &[f64]) -> usize {
    matrix.apply(sources).iter().zip(targets).filter(|(found, x)| (*found - *x).abs() <= REPRODUCED).count()
}

impl Nodes {
    /// The user's nodes, which are off by at most `error`. `None` if they all coincide.
    pub fn given(points: [Vec<f64>; 2], error: f64) -> Option<Self> {
        let start = least(points.iter().flatten().copied());
        let length = largest(points.iter().flatten().map(|x| x - start));
        let points = points.map(|side| side.iter().map(|x| (x - start) / length).collect());
        (length > 0.0 && length.is_finite()).then_some(Self { origin: Origin::Given, points, error: error / length })
    }

    /// Of the nodes that the weights allow, those on which the pair interpolates x in the most rows.
    /// `None` where the norms already tell the nodes, or even ones fit best.
    pub fn work_out(pair: &Pair) -> Option<Self> {
        let norms = &pair.norms;
        if norms.coarse.has_known_points() && norms.fine.has_known_points() {
            return None;
        }
        let (down, up) = (pair.fine_to_coarse.floats(), pair.coarse_to_fine.floats());
        let (coarse, fine) = (possible_nodes(&norms.coarse, down.rows()), possible_nodes(&norms.fine, up.rows()));
        let (mut best, mut most) = ([0, 0], 0);
        for (i, coarse) in coarse.iter().enumerate() {
            for (j, fine) in fine.iter().enumerate() {
                let rows = rows_that_reproduce(&down, fine, coarse) + rows_that_reproduce(&up, coarse, fine);
                if rows > most {
                    (best, most) = ([i, j], rows);
                }
            }
        }
        let origin = if (most as f64) < FITTING_ROWS * (down.rows() + up.rows()) as f64 {
            best = [0, 0];
            Origin::Unknown
        } else if best == [0, 0] {
            return None;
        } else {
            Origin::Weights
        };
        Some(Self { origin, points: [coarse[best[0]].clone(), fine[best[1]].clone()], error: norms.error() })
    }

    /// The relative error that the nodes' own gives to a power of the distance between two of them.
    pub fn relative_error(&self, degree: i32) -> f64 {
        let mut all = self.points.concat();
        all.sort_by(f64::total_cmp);
        let distances = all.windows(2).map(|ends| ends[1] - ends[0]);
        2.0 * f64::from(degree) * self.error / least(distances.filter(|&distance| !self.coincide(distance)))
    }

    /// Whether nodes this far apart are one point, as the ends of two elements are.
    pub fn coincide(&self, distance: f64) -> bool {
        distance.abs() <= 4.0 * self.error
    }
}

/// How the nodes of a pair are known.
pub fn origin(pair: &Pair) -> Origin {
    let norms = &pair.norms;
    if let Some(nodes) = &norms.nodes {
        nodes.origin
    } else if norms.coarse.is_stretched() || norms.fine.is_stretched() {
        Origin::Derivative
    } else {
        Origin::Even
    }
}
