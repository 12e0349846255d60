//! Looks for one growing mode of a matrix that is too large for its spectrum.
//!
//! Time steps bring out fast and oscillating modes, and inverse iteration at small real shifts the slow
//! ones. Either way Arnoldi's method then gives the right and the left vector, and the error model
//! judges the eigenvalue. Budgets count operations and not seconds, so that every run ends alike.

use std::cell::{Cell, OnceCell};

use faer::{Mat, MatMut};
use num_complex::Complex64;

use super::eigenpair::{Examined, Finding, Vectors};
use super::problem::Problem;
use super::region::Region;
use super::rounding::{ROUNDING, Uncertain};
use super::time_step::RK4;
use crate::algebra::cholesky::Cholesky;
use crate::algebra::lu::Lu;
use crate::algebra::sliced::Sliced;
use crate::algebra::{Progress, Sparse, largest, memory, with_team};
use crate::eigen::balance::{self, Scale};
use crate::eigen::filter::Filter;
use crate::eigen::krylov::{self, Arnoldi, Map, Ritz, normalise};
use crate::error::Result;

/// The entries that all products with the matrix may multiply, and the most products however small it is.
const MOST_WORK: f64 = 1e12;
const MOST_PRODUCTS: f64 = 4e6;
/// The real shifts, as shares of the spectral radius. Each serves a few decades around it.
const SHIFTS: [f64; 5] = [3e-7, 1e-4, 1e-9, 1e-2, 1e-11];
/// The most entries in the Cholesky factor of the matrix's pattern, for one LU factorisation and for all.
const MOST_FILL: usize = 60_000_000;
const MOST_TOTAL_FILL: usize = 100_000_000;
/// What the LU factors, with their pivoting, take for each of those entries.
const BYTES_PER_FILL: f64 = 55.0;
/// The most numbers in a Krylov basis, and the most vectors.
const MOST_BASIS: usize = 50_000_000;
const MOST_VECTORS: usize = 60;
const MOST_RESTARTS: usize = 4;
/// The residual, over the spectral radius, from which on first-order theory is believed.
const CONVERGED: f64 = 1e-6;

/// A growing eigenvalue with its right vector.
pub struct Found {
    pub examined: Examined,
    pub vector: Vec<Complex64>,
}

/// A mode that grows faster than `tolerance`, if one is found within the budget.
pub fn search(mut problem: Problem, tolerance: f64, progress: Progress) -> Result<Option<Found>> {
    progress("search", 0.0);
    let size = problem.matrix.rows();
    memory::require(
        (60 * problem.matrix.stored() + 8 * size * (basis_vectors(size) + 16)) as f64,
        "the search for a growing mode",
    )?;
    let scales = balance::rough_scales(&problem.matrix);
    if let Some(scales) = &scales {
        problem.matrix = balance::similar(&problem.matrix, scales);
        problem.input.iter_mut().for_each(|input| input.bounds = balance::similar(&input.bounds, scales));
    }
    let found = with_team(|| {
        let matrix = Uncertain::new(&problem.matrix, problem.input.take());
        let ritz =
            krylov::ritz_values(&Sliced::new(&problem.matrix), &krylov::random_vector(problem.matrix.rows()), 24)?;
        let radius = Some(1.05 * largest(ritz.iter().map(|ritz| ritz.value.norm())))
            .filter(|&radius| radius > 0.0)
            .unwrap_or(1.0);
        let products = (MOST_WORK / problem.matrix.stored() as f64).min(MOST_PRODUCTS);
        let start = start(&problem.matrix, problem.region);
        Search { matrix, region: problem.region, tolerance, radius, start, products, used: Cell::new(0.0), progress }
            .run()
    })?;
    Ok(found.map(|mut found| {
        found
            .vector
            .iter_mut()
            .zip(scales.iter().flatten())
            .for_each(|(entry, scale)| *entry *= scale.over(Scale::ONE));
        found
    }))
}

