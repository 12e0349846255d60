//! The complex Schur form, and what it tells of a matrix: invariant subspaces and smallest singular values.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef};
use num_complex::Complex64;

use super::basis::{Basis, Turn};
use super::complex_qr::{self, Wanted};
use super::qr;
use crate::algebra::complex::complex;
use crate::algebra::field::to_dense_complex;
use crate::algebra::{Progress, Sparse, memory, noise, parallelism, vectorised};
use crate::error::Result;

/// The rows that a back substitution finishes between two matrix products.
const PANEL: usize = 64;
/// The triangle, the real form that it is made from, and the changes of basis.
const BYTES_PER_ENTRY: f64 = 64.0;
/// The two halves of a real 2×2 block mirror each other to this share of their imaginary part.
const CONJUGATE: f64 = 1e-10;

/// A Z = Z T for a real A, with orthonormal columns in Z and an upper triangular T.
pub struct Schur {
    triangle: Mat<Complex64>,
    pub basis: Basis,
    /// Whether each eigenvalue comes with its conjugate, which is then its neighbour on the diagonal.
    pub is_paired: bool,
}

/// Bases of right and left invariant subspaces, as columns.
pub struct Subspaces {
    pub right: Mat<Complex64>,
    pub left: Mat<Complex64>,
}

impl Schur {
    pub fn decompose(matrix: &Sparse, progress: Progress) -> Result<Self> {
        let size = matrix.rows();
        memory::require(Self::memory_needed(size), &format!("examining all {size} eigenvalues"))?;
        let (mut real, changes) = qr::schur(matrix, progress)?;
        let (mut triangle, mut turns) = (complex(real.view().as_ref()), Vec::new());
        for at in 0..size - 1 {
            if triangle[(at + 1, at)] == Complex64::ZERO {
                continue;
            }
            let [c, s] = leading_vector(triangle.submatrix(at, at, 2, 2));
            rotate(triangle.submatrix_mut(0, at, at + 2, 2), c, s);
            rotate(triangle.submatrix_mut(at, at, 2, size - at).transpose_mut(), c.conj(), s.conj());
            turns.push(Turn { at, cosine: c, sine: s });
            triangle[(at + 1, at)] = Complex64::ZERO;
        }
        Ok(Self { triangle, basis: Basis::real(changes, turns), is_paired: true })
    }

    /// For the real form of a complex matrix: the half that holds that matrix's own eigenvalues.
    pub fn decompose_complex(matrix: &Sparse, progress: Progress) -> Result<Self> {
        let size = matrix.rows() / 2;
        memory::require(2.0 * Self::memory_needed(size), &format!("examining all {size} eigenvalues"))?;
        let factors = complex_qr::schur(to_dense_complex(matrix), Wanted::Both, progress)?;
        Ok(Self { triangle: factors.matrix, basis: Basis::complex(factors.changes), is_paired: false })
    }

    pub fn memory_needed(size: usize) -> f64 {
        BYTES_PER_ENTRY * (size as f64).powi(2)
    }

    /// The place of the conjugate of the second of two conjugate eigenvalues. `None` for any other.
    pub fn earlier_conjugate(&self, place: usize) -> Option<usize> {
        let (own, before) = (self.triangle[(place, place)], place.checked_sub(1)?);
        let mirrored = self.triangle[(before, before)].conj();
        (self.is_paired && own.im != 0.0 && (own - mirrored).l1_norm() <= CONJUGATE * own.im.abs()).then_some(before)
    }

    pub fn into_triangle(self) -> Mat<Complex64> {
        self.triangle
    }

    pub fn eigenvalues(&self) -> Vec<Complex64> {
        self.triangle.diagonal().column_vector().iter().copied().collect()
    }

    /// The same, with conjugate ones that mirror each other to the last digit.
    pub fn exact_eigenvalues(&self) -> Vec<Complex64> {
        let (mut values, mut place) = (self.eigenvalues(), 0);
        while self.is_paired && place < values.len() {
            if values[place].im != 0.0 && place + 1 < values.len() {
                values[place + 1] = values[place].conj();
                place += 1;
            }
            place += 1;
        }
        values
    }

    /// The invariant subspaces of T for groups of its eigenvalues, side by side. Each group lists rising
    /// places on the diagonal. Eigenvalues outside a group count as at least `nearest` away from it.
    pub fn subspaces(&self, groups: &[Vec<usize>], nearest: f64) -> Subspaces {
        let last = self.triangle.nrows() - 1;
        let right = back_substitution(self.triangle.as_ref(), groups, nearest);
        // Read backwards, the transpose is upper triangular too.
        let mirrored: Vec<Vec<usize>> =
            groups.iter().map(|group| group.iter().rev().map(|place| last - place).collect()).collect();
        let left = back_substitution(self.triangle.transpose().reverse_rows_and_cols(), &mirrored, nearest);
        Subspaces { right, left: left.reverse_rows().conjugate().to_owned() }
    }

