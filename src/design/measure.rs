//! The errors by which pairs are compared.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde::Serialize;

use crate::algebra::affine::Form;
use crate::algebra::largest;
use crate::algebra::rational::{exactly, float};
use crate::operators::family::{Row, Symbolic};
use crate::operators::table::{Shape, Table};

/// The waves on which pairs are measured, in coarse points per wavelength.
pub const WAVELENGTHS: [usize; 4] = [8, 12, 20, 40];

/// The terms of the paper's e_k for k = `degree`, with x counted in fine cells.
pub fn monomial_errors(symbolic: &Symbolic, degree: usize) -> Vec<Form> {
    symbolic.rows().map(|row| row.error(degree, 0)).collect()
}

/// The phase per fine cell of a wave with so many coarse points per wavelength.
pub fn phase(shape: &Shape, points_per_wavelength: usize) -> f64 {
    TAU / (shape.ratio.number() * points_per_wavelength) as f64
}

/// A row's errors on the cosine and the sine of that phase, centred on the row.
pub fn wave_errors(row: &Row, phase: f64) -> [Form; 2] {
    let wave = |position: usize| Complex64::cis(phase * (position as f64 - row.target as f64));
    let error = |part: fn(Complex64) -> f64| {
        let terms =
            row.sources.iter().map(|&(at, (number, factor))| (*number, exactly(float(factor) * part(wave(at)))));
        Form { terms: terms.collect(), constant: exactly(-part(Complex64::ONE)) }
    };
    [error(|z| z.re), error(|z| z.im)]
}

/// A grid whose middle rows, and their neighbours, are interior rows.
pub fn long_grid(shape: &Shape) -> usize {
    2 * (shape.boundary_extent() + shape.reach + shape.norms.lower() / 2) + 3
}

/// One period of interior rows on the long grid: a coarse row and the fine rows of its cell.
pub fn is_middle(shape: &Shape, row: &Row) -> bool {
    row.target / shape.ratio.number() == long_grid(shape) / 2
}

/// How well a table interpolates, for comparing pairs of the same orders.
#[derive(Clone, Debug, Serialize)]
pub struct Errors {
    /// The paper's e_{p/2}, with x counted in fine cells.
    pub leading: f64,
    pub waves: Vec<WaveError>,
}

/// The largest error of a row on a wave of amplitude 1.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct WaveError {
    pub points_per_wavelength: usize,
    pub any_row: f64,
    pub interior: f64,
}

impl Errors {
    pub fn measure(table: &Table) -> Self {
        let shape = &table.shape;
        let symbolic = Symbolic::new(shape, long_grid(shape));
        let size = |forms: &[Form]| {
            forms.iter().map(|form| float(&form.value(&table.coefficients)).powi(2)).sum::<f64>().sqrt()
        };
        let wave = |points_per_wavelength| {
            let error = |row: Row| size(&wave_errors(&row, phase(shape, points_per_wavelength)));
            WaveError {
                points_per_wavelength,
                any_row: largest(symbolic.rows().map(error)),
                interior: largest(symbolic.rows().filter(|row| is_middle(shape, row)).map(error)),
            }
        };
        Self {
            leading: size(&monomial_errors(&symbolic, shape.norms.lower() / 2)),
            waves: WAVELENGTHS.map(wave).into(),
        }
    }
}