/// Noise in the rows that can add energy, since every growing mode has a part there.
fn start(matrix: &Sparse, region: Region) -> Vec<f64> {
    let mut weights = vec![[0.0; 2]; matrix.rows()];
    matrix.for_each_pair(|i, j, upper, lower| match i == j {
        true => weights[i][0] += 2.0 * upper,
        false => [i, j].into_iter().for_each(|row| {
            weights[row][0] += (upper + lower).abs();
            weights[row][1] += if region == Region::NegativeAxis { (upper - lower).abs() } else { 0.0 };
        }),
    });
    let floor = ROUNDING * matrix.norm();
    krylov::random_vector(matrix.rows())
        .into_iter()
        .zip(weights)
        .map(|(noise, [gain, skew])| noise * (gain.max(floor) + skew))
        .collect()
}

struct Search<'a> {
    matrix: Uncertain<'a>,
    region: Region,
    tolerance: f64,
    radius: f64,
    start: Vec<f64>,
    /// The budget of products with the matrix, and how many are spent.
    products: f64,
    used: Cell<f64>,
    progress: Progress<'a>,
}

/// Which Ritz value to follow, and how far.
#[derive(Clone, Copy)]
struct Goal<'a> {
    /// The highest rating is followed, and `None` never.
    rating: &'a dyn Fn(&Ritz) -> Option<f64>,
    /// The residual, over the value, that is enough.
    residual: f64,
}

