//! The smallest singular value of T − zI for a triangular T, at many points z together.
//!
//! It comes from Lanczos's method on the inverse. Only the diagonal of T depends on z, so nearly all the
//! work of the triangular solves is matrix products that the points share.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use num_complex::Complex64;

use super::faer_solvers;
use crate::algebra::complex::{random, unit};
use crate::algebra::vectorised;

/// From a random start, so many steps miss by well under 1%.
const STEPS: usize = 24;
/// The rows that are solved for between two matrix products.
const PANEL: usize = 24;
/// A space is invariant once a new vector is shorter than this share of the first image.
const EXHAUSTED: f64 = 1e-10;

/// Solves (T − zI) x = b in each column, with that column's z.
fn solve(triangle: MatRef<Complex64>, points: &[Complex64], sides: &mut Mat<Complex64>) {
    let size = triangle.nrows();
    for top in (0..size).step_by(PANEL).rev() {
        let rows = PANEL.min(size - top);
        let panel = triangle.submatrix(top, top, rows, rows).to_owned();
        vectorised(
            #[inline(always)]
            || {
                for (k, point) in points.iter().enumerate() {
                    let x = &mut sides.col_as_slice_mut(k)[top..top + rows];
                    for j in (0..rows).rev() {
                        let value = x[j] * (panel[(j, j)] - point).inv();
                        x[j] = value;
                        x[..j].iter_mut().zip(panel.col_as_slice(j)).for_each(|(x, entry)| *x -= entry * value);
                    }
                }
            },
        );
        let (above, solved) = sides.split_at_row_mut(top);
        let links = triangle.submatrix(0, top, top, rows);
        matmul(above, Accum::Add, links, solved.as_ref().subrows(0, rows), -Complex64::ONE, Par::Seq);
    }
}

/// A triangular matrix whose norm is about 1, and its adjoint with the unknowns in reverse, which is upper triangular too.
pub struct Resolvent {
    triangle: Mat<Complex64>,
    mirrored: Mat<Complex64>,
    unit: f64,
}

impl Resolvent {
    pub fn new(mut triangle: Mat<Complex64>) -> Self {
        let unit = if triangle.norm_max().is_normal() { triangle.norm_max() } else { 1.0 };
        triangle *= faer::Scale(Complex64::from(unit.recip()));
        Self { mirrored: triangle.adjoint().reverse_rows_and_cols().to_owned(), triangle, unit }
    }

    /// One for each point, on the caller's thread. It is 0 where the inverse overflows.
    pub fn smallest_singular_values(&self, points: &[Complex64]) -> Vec<f64> {
        let size = self.triangle.nrows();
        let points: Vec<Complex64> = points.iter().map(|z| z / self.unit).collect();
        let conjugates: Vec<Complex64> = points.iter().map(Complex64::conj).collect();
        let start = unit(random(size, 1));
        let mut own = Mat::from_fn(size, points.len(), |i, _| start[(i, 0)]);
        let mut before = Mat::<Complex64>::zeros(size, points.len());
        let mut recurrences = vec![Recurrence::default(); points.len()];
        for _ in 0..STEPS.min(size + 1) {
            let mut next = own.clone();
            solve(self.triangle.as_ref(), &points, &mut next);
            next = next.reverse_rows().to_owned();
            solve(self.mirrored.as_ref(), &conjugates, &mut next);
            next = next.reverse_rows().to_owned();
            for (k, recurrence) in recurrences.iter_mut().enumerate() {
                recurrence.extend(before.col_as_slice(k), own.col_as_slice(k), next.col_as_slice_mut(k));
            }
            (before, own) = (own, next);
        }
        recurrences.iter().map(|recurrence| self.unit / recurrence.largest_eigenvalue().sqrt()).collect()
    }
}

/// Lanczos's tridiagonal matrix for one point.
#[derive(Clone, Default)]
struct Recurrence {
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    has_ended: bool,
}

impl Recurrence {
    /// Turns the `image` of the vector `own` into the next vector.
    fn extend(&mut self, before: &[Complex64], own: &[Complex64], image: &mut [Complex64]) {
        if !self.has_ended {
            let along: f64 = own.iter().zip(&*image).map(|(own, image)| (own.conj() * image).re).sum();
            let back = self.beside.last().copied().unwrap_or(0.0);
            for ((image, own), before) in image.iter_mut().zip(own).zip(before) {
                *image -= own * along + before * back;
            }
            let length = faer::ColRef::from_slice(image).norm_l2();
            self.diagonal.push(along);
            self.beside.push(length);
            self.has_ended = !length.is_normal() || length <= EXHAUSTED * self.diagonal[0];
        }
        match self.beside.last() {
            Some(&length) if !self.has_ended => image.iter_mut().for_each(|entry| *entry /= length),
            _ => image.fill(Complex64::ZERO),
        }
    }

    fn largest_eigenvalue(&self) -> f64 {
        if self.diagonal.iter().chain(&self.beside).any(|entry| !entry.is_finite()) {
            return f64::INFINITY;
        }
        let size = crate::algebra::largest(self.diagonal.iter().copied());
        let scaled = |entries: &[f64]| entries.iter().map(|entry| entry / size).collect::<Vec<_>>();
        let values = faer_solvers::tridiagonal_eigenvalues(
            &scaled(&self.diagonal),
            &scaled(&self.beside[..self.beside.len() - 1]),
        );
        size * values.map_or(1.0, crate::algebra::largest)
    }
}
