//! Contraction as constraints on a family's free coefficients.
//!
//! X is singular on the polynomials that the pair reproduces, so as it stands it has no interior. With
//! I_C2F = P + L Δ, for the family's origin P and the p/2-th difference Δ, that part is factored out
//! exactly, before anything is rounded.

use faer::Mat;
use num_complex::Complex64;
use rayon::prelude::*;

use super::barrier::Constraint;
use super::measure::long_grid;
use crate::algebra::affine::Affine;
use crate::algebra::rational::{float, integer};
use crate::algebra::{Rational, Sparse};
use crate::operators::contraction::{schur_complement, without_difference, without_differences};
use crate::operators::table::{Shape, Table};

/// How many frequencies between 0 and π stand for an endless interior.
const FREQUENCIES: usize = 32;

/// Contraction on the shortest grids, where the ends overlap, on a long one, and in an endless interior.
pub fn contraction(shape: &Shape, family: &Affine) -> Option<Vec<Constraint>> {
    let fewest = shape.fewest_points();
    let grids = [fewest, fewest + 1, fewest + 2, fewest + 4, long_grid(shape)];
    let mut constraints: Vec<Constraint> =
        grids.par_iter().map(|&points| on_grid(shape, family, points)).collect::<Option<_>>()?;
    let long = constraints.last()?.clone();
    let angles = (0..=FREQUENCIES).map(|step| std::f64::consts::PI * step as f64 / FREQUENCIES as f64);
    constraints.extend(angles.map(|angle| at_frequency(shape, &long, angle)));
    Some(constraints)
}

/// Contraction on one grid.
pub fn on_grid(shape: &Shape, family: &Affine, points: usize) -> Option<Constraint> {
    let order = shape.norms.lower() / 2;
    let repeated = |step: fn(&Sparse<Rational>) -> Option<Sparse<Rational>>, matrix: Sparse<Rational>| {
        let reduced = (0..order).try_fold(matrix, |matrix, _| step(&matrix))?;
        Some(reduced.map(|_, _, value| float(value)))
    };
    let origin = Table::exact(shape.clone(), family.origin.clone()).on(points);
    let fine_norm: Vec<Rational> = origin.fine_norm().iter().map(|weight| weight * integer(points - 1)).collect();
    let weighted_origin = origin.coarse_to_fine.exact().map(|j, _, value| -value * &fine_norm[j]).transposed();
    let (mut linear, mut factor) = (Vec::new(), Vec::new());
    for direction in &family.directions {
        let change = Table::exact(shape.clone(), direction.clone()).on(points).coarse_to_fine.exact();
        let cross = weighted_origin.times(&change);
        linear.push(repeated(without_differences, cross.plus(&cross.transposed()))?.to_dense());
        let root = repeated(without_difference, change)?;
        factor.push(root.map(|j, _, value| value * float(&fine_norm[j]).sqrt()).to_dense());
    }
    Some(Constraint { constant: repeated(without_differences, schur_complement(&origin))?.to_dense(), linear, factor })
}

/// The constraint that the middle of a long grid puts on one Fourier mode.
fn at_frequency(shape: &Shape, long: &Constraint, angle: f64) -> Constraint {
    let ratio = shape.ratio.number();
    let symbol = |matrix: &Mat<f64>, row: usize| -> Complex64 {
        let offset = |j: usize| j as f64 - (matrix.ncols() / 2) as f64;
        (0..matrix.ncols()).map(|j| Complex64::cis(angle * offset(j)) * matrix[(row, j)]).sum()
    };
    let square = |matrix: &Mat<f64>| Mat::from_fn(1, 1, |_, _| symbol(matrix, matrix.nrows() / 2).re);
    let root = |matrix: &Mat<f64>| {
        Mat::from_fn(2 * ratio, 1, |i, _| {
            let value = symbol(matrix, matrix.nrows() / 2 + i / 2);
            if i % 2 == 0 { value.re } else { value.im }
        })
    };
    // T's symbol is of the size 2^−p. A share of that is kept in hand for the proof on every grid.
    let mut constant = square(&long.constant);
    constant[(0, 0)] -= 0.01 * 0.5f64.powi(shape.norms.lower() as i32);
    Constraint {
        constant,
        linear: long.linear.iter().map(square).collect(),
        factor: long.factor.iter().map(root).collect(),
    }
}
