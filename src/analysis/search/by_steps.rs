//! Fast and oscillating modes, by time steps.

use std::cell::OnceCell;

use super::{CONVERGED, Found, Search};
use crate::algebra::Sparse;
use crate::algebra::quotient::Quotient;
use crate::analysis::operator::stable_region::Region;
use crate::eigen::MOST_UNKNOWNS;
use crate::eigen::filter::{Filter, POWERS, exponential_series};
use crate::eigen::follow::{Goal, both_sides, follow, real_mix};
use crate::eigen::krylov::{Ritz, normalise};
use crate::error::Result;

/// The logarithm of the growth, while the time doubles, that no low power of t explains.
const GROWN: f64 = 2.5;
/// From so many products for each Krylov vector on, factors are the quicker way to the end.
const WORTH_FACTORS: usize = 200;
/// The residual at which a mode is known well enough to aim a shift at it.
const ROUGH: f64 = 1e-2;
/// The residual that Arnoldi's method on the steps aims at, so that the one of the matrix is converged too.
const FINE: f64 = 0.1 * CONVERGED;
/// The number of steps starts here, and doubles.
const FIRST_STEPS: usize = 8;
/// The solution is rescaled after so many steps, so that fast decay cannot underflow.
const LONGEST_PIECE: usize = 128;
/// The logarithm of what each vector of the Krylov space should gain. More would drown the other modes.
const GAIN_PER_VECTOR: f64 = 0.5;
/// RK4 is stable in the left half of a disc with this radius.
const RK4_STEP: f64 = 2.6;
/// The share of that step at which it hardly damps the middle frequencies.
const SHORTER: f64 = 0.6;
/// The exponential's series to this degree is stable on the imaginary axis up to 3.38, and damps by less
/// than 1e-4 of the spectral radius up to 3.
const SHARP_DEGREE: usize = 12;
const SHARP_STEP: f64 = 3.0;
/// In so many products with such steps, a mode that grows at 0.1% of the radius gains a factor of e³⁰.
const SHARP_PRODUCTS: f64 = 1.4e5;

/// How long to wait for growth, and with which steps.
pub struct Attempt {
    /// The stability polynomial, and the step times the spectral radius.
    polynomial: Vec<f64>,
    step: f64,
    /// The same step for a wave without damping, as a share of leapfrog's longest.
    leapfrog_step: f64,
    /// The share of all products that may be spent, and the share after which a decaying solution is given up.
    budget: f64,
    patience: f64,
}

impl Attempt {
    pub fn quick() -> Self {
        Self { polynomial: exponential_series(4), step: RK4_STEP, leapfrog_step: 1.0, budget: 0.02, patience: 0.003 }
    }

    /// The same number of products out of a budget that is so many times smaller, as far as that allows.
    pub fn within(self, shortened: f64) -> Self {
        const MOST_RAISED: f64 = 10.0;
        let raised = shortened.min(MOST_RAISED);
        Self { budget: raised * self.budget, patience: raised * self.patience, ..self }
    }

    /// For the highest frequencies, which RK4 damps at a sixth of the radius. `products` is the whole budget.
    pub fn sharp(products: f64) -> Self {
        let budget = (SHARP_PRODUCTS / products).min(0.5);
        Self {
            polynomial: exponential_series(SHARP_DEGREE),
            step: SHARP_STEP,
            budget,
            patience: budget,
            ..Self::quick()
        }
    }

    /// Shorter steps damp the middle frequencies far less.
    pub fn thorough() -> Self {
        Self { step: RK4_STEP * SHORTER, leapfrog_step: SHORTER.sqrt(), budget: 0.2, patience: 0.2, ..Self::quick() }
    }
}

/// A filter on one matrix, and on its transpose.
struct Stepper<'a> {
    filter: Filter<'a>,
    matrix: &'a Sparse,
    forward: Quotient,
    backward: OnceCell<Quotient>,
}