    /// An estimate of the smallest singular value of T − `point` · I: the size of the least change
    /// that makes `point` an eigenvalue.
    pub fn distance_from_eigenvalue(&self, point: Complex64) -> f64 {
        let (size, mut next) = (self.triangle.nrows(), noise(4));
        let mut x: Vec<Complex64> = (0..size).map(|_| Complex64::new(next(), next())).collect();
        let mut gain = 0.0;
        for adjoint in [false, true, false, true] {
            vectorised(
                #[inline(always)]
                || self.solve(point, adjoint, &mut x),
            );
            gain = faer::ColRef::from_slice(&x).norm_l2();
            x.iter_mut().for_each(|entry| *entry /= gain);
        }
        if gain > 0.0 { gain.recip() } else { 0.0 }
    }

    #[inline(always)]
    fn solve(&self, point: Complex64, adjoint: bool, x: &mut [Complex64]) {
        for step in 0..x.len() {
            let j = if adjoint { step } else { x.len() - 1 - step };
            let (column, (before, own)) = (self.triangle.col_as_slice(j), x.split_at_mut(j));
            if adjoint {
                let known: Complex64 = column.iter().zip(before.iter()).map(|(t, x)| t.conj() * x).sum();
                own[0] = (own[0] - known).fdiv((column[j] - point).conj());
            } else {
                let value = own[0].fdiv(column[j] - point);
                before.iter_mut().zip(column).for_each(|(x, t)| *x -= t * value);
                own[0] = value;
            }
        }
    }
}

/// A unit eigenvector of a real 2×2 block.
fn leading_vector(block: MatRef<Complex64>) -> [Complex64; 2] {
    let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|at| block[at].re / block.norm_max());
    let half = 0.5 * (a - d);
    // This root's sign keeps λ − d free of cancellation.
    let first = half + Complex64::from(half * half + b * c).sqrt() * 1f64.copysign(half);
    let length = first.norm().hypot(c);
    [first / length, (c / length).into()]
}

/// Multiplies two columns by the unitary matrix whose first column is (c, s).
fn rotate(mut columns: MatMut<Complex64>, c: Complex64, s: Complex64) {
    for i in 0..columns.nrows() {
        let (x, y) = (columns[(i, 0)], columns[(i, 1)]);
        (columns[(i, 0)], columns[(i, 1)]) = (x * c + y * s, y * c.conj() - x * s.conj());
    }
}

/// For each group, the X with T X = X B that is the identity in the group's own rows.
fn back_substitution(t: MatRef<Complex64>, groups: &[Vec<usize>], nearest: f64) -> Mat<Complex64> {
    // Each column as its group, its number there, and the group's first column.
    let mut columns = Vec::new();
    for group in groups {
        let first = columns.len();
        columns.extend((0..group.len()).map(|number| (group, number, first)));
    }
    let end = groups.iter().flatten().max().map_or(0, |last| last + 1);
    let mut x = Mat::<Complex64>::zeros(t.nrows(), columns.len());
    // For each column, its entries of B above the diagonal, as they become known.
    let mut couplings: Vec<Vec<Complex64>> = columns.iter().map(|column| vec![Complex64::ZERO; column.1]).collect();
    for top in (0..end).step_by(PANEL).rev() {
        let rows = PANEL.min(end - top);
        let (below, known) = (top + rows, end - top - rows);
        let mut sums = Mat::<Complex64>::zeros(rows, columns.len());
        // A column is zero below its own place.
        let reaches_below = |&(group, number, _): &(&Vec<usize>, usize, usize)| group[number] >= below;
        let from = columns.iter().position(reaches_below).unwrap_or(0);
        let count = columns.iter().rposition(reaches_below).map_or(0, |last| last + 1 - from);
        matmul(
            sums.subcols_mut(from, count),
            Accum::Replace,
            t.submatrix(top, below, rows, known),
            x.submatrix(below, from, known, count),
            Complex64::ONE,
            parallelism(),
        );
        let panel = t.submatrix(top, top, rows, rows).to_owned();
        for (j, &(group, number, first)) in columns.iter().enumerate().filter(|(_, column)| column.0[column.1] >= top) {
            let (own, sum) = (group[number], sums.col_as_slice_mut(j));
            let add = |sum: &mut [Complex64], column: &[Complex64], factor: Complex64| {
                vectorised(
                    #[inline(always)]
                    || sum.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor),
                )
            };
            for earlier in (0..number).filter(|&earlier| group[earlier] >= below) {
                add(sum, &x.col_as_slice(first + earlier)[top..], -couplings[j][earlier]);
            }
            for i in (0..rows.min(own + 1 - top)).rev() {
                let value = match group.binary_search(&(top + i)) {
                    Ok(member) if member == number => Complex64::ONE,
                    Ok(earlier) => {
                        couplings[j][earlier] = sum[i];
                        add(&mut sum[..i], &x.col_as_slice(first + earlier)[top..], -couplings[j][earlier]);
                        continue;
                    }
                    Err(_) => {
                        let gap = t[(own, own)] - panel[(i, i)];
                        if gap.l1_norm() < nearest { sum[i] / nearest } else { sum[i].fdiv(gap) }
                    }
                };
                x[(top + i, j)] = value;
                add(&mut sum[..i], panel.col_as_slice(i), value);
            }
        }
    }
    x
}
