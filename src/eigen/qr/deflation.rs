//! Aggressive early deflation: eigenvalues of a trailing window that hardly touch the rest are final.

use faer::reborrow::ReborrowMut;
use faer::{Mat, MatMut};
use num_complex::Complex64;

use super::double_shift::{self, NEGLIGIBLE};
use super::hessenberg;
use super::kernels::{Outside, Reflection, Window, multiply_in_place, subtract};
use crate::algebra::vectorised;

/// Two blocks are exchanged only if what that leaves below them is this share of their size, as in LAPACK.
const EXCHANGE_ERROR: f64 = 10.0 * NEGLIGIBLE;

pub struct Deflation {
    /// These have left the matrix, whose last rows and columns no longer count.
    pub converged: Vec<Complex64>,
    /// The window's other eigenvalues, which make good shifts.
    pub remaining: Vec<Complex64>,
}

/// Looks at the last `size` rows of a Hessenberg matrix that has more.
pub fn deflate(mut matrix: MatMut<f64>, outside: &mut Outside, size: usize) -> Option<Deflation> {
    let top = matrix.nrows() - size;
    let link = matrix[(top, top - 1)];
    let mut t = Window::from_fn(size, |i, j| matrix[(top + i, top + j)]);
    let mut basis = double_shift::triangularise(&mut t)?;
    let mut sizes = double_shift::block_sizes(&t);
    // Blocks before `kept` stay; those from `open` on have converged; the last open one is tested next.
    let (mut kept, mut open, mut rows) = (0, sizes.len(), size);
    while kept < open {
        let own = sizes[open - 1];
        if (rows - own..rows).all(|j| (link * basis[(0, j)]).abs() <= NEGLIGIBLE) {
            (open, rows) = (open - 1, rows - own);
            continue;
        }
        let (mut block, mut at) = (open - 1, rows - own);
        while block > kept && exchange(&mut t, &mut basis, at - sizes[block - 1], [sizes[block - 1], own]) {
            at -= sizes[block - 1];
            sizes.swap(block - 1, block);
            block -= 1;
        }
        kept = block + 1;
    }
    let mut remaining = double_shift::block_eigenvalues(&t, &sizes);
    let converged = remaining.split_off(rows);
    // The blocks tested first came from the bottom, and are the nearest to convergence.
    remaining.reverse();
    if !converged.is_empty() {
        // With the spike as its first column, the window goes back to Hessenberg form in one reduction.
        let mut spiked = Mat::from_fn(size + 1, size + 1, |i, j| match (i, j) {
            (0, _) => 0.0,
            (i, 0) => {
                if i <= rows {
                    link * basis[(0, i - 1)]
                } else {
                    0.0
                }
            }
            (i, j) => t[(i - 1, j - 1)],
        });
        let mut factor = Mat::from_fn(size, size + 1, |i, j| if j > 0 { basis[(i, j - 1)] } else { 0.0 });
        let mut follow = |first: usize, left: Mat<f64>, right: Mat<f64>| {
            let part = factor.subcols_mut(first, left.nrows());
            let weights = part.as_ref() * left;
            subtract(part, weights.as_ref(), right.transpose());
        };
        hessenberg::reduce(spiked.as_mut(), &mut follow, &|_| ());
        matrix.rb_mut().submatrix_mut(top, top - 1, size, size + 1).copy_from(spiked.subrows(1, size));
        multiply_in_place(matrix.submatrix_mut(0, top, top, size), factor.subcols(1, size));
        outside.follow(top, factor.subcols(1, size));
    }
    Some(Deflation { converged, remaining })
}

/// Exchanges two neighbouring diagonal blocks, unless their eigenvalues are too close to do so stably.
fn exchange(t: &mut Window, basis: &mut Window, at: usize, [first, second]: [usize; 2]) -> bool {
    let both = first + second;
    let Some(mut subspace) = second_subspace(t, at, [first, second]) else { return false };
    // Reflections that turn the second block's subspace into the leading coordinates.
    let mut reflections = [None; 2];
    for k in 0..second {
        let (reflection, _) = Reflection::new(k, [subspace[k][k], subspace[k][k + 1], subspace[k][k + 2]]);
        reflection.on_column(&mut subspace[1]);
        reflections[k] = Some(reflection);
    }
    let mut trial = [[0.0; 4]; 4];
    (0..both).for_each(|j| (0..both).for_each(|i| trial[j][i] = t[(at + i, at + j)]));
    let size = trial.as_flattened().iter().fold(1.0, |size: f64, entry| size.max(entry.abs()));
    for _ in 0..2 {
        reflections
            .iter()
            .flatten()
            .for_each(|reflection| trial.iter_mut().for_each(|column| reflection.on_column(column)));
        trial = std::array::from_fn(|j| std::array::from_fn(|i| trial[i][j]));
    }
    if !(0..second).all(|j| (second..both).all(|i| trial[j][i].abs() <= EXCHANGE_ERROR * size)) {
        return false;
    }
    vectorised(
        #[inline(always)]
        || {
            for mut reflection in reflections.into_iter().flatten() {
                reflection.at += at;
                reflection.on_left(t, at..t.size);
                reflection.on_right(t, 0..at + both);
                reflection.on_right(basis, 0..t.size);
            }
        },
    );
    (0..second).for_each(|j| (second..both).for_each(|i| t[(at + i, at + j)] = 0.0));
    true
}

/// Columns that span the second block's invariant subspace within the two blocks.
///
/// They are [−X; I] for the solution of T₁₁X − X T₂₂ = T₁₂.
fn second_subspace(t: &Window, at: usize, [first, second]: [usize; 2]) -> Option<[[f64; 4]; 2]> {
    let (count, next) = (first * second, at + first);
    let mut system = [[0.0; 5]; 4];
    for (row, equation) in system[..count].iter_mut().enumerate() {
        let (i, j) = (row % first, row / first);
        (0..first).for_each(|k| equation[k + j * first] += t[(at + i, at + k)]);
        (0..second).for_each(|k| equation[i + k * first] -= t[(next + k, next + j)]);
        equation[4] = t[(at + i, next + j)];
    }
    for k in 0..count {
        let best = (k..count).max_by(|&a, &b| system[a][k].abs().total_cmp(&system[b][k].abs()))?;
        system.swap(k, best);
        if system[k][k].abs() < NEGLIGIBLE {
            system[k][k] = NEGLIGIBLE;
        }
        let pivot = system[k];
        for equation in &mut system[k + 1..count] {
            let factor = equation[k] / pivot[k];
            (k..5).for_each(|column| equation[column] -= factor * pivot[column]);
        }
    }
    let (mut x, mut subspace) = ([0.0; 4], [[0.0; 4]; 2]);
    for k in (0..count).rev() {
        x[k] = (system[k][4] - (k + 1..count).map(|j| system[k][j] * x[j]).sum::<f64>()) / system[k][k];
        subspace[k / first][k % first] = -x[k];
    }
    (0..second).for_each(|j| subspace[j][first + j] = 1.0);
    Some(subspace)
}
