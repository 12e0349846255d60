//! Contracting pairs: a semidefinite programme in floats, then rounding, then an exact proof.

use faer::{Col, Mat};

use super::barrier::{self, Objective};
use super::measure::{WAVELENGTHS, is_middle, long_grid, phase, wave_errors};
use super::{constraints, least_error};
use crate::algebra::Rational;
use crate::algebra::affine::{Affine, Form};
use crate::algebra::rational::{float, rounded};
use crate::operators::contraction::{holds_on_every_grid, holds_on_grid};
use crate::operators::family::Symbolic;
use crate::operators::table::{Shape, Table};

/// The weight of e_{p/2}, against 1 for each wave. It is what remains on fine grids.
const LEADING_WEIGHT: f64 = 30.0;
/// The weight of one period of interior rows. With less, the ends gain at the stencil's cost.
const INTERIOR_WEIGHT: f64 = 100.0;
/// The share of the objective given up to stay clear of the constraints, and again to round.
const EXCESS: f64 = 0.02;
/// Free coefficients are rounded to as few decimal places as will do, and at most these.
const MOST_PLACES: u32 = 10;
const MOST_ADDED_GRIDS: usize = 8;

/// A pair of this family that is proved to be contracting on every grid.
pub fn find(shape: &Shape, family: &Affine) -> Option<Table> {
    // With no choice, or with the identity at hand, there is nothing to optimise.
    if family.directions.is_empty() || shape.reach == 0 {
        return Some(least_error::minimise(shape, family)).filter(holds_on_every_grid);
    }
    let mut constraints = constraints::contraction(shape, family)?;
    let objective = objective(shape, family);
    for _ in 0..MOST_ADDED_GRIDS {
        let best = barrier::minimise(&constraints, &objective, barrier::feasible_point(&constraints)?, EXCESS);
        let short = |places: u32| -> Vec<Rational> { best.iter().map(|&value| rounded(value, places)).collect() };
        let table = |z: &[Rational]| Table::exact(shape.clone(), family.point(z));
        // The optimum may have leant on a grid that had no constraint of its own.
        let unrounded = table(&short(MOST_PLACES));
        let fails = |&points: &usize| holds_on_grid(&unrounded.on(points)) != Some(true);
        if let Some(points) = (shape.fewest_points()..long_grid(shape)).find(fails) {
            constraints.push(constraints::on_grid(shape, family, points)?);
            continue;
        }
        let error = |z: &[Rational]| objective.value(&Col::from_fn(z.len(), |i| float(&z[i])));
        let close = (3..=MOST_PLACES).map(short).filter(|z| error(z) <= (1.0 + EXCESS) * objective.value(&best));
        return close.map(|z| table(&z)).find(holds_on_every_grid);
    }
    None
}

/// The leading error e_{p/2} and the errors on sine waves, each divided by the size of its leading term.
fn objective(shape: &Shape, family: &Affine) -> Objective {
    let degree = shape.norms.lower() / 2;
    let factorial = (1..=degree).product::<usize>() as f64;
    let mut terms: Vec<(f64, Form)> = Vec::new();
    for row in Symbolic::new(shape, long_grid(shape)).rows() {
        terms.push((LEADING_WEIGHT.sqrt() / factorial, row.error(degree, row.target)));
        for phase in WAVELENGTHS.map(|points| phase(shape, points)) {
            let (weight, power) =
                if is_middle(shape, &row) { (INTERIOR_WEIGHT.sqrt(), 2 * degree) } else { (1.0, degree) };
            terms.extend(wave_errors(&row, phase).map(|form| (weight / phase.powi(power as i32), form)));
        }
    }
    let free = family.directions.len();
    Objective {
        matrix: Mat::from_fn(terms.len(), free, |i, j| terms[i].0 * float(&terms[i].1.slope(&family.directions[j]))),
        offset: Col::from_fn(terms.len(), |i| terms[i].0 * float(&terms[i].1.value(&family.origin))),
        slope: Col::zeros(free),
    }
}
