//! Francis's double-shift iteration, for small Hessenberg matrices.

use faer::{MatMut, MatRef};
use num_complex::Complex64;

use super::kernels::{Outside, Reflection, Window};
use crate::algebra::vectorised;

/// A subdiagonal entry of this size is rounding, in a matrix whose rows have length about 1.
pub const NEGLIGIBLE: f64 = f64::EPSILON;
const MOST_STEPS_PER_EIGENVALUE: usize = 600;
/// Where LAPACK's exceptional shifts lie, in units of the last entries below the diagonal.
const EXCEPTIONAL: Complex64 = Complex64::new(0.75, 0.66);

/// Two real shifts, or a conjugate pair.
#[derive(Clone, Copy)]
pub struct Shifts([Complex64; 2]);

impl Shifts {
    /// Up to `most` pairs, from the end of a list that is closed under conjugation.
    pub fn paired(values: &[Complex64], most: usize) -> Vec<Self> {
        let (mut pairs, mut lone_real) = (Vec::new(), None);
        for &value in values.iter().rev().filter(|value| value.im >= 0.0) {
            if value.im > 0.0 {
                pairs.push(Self([value, value.conj()]));
            } else if let Some(other) = lone_real.take() {
                pairs.push(Self([value, other]));
            } else {
                lone_real = Some(value);
            }
        }
        pairs.truncate(most);
        pairs
    }

    /// Shifts that have nothing to do with the eigenvalues, to break a cycle.
    pub fn exceptional(matrix: MatRef<f64>, row: usize) -> Self {
        let size = matrix[(row, row - 1)].abs() + matrix[(row - 1, row - 2)].abs();
        let shift = Complex64::new(matrix[(row, row)] + EXCEPTIONAL.re * size, EXCEPTIONAL.im * size);
        Self([shift, shift.conj()])
    }

    /// The reflection that starts a bulge at the top of the block that begins at `at`.
    #[inline(always)]
    pub fn first_reflection(self, h: &Window, at: usize) -> Reflection {
        // Differences from the diagonal first: they keep their digits where eigenvalues cluster.
        let [first, second] = self.0.map(|shift| h[(at, at)] - shift);
        let below = h[(at + 1, at)];
        let column = [
            (first * second).re + h[(at, at + 1)] * below,
            below * (first.re + (h[(at + 1, at + 1)] - self.0[1].re)),
            below * h[(at + 2, at + 1)],
        ];
        Reflection::new(at, column).0
    }
}

/// The eigenvalues of the 2×2 diagonal block at `at`.
pub fn pair(h: &Window, at: usize) -> [Complex64; 2] {
    let (a, d, product) = (h[(at, at)], h[(at + 1, at + 1)], h[(at, at + 1)] * h[(at + 1, at)]);
    let (mean, discriminant) = (0.5 * (a + d), (0.5 * (a - d)).powi(2) + product);
    let root = discriminant.abs().sqrt();
    let offset = if discriminant < 0.0 { Complex64::new(0.0, root) } else { Complex64::new(root, 0.0) };
    [mean + offset, mean - offset]
}

/// The sizes, 1 or 2, of the diagonal blocks of a quasi-triangular matrix.
pub fn block_sizes(t: &Window) -> Vec<usize> {
    let (mut sizes, mut at) = (Vec::new(), 0);
    while at < t.size {
        let size = if t[(at + 1, at)] == 0.0 { 1 } else { 2 };
        sizes.push(size);
        at += size;
    }
    sizes
}

/// The eigenvalues of the diagonal blocks with these sizes.
pub fn block_eigenvalues(t: &Window, sizes: &[usize]) -> Vec<Complex64> {
    let mut values = Vec::new();
    for &size in sizes {
        let at = values.len();
        if size == 1 { values.push(t[(at, at)].into()) } else { values.extend(pair(t, at)) }
    }
    values
}

/// Makes a small Hessenberg block quasi-triangular, and gives its eigenvalues.
pub fn finish(mut block: MatMut<f64>, outside: &mut Outside) -> Option<Vec<Complex64>> {
    let mut t = Window::from_fn(block.nrows(), |i, j| block[(i, j)]);
    outside.follow(0, triangularise(&mut t)?.view());
    block.copy_from(t.view());
    Some(block_eigenvalues(&t, &block_sizes(&t)))
}

/// Makes `h` quasi-triangular, and gives the orthogonal basis in which it is.
pub fn triangularise(h: &mut Window) -> Option<Window> {
    let mut basis = Window::identity(h.size);
    let (mut end, mut steps) = (h.size, 0);
    while end > 0 {
        let start = (1..end).rev().find(|&i| h[(i, i - 1)].abs() <= NEGLIGIBLE).unwrap_or(0);
        if start > 0 {
            h[(start, start - 1)] = 0.0;
        }
        if end - start <= 2 {
            (end, steps) = (start, 0);
            continue;
        }
        steps += 1;
        if steps > MOST_STEPS_PER_EIGENVALUE {
            return None;
        }
        let shifts = if steps % 10 == 0 { Shifts::exceptional(h.view(), end - 1) } else { trailing_shifts(h, end) };
        vectorised(
            #[inline(always)]
            || step(h, &mut basis, start..end, shifts),
        );
    }
    Some(basis)
}

/// The eigenvalues of the last 2×2 block; if they are real, the one nearer the corner twice.
fn trailing_shifts(h: &Window, end: usize) -> Shifts {
    let [first, second] = pair(h, end - 2);
    if first.im != 0.0 {
        return Shifts([first, second]);
    }
    let distance = |shift: Complex64| (shift.re - h[(end - 1, end - 1)]).abs();
    Shifts([if distance(first) < distance(second) { first } else { second }; 2])
}

#[inline(always)]
fn step(h: &mut Window, basis: &mut Window, block: std::ops::Range<usize>, shifts: Shifts) {
    let size = h.size;
    for at in block.start..block.end - 1 {
        let reflection =
            if at == block.start { shifts.first_reflection(h, at) } else { Reflection::clearing(h, at, at - 1) };
        reflection.on_left(h, at..size);
        reflection.on_right(h, 0..block.end.min(at + 4));
        reflection.on_right(basis, 0..size);
    }
}