impl Search<'_> {
    /// Takes time steps until the solution grows.
    pub(super) fn by_steps(&self, attempt: Attempt) -> Result<Option<Found>> {
        let Attempt { polynomial, step, leapfrog_step, budget, patience } = attempt;
        let given = self.matrix.matrix;
        let (filter, shifted) = match self.region {
            Region::NegativeAxis => {
                let mass = self.mass.as_ref().map_or(Sparse::identity(given.rows()), |mass| mass.matrix.clone());
                (Filter::Chebyshev, Some(mass.plus(&given.scaled(2.0 * leapfrog_step / self.radius))))
            }
            Region::UnitDisc => (Filter::Steps { polynomial: &POWERS, length: 1.0 }, None),
            _ => (Filter::Steps { polynomial: &polynomial, length: step / self.radius }, None),
        };
        let matrix = shifted.as_ref().unwrap_or(given);
        let stepper = Stepper {
            filter,
            matrix,
            forward: Quotient::new(matrix, self.divisor.as_ref()),
            backward: OnceCell::new(),
        };
        let (mut vector, mut steps, before) = (self.start.clone(), FIRST_STEPS, self.used.get());
        let share_after =
            |steps: usize| (self.used.get() - before + (steps * filter.products()) as f64) / self.products;
        normalise(&mut vector);
        while share_after(steps) <= budget && !self.has_given_up() {
            // Chebyshev's recurrence does not decay, and cannot be cut into pieces.
            let piece = if shifted.is_some() { steps } else { steps.min(LONGEST_PIECE) };
            let gain: f64 = (0..steps / piece)
                .map(|_| {
                    self.advance(filter, &stepper.forward, &mut vector, piece);
                    normalise(&mut vector).ln()
                })
                .sum();
            if !gain.is_finite() || (gain < 0.0 && share_after(0) > patience) {
                break;
            }
            if gain >= GROWN
                && let Some(found) =
                    self.isolate(&stepper, &vector, (GAIN_PER_VECTOR * steps as f64 / gain).ceil() as usize)?
            {
                return Ok(Some(found));
            }
            steps *= 2;
        }
        Ok(None)
    }

    fn advance(&self, filter: Filter, matrix: &Quotient, vector: &mut Vec<f64>, steps: usize) {
        self.used.set(self.used.get() + (steps * filter.products()) as f64);
        (self.progress)("search: time steps", self.used.get() / self.products);
        // Past the budget, a result that is not finite ends whatever asked for it.
        if self.used.get() <= self.products { filter.advance(matrix, vector, steps) } else { vector.fill(f64::NAN) }
    }

    /// One mode out of a solution that has grown, by Arnoldi's method on `stride` steps at a time.
    fn isolate(&self, stepper: &Stepper, grown: &[f64], stride: usize) -> Result<Option<Found>> {
        self.isolations.set(self.isolations.get() + 1);
        let map = |matrix: &Quotient, x: &[f64], image: &mut [f64]| {
            let mut moved = x.to_vec();
            self.advance(stepper.filter, matrix, &mut moved, stride);
            image.copy_from_slice(&moved);
        };
        let forward = &mut |x: &[f64], image: &mut [f64]| map(&stepper.forward, x, image);
        let backward = &mut |x: &[f64], image: &mut [f64]| {
            map(stepper.backward.get_or_init(|| Quotient::transposed(stepper.matrix, self.divisor.as_ref())), x, image)
        };
        let rating = &|ritz: &Ritz| {
            let least_gain = ritz.value.norm() - ritz.residual;
            (least_gain > 1.0).then_some(least_gain)
        };
        let is_long = stride * stepper.filter.products() >= WORTH_FACTORS;
        let fine = Goal { rating, residual: FINE };
        // The modes of a large one-step scheme crowd along a curve, where steps alone cannot part them.
        let is_crowded = self.region == Region::UnitDisc && grown.len() > MOST_UNKNOWNS;
        if !is_long
            && !is_crowded
            && let Some(found) = self.judge(both_sides(grown, forward, backward, fine)?)
        {
            return Ok(Some(found));
        }
        // Only a shift singles out a mode that has close neighbours.
        let Some(rough) = follow(grown, forward, Goal { rating, residual: ROUGH })? else { return Ok(None) };
        let found = self.by_shift_to(&rough.vector)?;
        if found.is_some() || !is_long || is_crowded {
            return Ok(found);
        }
        Ok(self.judge(both_sides(&real_mix(&rough.vector), forward, backward, fine)?))
    }
}
