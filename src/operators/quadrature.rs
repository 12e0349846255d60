//! The conditions under which a norm's end weights integrate polynomials, and exact weights that meet them.

use crate::algebra::Rational;
use crate::algebra::affine::{Affine, Form};
use crate::algebra::rational::{exactly, float, fraction, integer, is_short, power, rounded};

const HIGHEST_ORDER: usize = 12;

/// How weights that came as floats were made exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recovery {
    Fractions,
    /// They were moved onto the conditions, by at most this much.
    Moved(f64),
}

/// The conditions for this order: Σ (wᵢ − 1) iᵏ is the Euler–Maclaurin coefficient, for k ≤ order − 2.
fn conditions(count: usize, order: usize) -> Vec<Form> {
    let coefficient = |k: usize| match k {
        0 => fraction(-1, 2),
        _ if k.is_multiple_of(2) => Rational::ZERO,
        _ => fraction(if k % 4 == 1 { 1 } else { -1 }, [12, 120, 252, 240, 132][k / 2]),
    };
    let condition = |k: usize| {
        let terms: Vec<_> = (0..count).map(|i| (i, power(&integer(i), k))).collect();
        Form { constant: terms.iter().fold(-coefficient(k), |sum, term| sum - &term.1), terms }
    };
    (0..order - 1).map(condition).collect()
}

/// The highest even order that end weights with this error support on a uniform grid.
pub fn order(weights: &[f64], error: f64) -> Option<usize> {
    let exact: Vec<Rational> = weights.iter().map(|&weight| exactly(weight)).collect();
    let is_met = |form: &Form| {
        float(&form.value(&exact)).abs() <= error * form.terms.iter().map(|term| float(&term.1)).sum::<f64>()
    };
    (2..=HIGHEST_ORDER).step_by(2).take_while(|&order| conditions(weights.len(), order).iter().all(is_met)).last()
}

/// Weights within about `error` of these that meet the conditions exactly.
pub fn exact(weights: &[f64], error: f64, order: usize) -> Option<(Vec<Rational>, Recovery)> {
    let conditions = conditions(weights.len(), order);
    // The weights may be far better than their bound, and a wide interval holds shorter, wrong fractions.
    for reach in [error / 64.0, error / 8.0, error] {
        let simplest = |&weight: &f64| Rational::simplest_in(exactly(weight - reach), exactly(weight + reach));
        let fractions: Vec<Rational> = weights.iter().map(simplest).collect();
        if fractions.iter().all(is_short) && conditions.iter().all(|form| form.value(&fractions).is_zero()) {
            return Some((fractions, Recovery::Fractions));
        }
    }
    let change = |(i, &weight): (usize, &f64)| Form { terms: vec![(i, Rational::ONE)], constant: -rounded(weight, 16) };
    let changes: Vec<Form> = weights.iter().enumerate().map(change).collect();
    let nearest = Affine::solve(weights.len(), &conditions)?.least_squares(&changes).origin;
    let moved = crate::algebra::largest(nearest.iter().zip(weights).map(|(exact, given)| (float(exact) - given).abs()));
    Some((nearest, Recovery::Moved(moved)))
}
