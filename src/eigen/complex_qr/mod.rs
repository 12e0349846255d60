//! The Schur form of a complex matrix at its own size, which faer keeps to itself.
//!
//! It is the multishift QR algorithm with aggressive early deflation, as for real matrices. The work is
//! done in small windows on the diagonal, and reaches the rest of the matrix by matrix products.

mod rotation;

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::hessenberg::{hessenberg_in_place, hessenberg_in_place_scratch};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_right_in_place_scratch,
    apply_block_householder_sequence_on_the_right_in_place_with_conj,
};
use faer::linalg::qr::no_pivoting::factor::recommended_block_size;
use faer::{Conj, Mat, MatRef, Scale};
use num_complex::Complex64;

use self::rotation::{EXCEPTIONAL_EVERY, NEGLIGIBLE, Rotation, exceptional_shift, triangularise};
use super::faer_solvers::no_convergence;
use crate::algebra::complex::product;
use crate::algebra::{Progress, parallelism, vectorised, with_team_if};
use crate::error::Result;

/// Blocks up to this size are finished with one shift at a time.
const SMALL: usize = 64;
/// A sweep has a shift for so many rows of its block, within these limits.
const ROWS_PER_SHIFT: usize = 32;
const FEWEST_SHIFTS: usize = 12;
const MOST_SHIFTS: usize = 40;
/// A deflation that settles this share of its window is followed by another, and not by a sweep.
const RICH_HARVEST: f64 = 0.14;
/// After so many deflations that settle nothing, the iteration has failed.
const MOST_FRUITLESS: usize = 60;
/// Below this size, threads cost more than they give.
const SMALLEST_SHARED: usize = 200;

/// A = Z T Zᴴ, where T is on its way from Hessenberg to triangular.
pub struct Factors {
    pub matrix: Mat<Complex64>,
    /// Z, if it is wanted.
    pub basis: Option<Mat<Complex64>>,
}

/// The triangular T, and the unitary Z if it `keeps_basis`.
pub fn schur(mut matrix: Mat<Complex64>, keeps_basis: bool, progress: Progress) -> Result<Factors> {
    let size = matrix.nrows();
    // With rows of length about 1, one threshold serves every deflation.
    let length = matrix.norm_l2() / (size as f64).sqrt();
    let unit = if length.is_normal() { length.log2().floor().exp2() } else { 1.0 };
    matrix *= Scale(Complex64::from(unit.recip()));
    progress("eigenvalues", 0.0);
    let converged = with_team_if(size >= SMALLEST_SHARED, || {
        let mut factors = Factors::hessenberg(matrix, keeps_basis);
        let left = |rows: usize| progress("eigenvalues", 1.0 - 0.5 * (rows as f64 / size as f64).powi(2));
        factors.iterate(&left).map(|()| factors)
    });
    let mut factors = converged.ok_or_else(|| no_convergence(()))?;
    factors.matrix *= Scale(Complex64::from(unit));
    Ok(factors)
}

