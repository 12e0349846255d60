use faer::Mat;
use num_complex::Complex64;

use super::route::verify;
use super::schur::{Schur, Subspaces};
use super::{blocks, faer_solvers, qr};
use crate::algebra::field::Field;
use crate::algebra::{Sparse, noise};

pub fn random(size: usize, seed: u64) -> Mat<f64> {
    let mut next = noise(seed);
    Mat::from_fn(size, size, |_, _| next())
}

/// The matrix in a random orthogonal basis, so that no zero pattern gives it away.
pub fn disguised(matrix: &Mat<f64>, seed: u64) -> Mat<f64> {
    let basis = random(matrix.nrows(), seed).qr().compute_Q();
    &basis * matrix * basis.transpose()
}

/// Pairs each of `found` beyond `smallest` with a different one of `expected`, and gives the worst distance.
pub fn mismatch(
    found: impl IntoIterator<Item = Complex64>,
    expected: impl IntoIterator<Item = Complex64>,
    smallest: f64,
) -> f64 {
    let mut unused: Vec<Complex64> = expected.into_iter().collect();
    found.into_iter().filter(|z| z.norm() >= smallest).fold(0.0, |worst: f64, z| {
        let nearest =
            (0..unused.len()).min_by(|&a, &b| (unused[a] - z).norm_sqr().total_cmp(&(unused[b] - z).norm_sqr()));
        worst.max((unused.swap_remove(nearest.unwrap()) - z).norm())
    })
}

#[test]
fn the_general_solver_agrees_with_faer_on_random_matrices() {
    for size in (1..12).chain([49, 50, 51, 96, 97, 98, 131, 200, 420, 611]) {
        let matrix = random(size, size as u64);
        let found = qr::eigenvalues(&Sparse::from_dense(&matrix), &|_, _| ()).unwrap();
        assert_eq!(found.len(), size);
        assert!(mismatch(found, faer_solvers::eigenvalues(matrix.as_ref()).unwrap(), 0.0) < 1e-10, "{size}");
    }
}

#[test]
fn the_general_solver_finds_known_spectra_that_stall_plain_shifts() {
    for size in [3, 4, 8, 64, 150, 333] {
        let solve = |matrix: Mat<f64>| qr::eigenvalues(&Sparse::from_dense(&matrix), &|_, _| ()).unwrap();
        let angle = |k: usize| std::f64::consts::TAU * k as f64 / size as f64;
        let cycle = Mat::from_fn(size, size, |i, j| f64::from(i == (j + 1) % size));
        assert!(mismatch(solve(cycle.clone()), (0..size).map(|k| Complex64::cis(angle(k))), 0.0) < 1e-12);
        let skew = solve(&cycle - cycle.transpose());
        assert!(mismatch(skew, (0..size).map(|k| Complex64::new(0.0, 2.0 * angle(k).sin())), 0.0) < 1e-12);
        let level = |k: usize| (k % 3) as f64 * 1e40;
        let repeated = disguised(&Mat::from_fn(size, size, |i, j| if i == j { level(i) } else { 0.0 }), 3);
        assert!(mismatch(solve(repeated), (0..size).map(|k| level(k).into()), 0.0) < 1e28);
    }
}

#[test]
fn wrong_eigenvalues_are_an_error() {
    let matrix = Sparse::from_dense(&faer::mat![[0.0, 2.0], [-2.0, 0.0]]);
    let pair = |z: Complex64| [z, -z];
    assert!(verify(&matrix, &pair(Complex64::new(0.0, 2.0))).is_ok());
    for wrong in [pair(Complex64::ZERO), pair(Complex64::new(f64::NAN, 0.0)), [Complex64::new(0.0, 2.0); 2]] {
        assert!(verify(&matrix, &wrong).is_err());
    }
}

#[test]
fn the_schur_form_gives_invariant_subspaces_and_singular_values() {
    for size in [1, 2, 5, 70, 230] {
        let matrix = random(size, 9);
        let schur = Schur::decompose(&Sparse::from_dense(&matrix), &|_, _| ()).unwrap();
        let complex = Mat::from_fn(size, size, |i, j| Complex64::from(matrix[(i, j)]));
        let groups: Vec<Vec<usize>> = vec![(0..size).step_by(3).collect(), vec![size - 1]];
        let Subspaces { right, left } = schur.subspaces(&groups, 1e-13);
        for (basis, operator) in [(right, complex.clone()), (left, complex.adjoint().to_owned())] {
            for (first, count) in [(0, groups[0].len()), (groups[0].len(), 1)] {
                let basis = schur.basis.times(basis.subcols(first, count)).qr().compute_thin_Q();
                let image = &operator * &basis;
                assert!((&image - &basis * (basis.adjoint() * &image)).norm_l2() < 1e-9, "{size}");
            }
        }
        let point = schur.eigenvalues()[0] + 1e-4;
        let shifted = complex - Mat::<Complex64>::identity(size, size) * faer::Scale(point);
        let smallest = shifted.singular_values().unwrap()[size - 1];
        assert!((schur.distance_from_eigenvalue(point) / smallest - 1.0).abs() < 0.01, "{size}");
    }
}

#[test]
fn balancing_makes_a_long_convection_chain_symmetric() {
    let size = 2000;
    let entries = (1..size).flat_map(|i| [(i, i - 1, 19.0), (i - 1, i, 1.0)]);
    let block = &blocks::split(&Sparse::from_entries(size, size, entries), Field::Real)[0];
    assert!(block.matrix.entries().all(|(_, _, value)| (value - 19f64.sqrt()).abs() < 1e-13));
}