impl Search<'_> {
    fn run(&self) -> Result<Option<Found>> {
        if let Some(found) = self.by_steps(1.0, 0.02)? {
            return Ok(Some(found));
        }
        let pattern = self.matrix.matrix.magnitudes();
        let fill = Cholesky::entries_for(pattern.plus(&pattern.transposed()).upper_triangle().with_diagonal());
        let affordable = fill
            .filter(|&fill| fill <= MOST_FILL && BYTES_PER_FILL * fill as f64 <= memory::available())
            .map_or(0, |fill| MOST_TOTAL_FILL / fill);
        for (done, shift) in SHIFTS.into_iter().take(affordable).enumerate() {
            (self.progress)("search: slow modes", done as f64 / SHIFTS.len() as f64);
            if let Some(found) = self.by_shift(shift * self.radius)? {
                return Ok(Some(found));
            }
        }
        // Shorter steps damp high frequencies far less.
        self.by_steps(0.6, 0.2)
    }

    /// Takes steps of a share of the stable length until the solution grows, within a share of the budget.
    fn by_steps(&self, length: f64, budget: f64) -> Result<Option<Found>> {
        /// The logarithm of the growth, while the time doubles, that no low power of t explains.
        const GROWN: f64 = 2.5;
        let given = self.matrix.matrix;
        let (filter, shifted) = match self.region {
            Region::NegativeAxis => (
                Filter::Chebyshev,
                Some(Sparse::identity(given.rows()).plus(&given.scaled(2.0 * length.sqrt() / self.radius))),
            ),
            _ => (Filter::Steps { polynomial: &RK4, length: 2.6 * length / self.radius }, None),
        };
        let matrix = shifted.as_ref().unwrap_or(given);
        let (forward, backward) = (Sliced::new(matrix), OnceCell::new());
        let advance = |matrix: &Sliced, vector: &mut Vec<f64>, steps: usize| {
            self.used.set(self.used.get() + (steps * filter.products()) as f64);
            (self.progress)("search: time steps", self.used.get() / self.products);
            // Past the budget, a result that is not finite ends whatever asked for it.
            if self.used.get() <= self.products { filter.advance(matrix, vector, steps) } else { vector.fill(f64::NAN) }
        };
        let (mut vector, mut steps, end) = (self.start.clone(), 8, self.used.get() + budget * self.products);
        normalise(&mut vector);
        while self.used.get() + (steps * filter.products()) as f64 <= end {
            // In pieces, so that fast decay cannot underflow. Chebyshev's recurrence does not decay.
            let piece = if shifted.is_some() { steps } else { steps.min(128) };
            let gain: f64 = (0..steps / piece)
                .map(|_| {
                    advance(&forward, &mut vector, piece);
                    normalise(&mut vector).ln()
                })
                .sum();
            if !gain.is_finite() {
                break;
            }
            if gain >= GROWN {
                // Each vector of the Krylov space then gains a factor of about √e.
                let stride = (0.5 * steps as f64 / gain).ceil() as usize;
                let map = |matrix: &Sliced, x: &[f64], image: &mut [f64]| {
                    let mut moved = x.to_vec();
                    advance(matrix, &mut moved, stride);
                    image.copy_from_slice(&moved);
                };
                let left = &mut |x: &[f64], image: &mut [f64]| {
                    map(backward.get_or_init(|| Sliced::new(&matrix.transposed())), x, image)
                };
                let grows = |ritz: &Ritz| Some(ritz.value.norm() - ritz.residual).filter(|&size| size > 1.0);
                if let Some(found) = self.converge(
                    &vector,
                    &mut |x, image| map(&forward, x, image),
                    left,
                    Goal { rating: &grows, residual: 0.1 * CONVERGED },
                )? {
                    return Ok(Some(found));
                }
            }
            steps *= 2;
        }
        Ok(None)
    }

    fn by_shift(&self, shift: f64) -> Result<Option<Found>> {
        let Some(factors) = Lu::shifted(self.matrix.matrix, shift) else { return Ok(None) };
        let solver = |solve: fn(&Lu<f64>, MatMut<f64>)| {
            let factors = &factors;
            move |x: &[f64], image: &mut [f64]| {
                image.copy_from_slice(x);
                solve(factors, MatMut::from_column_major_slice_mut(image, x.len(), 1));
            }
        };
        // The fastest among those that are already clear, or else the clearest.
        let preference = |ritz: &Ritz| {
            let value = shift + ritz.value.finv();
            let (excess, growth) = (self.region.excess(value), self.region.growth(value));
            let doubt = ritz.residual / ritz.value.norm_sqr() / excess;
            (excess > ROUNDING * self.matrix.lightest() && growth > self.tolerance && doubt < 0.3)
                .then_some(if doubt < 1e-3 { growth } else { -doubt })
        };
        self.converge(
            &self.start,
            &mut solver(Lu::solve),
            &mut solver(Lu::solve_adjoint),
            Goal { rating: &preference, residual: 1e-10 },
        )
    }

    /// The preferred eigenvalue of a function of the matrix, if it converges on both sides and grows.
    fn converge(&self, start: &[f64], right: Map, left: Map, goal: Goal) -> Result<Option<Found>> {
        let Some((value, right)) = follow(start.to_vec(), right, goal)? else { return Ok(None) };
        let same = |ritz: &Ritz| Some(-(ritz.value - value.conj()).norm());
        let left = follow(real_start(&right), left, Goal { rating: &same, ..goal })?;
        let Some(vectors) = left.and_then(|(_, left)| Vectors::new(right, left)) else { return Ok(None) };
        let mut examined = vectors.examine(&self.matrix, self.region, 0.0);
        let left_image = self.matrix.matrix.transposed().apply(vectors.left.col_as_slice(0));
        let left_residual =
            Mat::from_fn(left_image.len(), 1, |i, _| left_image[i] - examined.value.conj() * vectors.left[(i, 0)]);
        let residual = examined.accuracy.residual.max(left_residual.norm_l2() / examined.accuracy.condition);
        if examined.value.im.abs() <= examined.accuracy.computed {
            examined.value.im = 0.0;
        }
        // The pair is exact for a matrix within `residual` of ours, and must grow well beyond what that can cause.
        let is_clear = self.region.excess(examined.value) > 100.0 * examined.accuracy.condition * residual;
        let grows =
            examined.finding == Finding::Grows && is_clear && self.region.growth(examined.value) > self.tolerance;
        Ok((grows && residual <= CONVERGED * self.radius)
            .then(|| Found { examined, vector: vectors.right.col_as_slice(0).to_vec() }))
    }
}

fn basis_vectors(size: usize) -> usize {
    (MOST_BASIS / size).clamp(12, MOST_VECTORS)
}

/// A real vector that holds a complex one and its conjugate.
fn real_start(vector: &Mat<Complex64>) -> Vec<f64> {
    vector.col_as_slice(0).iter().map(|entry| entry.re + 0.618 * entry.im).collect()
}

/// The preferred Ritz pair of a map, with a few restarts.
fn follow(mut start: Vec<f64>, map: Map, goal: Goal) -> Result<Option<(Complex64, Mat<Complex64>)>> {
    const BETWEEN_TESTS: usize = 4;
    let mut best = None;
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
        start = real_start(&vector);
        best = Some((ritz.value, vector));
        if is_exact {
            break;
        }
    }
    Ok(best)
}
