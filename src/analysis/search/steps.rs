//! Fast and oscillating modes, by time steps.

use std::cell::OnceCell;

use super::{CONVERGED, Found, Search};
use crate::algebra::Sparse;
use crate::algebra::sliced::Sliced;
use crate::analysis::region::Region;
use crate::analysis::time_step::RK4;
use crate::eigen::filter::Filter;
use crate::eigen::follow::{Goal, both_sides, follow, real_mix};
use crate::eigen::krylov::{Ritz, normalise};
use crate::error::Result;

/// The logarithm of the growth, while the time doubles, that no low power of t explains.
const GROWN: f64 = 2.5;
/// From so many products for each Krylov vector on, factors are the quicker way to the end.
const WORTH_FACTORS: usize = 200;
/// The residual at which a mode is known well enough to aim a shift at it.
const ROUGH: f64 = 1e-2;

/// How long to wait for growth, and with which steps.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// The share of the longest stable step.
    length: f64,
    /// The share of all products that may be spent, and the share after which a decaying solution is given up.
    budget: f64,
    patience: f64,
}

impl Attempt {
    pub const QUICK: Self = Self { length: 1.0, budget: 0.02, patience: 0.003 };
    /// Shorter steps damp high frequencies far less.
    pub const THOROUGH: Self = Self { length: 0.6, budget: 0.2, patience: 0.2 };
}

/// A filter on one matrix, and on its transpose.
struct Stepper<'a> {
    filter: Filter<'a>,
    matrix: &'a Sparse,
    forward: Sliced,
    backward: OnceCell<Sliced>,
}

impl Search<'_> {
    /// Takes time steps until the solution grows.
    pub(super) fn by_steps(&self, Attempt { length, budget, patience }: Attempt) -> Result<Option<Found>> {
        let given = self.matrix.matrix;
        let (filter, shifted) = match self.region {
            Region::NegativeAxis => (
                Filter::Chebyshev,
                Some(Sparse::identity(given.rows()).plus(&given.scaled(2.0 * length.sqrt() / self.radius))),
            ),
            _ => (Filter::Steps { polynomial: &RK4, length: 2.6 * length / self.radius }, None),
        };
        let matrix = shifted.as_ref().unwrap_or(given);
        let stepper = Stepper { filter, matrix, forward: Sliced::new(matrix), backward: OnceCell::new() };
        let (mut vector, mut steps, before) = (self.start.clone(), 8, self.used.get());
        let share_after =
            |steps: usize| (self.used.get() - before + (steps * filter.products()) as f64) / self.products;
        normalise(&mut vector);
        while share_after(steps) <= budget {
            // In pieces, so that fast decay cannot underflow. Chebyshev's recurrence does not decay.
            let piece = if shifted.is_some() { steps } else { steps.min(128) };
            let gain: f64 = (0..steps / piece)
                .map(|_| {
                    self.advance(filter, &stepper.forward, &mut vector, piece);
                    normalise(&mut vector).ln()
                })
                .sum();
            if !gain.is_finite() || (gain < 0.0 && share_after(0) > patience) {
                break;
            }
            // With this stride each vector of the Krylov space gains a factor of about √e.
            if gain >= GROWN
                && let Some(found) = self.isolate(&stepper, &vector, (0.5 * steps as f64 / gain).ceil() as usize)?
            {
                return Ok(Some(found));
            }
            steps *= 2;
        }
        Ok(None)
    }

    fn advance(&self, filter: Filter, matrix: &Sliced, vector: &mut Vec<f64>, steps: usize) {
        self.used.set(self.used.get() + (steps * filter.products()) as f64);
        (self.progress)("search: time steps", self.used.get() / self.products);
        // Past the budget, a result that is not finite ends whatever asked for it.
        if self.used.get() <= self.products { filter.advance(matrix, vector, steps) } else { vector.fill(f64::NAN) }
    }

    /// One mode out of a solution that has grown, by Arnoldi's method on `stride` steps at a time.
    fn isolate(&self, stepper: &Stepper, grown: &[f64], stride: usize) -> Result<Option<Found>> {
        let map = |matrix: &Sliced, x: &[f64], image: &mut [f64]| {
            let mut moved = x.to_vec();
            self.advance(stepper.filter, matrix, &mut moved, stride);
            image.copy_from_slice(&moved);
        };
        let forward = &mut |x: &[f64], image: &mut [f64]| map(&stepper.forward, x, image);
        let backward = &mut |x: &[f64], image: &mut [f64]| {
            map(stepper.backward.get_or_init(|| Sliced::new(&stepper.matrix.transposed())), x, image)
        };
        let rating = &|ritz: &Ritz| Some(ritz.value.norm() - ritz.residual).filter(|&size| size > 1.0);
        let mut start = grown.to_vec();
        if stride * stepper.filter.products() >= WORTH_FACTORS {
            let Some(rough) = follow(grown, forward, Goal { rating, residual: ROUGH })? else { return Ok(None) };
            if let Some(found) = self.by_shift_to(&rough.vector)? {
                return Ok(Some(found));
            }
            start = real_mix(&rough.vector);
        }
        Ok(self.judge(both_sides(&start, forward, backward, Goal { rating, residual: 0.1 * CONVERGED })?))
    }
}
