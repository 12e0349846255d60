//! One eigenvalue of a large operator, followed through restarts of Arnoldi's method.

use faer::Mat;
use num_complex::Complex64;

use super::krylov::{Arnoldi, Map, Ritz};
use crate::error::Result;

/// The most numbers in a Krylov basis, and the most vectors.
const MOST_BASIS: usize = 50_000_000;
const MOST_VECTORS: usize = 60;
const MOST_RESTARTS: usize = 4;
/// Any weight of the imaginary part will do that no structure of the matrix can cancel.
const MIX: f64 = 0.618;

/// Which Ritz value to follow, and how far.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// The highest rating is followed, and `None` never.
    pub rating: &'a dyn Fn(&Ritz) -> Option<f64>,
    /// The residual, over the value, that is enough.
    pub residual: f64,
}

/// The best that was reached, which may fall short of the goal.
pub struct Followed {
    pub value: Complex64,
    pub vector: Mat<Complex64>,
}

/// Approximate right and left vectors of one eigenvalue.
pub struct Sides {
    pub right: Mat<Complex64>,
    pub left: Mat<Complex64>,
}

pub fn basis_vectors(size: usize) -> usize {
    (MOST_BASIS / size).clamp(12, MOST_VECTORS)
}

/// A real vector that holds a complex one and its conjugate.
pub fn real_mix(vector: &Mat<Complex64>) -> Vec<f64> {
    vector.col_as_slice(0).iter().map(|entry| entry.re + MIX * entry.im).collect()
}

/// The preferred Ritz pair of a map.
pub fn follow(start: &[f64], map: Map, goal: Goal) -> Result<Option<Followed>> {
    const BETWEEN_TESTS: usize = 2;
    let (mut start, mut best) = (start.to_vec(), None);
    for _ in 0..MOST_RESTARTS {
        let mut arnoldi = Arnoldi::new(&start, basis_vectors(start.len()));
        let (ritz, is_exact) = loop {
            let goes_on = (0..BETWEEN_TESTS).all(|_| arnoldi.step(map));
            let rated = arnoldi.ritz()?.into_iter().filter_map(|ritz| Some(((goal.rating)(&ritz)?, ritz)));
            let ritz = rated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, ritz)| ritz);
            let is_exact = ritz.as_ref().is_some_and(|ritz| ritz.residual <= goal.residual * ritz.value.norm());
            if is_exact || !goes_on {
                break (ritz, is_exact);
            }
        };
        let Some(ritz) = ritz else { break };
        let vector = arnoldi.vector(&ritz);
        start = real_mix(&vector);
        best = Some(Followed { value: ritz.value, vector });
        if is_exact {
            break;
        }
    }
    Ok(best)
}

/// The same, and then the same eigenvalue of the transposed map.
pub fn both_sides(start: &[f64], map: Map, transposed: Map, goal: Goal) -> Result<Option<Sides>> {
    let Some(right) = follow(start, map, goal)? else { return Ok(None) };
    let same = |ritz: &Ritz| Some(-(ritz.value - right.value.conj()).norm());
    let left = follow(&real_mix(&right.vector), transposed, Goal { rating: &same, ..goal })?;
    Ok(left.map(|left| Sides { right: right.vector, left: left.vector }))
}
