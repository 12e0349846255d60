//! Plane rotations of complex matrices, and the QR algorithm with one shift at a time.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatMut, MatRef};
use num_complex::Complex64;

use crate::algebra::vectorised;

/// The matrix has rows of length about 1, so an entry this small is rounding.
pub const NEGLIGIBLE: f64 = f64::EPSILON;
/// After so many fruitless steps an unrelated shift breaks the cycle, and after so many the iteration has failed.
pub const EXCEPTIONAL_EVERY: usize = 10;
const MOST_FRUITLESS: usize = 300;
/// How far that shift lies from the last diagonal entry, in units of the entry beside it, as in LAPACK.
const EXCEPTIONAL: f64 = 0.75;

/// G = [[c, s], [−s̄, c]]
#[derive(Clone, Copy)]
pub struct Rotation {
    cosine: f64,
    sine: Complex64,
}

impl Rotation {
    pub const NONE: Self = Self { cosine: 1.0, sine: Complex64::ZERO };

    /// The one that takes (a, b) to a multiple of (1, 0).
    pub fn zeroing(a: Complex64, b: Complex64) -> Self {
        let size = a.l1_norm() + b.l1_norm();
        if !size.is_normal() || b == Complex64::ZERO {
            return Self::NONE;
        }
        let (a, b) = (a / size, b / size);
        let length = (a.norm_sqr() + b.norm_sqr()).sqrt();
        if !a.norm_sqr().is_normal() {
            return Self { cosine: 0.0, sine: b.conj() / length };
        }
        let first = a.norm_sqr().sqrt();
        Self { cosine: first / length, sine: a * b.conj() / (first * length) }
    }

    /// Multiplies two rows by G from the left.
    #[inline(always)]
    pub fn on_rows(self, rows: MatMut<Complex64>) {
        for column in rows.col_iter_mut() {
            let [x, y] = [column[0], column[1]];
            let mut column = column;
            column[0] = x * self.cosine + self.sine * y;
            column[1] = y * self.cosine - self.sine.conj() * x;
        }
    }

    /// Multiplies two columns by Gᴴ from the right.
    #[inline(always)]
    pub fn on_columns(self, columns: MatMut<Complex64>) {
        let (first, second) = columns.two_cols_mut(0, 1);
        let [first, second] = [first, second].map(|column| column.try_as_col_major_mut().expect("stored by columns"));
        for (x, y) in first.as_slice_mut().iter_mut().zip(second.as_slice_mut()) {
            (*x, *y) = (*x * self.cosine + self.sine.conj() * *y, *y * self.cosine - self.sine * *x);
        }
    }

    /// The similarity on the unknowns `at` and the next, of a matrix that is zero left of the column
    /// `first` in their rows, and from the row `end` on in their columns.
    #[inline(always)]
    pub fn transform(
        self,
        mut matrix: MatMut<Complex64>,
        basis: MatMut<Complex64>,
        at: usize,
        first: usize,
        end: usize,
    ) {
        let size = matrix.ncols();
        self.on_rows(matrix.rb_mut().submatrix_mut(at, first, 2, size - first));
        self.on_columns(matrix.submatrix_mut(0, at, end, 2));
        self.on_columns(basis.subcols_mut(at, 2));
    }
}

pub fn exceptional_shift(matrix: MatRef<Complex64>, row: usize) -> Complex64 {
    matrix[(row, row)] + EXCEPTIONAL * matrix[(row, row - 1)].l1_norm()
}

/// The eigenvalue of the 2×2 block that ends in `row` which is nearer its last entry.
fn wilkinson_shift(matrix: MatRef<Complex64>, row: usize) -> Complex64 {
    let (last, product) = (matrix[(row, row)], matrix[(row - 1, row)] * matrix[(row, row - 1)]);
    let half = 0.5 * (matrix[(row - 1, row - 1)] - last);
    let root = (half * half + product).sqrt();
    let larger = if (half.conj() * root).re >= 0.0 { half + root } else { half - root };
    if larger == Complex64::ZERO { last } else { last - product.fdiv(larger) }
}

/// Makes a small Hessenberg matrix triangular, and gives the basis. `None` if it does not converge.
pub fn triangularise(mut matrix: MatMut<Complex64>) -> Option<Mat<Complex64>> {
    let mut basis = Mat::identity(matrix.nrows(), matrix.nrows());
    let (mut end, mut fruitless) = (matrix.nrows(), 0);
    while end > 1 {
        let start = (1..end).rev().find(|&i| matrix[(i, i - 1)].l1_norm() <= NEGLIGIBLE).unwrap_or(0);
        if start > 0 {
            matrix[(start, start - 1)] = Complex64::ZERO;
        }
        if start == end - 1 {
            (end, fruitless) = (start, 0);
            continue;
        }
        fruitless += 1;
        if fruitless > MOST_FRUITLESS {
            return None;
        }
        let choose = if fruitless % EXCEPTIONAL_EVERY == 0 { exceptional_shift } else { wilkinson_shift };
        let shift = choose(matrix.rb(), end - 1);
        vectorised(
            #[inline(always)]
            || {
                let rotation = Rotation::zeroing(matrix[(start, start)] - shift, matrix[(start + 1, start)]);
                rotation.transform(matrix.rb_mut(), basis.as_mut(), start, start, end.min(start + 3));
                for at in start + 1..end - 1 {
                    let rotation = Rotation::zeroing(matrix[(at, at - 1)], matrix[(at + 1, at - 1)]);
                    rotation.transform(matrix.rb_mut(), basis.as_mut(), at, at - 1, end.min(at + 3));
                    matrix[(at + 1, at - 1)] = Complex64::ZERO;
                }
            },
        );
    }
    Some(basis)
}