impl Factors {
    fn hessenberg(mut matrix: Mat<Complex64>, keeps_basis: bool) -> Self {
        let (size, par) = (matrix.nrows(), parallelism());
        let mut basis = keeps_basis.then(|| Mat::identity(size, size));
        if size <= 2 {
            return Self { matrix, basis };
        }
        let block = recommended_block_size::<Complex64>(size - 1, size - 1);
        let mut reflections = Mat::zeros(block, size - 1);
        let scratch = hessenberg_in_place_scratch::<Complex64>(size, block, par, Default::default())
            .or(apply_block_householder_sequence_on_the_right_in_place_scratch::<Complex64>(size - 1, block, size - 1));
        let mut scratch = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut scratch);
        hessenberg_in_place(matrix.as_mut(), reflections.as_mut(), par, stack, Default::default());
        if let Some(basis) = &mut basis {
            let (vectors, inner) =
                (matrix.submatrix(1, 0, size - 1, size - 1), basis.submatrix_mut(1, 1, size - 1, size - 1));
            apply_block_householder_sequence_on_the_right_in_place_with_conj(
                vectors,
                reflections.as_ref(),
                Conj::No,
                inner,
                par,
                stack,
            );
        }
        for j in 0..size - 2 {
            matrix.col_as_slice_mut(j)[j + 2..].fill(Complex64::ZERO);
        }
        Self { matrix, basis }
    }

    /// Settles the eigenvalues from the bottom up. `None` if they do not converge.
    fn iterate(&mut self, left: &dyn Fn(usize)) -> Option<()> {
        let (mut end, mut fruitless) = (self.matrix.nrows(), 0);
        while end > 1 {
            left(end);
            let start = (1..end).rev().find(|&i| self.matrix[(i, i - 1)].l1_norm() <= NEGLIGIBLE).unwrap_or(0);
            if start > 0 {
                self.matrix[(start, start - 1)] = Complex64::ZERO;
            }
            if end - start <= SMALL {
                if end - start > 1 {
                    let turn = triangularise(self.matrix.submatrix_mut(start, start, end - start, end - start))?;
                    self.follow(start, turn.as_ref());
                }
                end = start;
                continue;
            }
            let count = ((end - start) / ROWS_PER_SHIFT).clamp(FEWEST_SHIFTS, MOST_SHIFTS);
            let window = (3 * count / 2 + 4 * fruitless).min(end - start - 1);
            let mut shifts = self.deflate(end - window..end)?;
            let settled = window - shifts.len();
            end -= settled;
            fruitless = if settled == 0 { fruitless + 1 } else { 0 };
            if fruitless > MOST_FRUITLESS {
                return None;
            }
            if (settled as f64) < RICH_HARVEST * window as f64 {
                shifts.truncate(count);
                if (fruitless + 1) % EXCEPTIONAL_EVERY == 0 {
                    shifts = (1..=count).map(|k| exceptional_shift(self.matrix.as_ref(), end - k)).collect();
                }
                self.sweep(start..end, &shifts);
            }
        }
        Some(())
    }

    /// Carries the change of basis of a window that starts at `first` to all that lies outside it.
    fn follow(&mut self, first: usize, turn: MatRef<Complex64>) {
        let (size, width) = (self.matrix.nrows(), turn.nrows());
        let above = self.matrix.submatrix_mut(0, first, first, width);
        for mut panel in self.basis.iter_mut().map(|basis| basis.subcols_mut(first, width)).chain([above]) {
            let turned = product(panel.as_ref(), turn);
            panel.copy_from(turned);
        }
        let mut beside = self.matrix.submatrix_mut(first, first + width, width, size - first - width);
        let turned = product(turn.adjoint().to_owned().as_ref(), beside.as_ref());
        beside.copy_from(turned);
    }

    /// Splits off the eigenvalues of a window that its one link to the rest hardly touches. Gives the others.
    fn deflate(&mut self, window: Range<usize>) -> Option<Vec<Complex64>> {
        let (first, width) = (window.start, window.len());
        let link = self.matrix[(first, first - 1)];
        let mut block = self.matrix.submatrix(first, first, width, width).to_owned();
        let mut turn = triangularise(block.as_mut())?;
        // Those that are still linked move to the top, one after the other.
        let (mut linked, mut open) = (0, width);
        while linked < open {
            if link.l1_norm() * turn[(0, open - 1)].l1_norm() <= NEGLIGIBLE {
                open -= 1;
                continue;
            }
            for at in (linked..open - 1).rev() {
                let rotation = Rotation::zeroing(block[(at, at + 1)], block[(at + 1, at + 1)] - block[(at, at)]);
                rotation.transform(block.as_mut(), turn.as_mut(), at, at, at + 2);
                block[(at + 1, at)] = Complex64::ZERO;
            }
            linked += 1;
        }
        let shifts = (0..open).map(|k| block[(k, k)]).collect();
        if open == width {
            return Some(shifts);
        }
        // The link has spread over a column, and the way back to Hessenberg form starts there.
        for at in (0..open.saturating_sub(1)).rev() {
            let rotation = Rotation::zeroing(turn[(0, at)].conj(), turn[(0, at + 1)].conj());
            rotation.transform(block.as_mut(), turn.as_mut(), at, 0, open);
        }
        for column in 0..open.saturating_sub(2) {
            for at in (column + 1..open - 1).rev() {
                let rotation = Rotation::zeroing(block[(at, column)], block[(at + 1, column)]);
                rotation.transform(block.as_mut(), turn.as_mut(), at, column, open);
                block[(at + 1, column)] = Complex64::ZERO;
            }
        }
        self.matrix[(first, first - 1)] = if open == 0 { Complex64::ZERO } else { link * turn[(0, 0)].conj() };
        self.matrix.submatrix_mut(first, first, width, width).copy_from(block);
        self.follow(first, turn.as_ref());
        Some(shifts)
    }

    /// Chases a bulge for each shift down a block. Each stays two rows behind the one before.
    fn sweep(&mut self, block: Range<usize>, shifts: &[Complex64]) {
        let (train, places) = (2 * (shifts.len() - 1), block.len() - 1);
        let stride = train + 2;
        for from in (0..places + train).step_by(stride) {
            let first = block.start + from.saturating_sub(train);
            let end = block.end.min(block.start + from + stride + 1);
            let mut turn = Mat::identity(end - first, end - first);
            vectorised(
                #[inline(always)]
                || {
                    for time in from..from + stride {
                        for (number, &shift) in shifts.iter().enumerate() {
                            let Some(place) = time.checked_sub(2 * number).filter(|&place| place < places) else {
                                continue;
                            };
                            let at = block.start + place;
                            let rotation = self.push_bulge(at, (place == 0).then_some(shift), first..end, block.end);
                            rotation.on_columns(turn.subcols_mut(at - first, 2));
                        }
                    }
                },
            );
            self.follow(first, turn.as_ref());
        }
    }

    /// Moves a bulge on by one row within a `window`, or starts one for a `shift`. The block ends at `last`.
    #[inline(always)]
    fn push_bulge(&mut self, at: usize, shift: Option<Complex64>, window: Range<usize>, last: usize) -> Rotation {
        let matrix = &mut self.matrix;
        let column = if shift.is_some() { at } else { at - 1 };
        let rotation = Rotation::zeroing(matrix[(at, column)] - shift.unwrap_or_default(), matrix[(at + 1, column)]);
        rotation.on_rows(matrix.submatrix_mut(at, column, 2, window.end - column));
        if shift.is_none() {
            matrix[(at + 1, column)] = Complex64::ZERO;
        }
        rotation.on_columns(matrix.submatrix_mut(window.start, at, last.min(at + 3) - window.start, 2));
        rotation
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::complex::random;

    #[test]
    fn the_factors_are_triangular_and_unitary_and_give_the_matrix_back() {
        let cycle = |size: usize| Mat::from_fn(size, size, |i, j| Complex64::I * f64::from((j + 1) % size == i));
        let low_rank = random(150, 3) * random(3, 150);
        let matrices = [1, 2, 3, 30, 65, 330].map(|size| random(size, size));
        for matrix in matrices.into_iter().chain([cycle(5), cycle(140), low_rank, Mat::zeros(70, 70)]) {
            let size = matrix.nrows();
            let Factors { matrix: triangle, basis } = schur(matrix.clone(), true, &|_, _| ()).unwrap();
            let basis = basis.unwrap();
            assert!((0..size).all(|j| (j + 1..size).all(|i| triangle[(i, j)] == Complex64::ZERO)), "{size}");
            assert!((basis.adjoint() * &basis - Mat::<Complex64>::identity(size, size)).norm_max() < 1e-13, "{size}");
            assert!((&basis * &triangle * basis.adjoint() - &matrix).norm_l2() <= 1e-13 * matrix.norm_l2(), "{size}");
        }
    }
}
