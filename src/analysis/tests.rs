use faer::Mat;
use num_complex::Complex64;

use super::operator::Operator;
use super::spectrum::{Route, Solver, stock, verify};
use super::verdict::{Analysis, Depth, Evidence, Settings, Verdict};
use super::{general, rk4};
use crate::algebra::{Sparse, noise};
use crate::model::scheme::{Coupling, Scheme};
use crate::operators::builtin::Interpolation;

fn analyse(operator: &Operator, solver: Solver) -> Analysis {
    Analysis::of(operator, Settings { tolerance: None, solver }, Depth::Spectrum, &|_, _| ()).unwrap()
}

fn plain(matrix: &Mat<f64>) -> Operator {
    Operator { matrix: Sparse::from_dense(matrix), norm: vec![1.0; matrix.nrows()], scale: 1.0, rounding: None }
}

fn random(size: usize, seed: u64) -> Mat<f64> {
    let mut next = noise(seed);
    Mat::from_fn(size, size, |_, _| next())
}

/// The matrix in a random orthogonal basis, so that no zero pattern gives it away.
fn disguised(matrix: &Mat<f64>, seed: u64) -> Mat<f64> {
    let basis = random(matrix.nrows(), seed).qr().compute_Q();
    &basis * matrix * basis.transpose()
}

/// Pairs each of `found` beyond `smallest` with a different one of `expected`, and gives the worst distance.
fn mismatch(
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
        let found = general::eigenvalues(&Sparse::from_dense(&matrix), &|_, _| ()).unwrap();
        assert_eq!(found.len(), size);
        assert!(mismatch(found, stock::eigenvalues(matrix.as_ref()).unwrap(), 0.0) < 1e-10, "{size}");
    }
}

#[test]
fn the_general_solver_finds_known_spectra_that_stall_plain_shifts() {
    for size in [3, 4, 8, 64, 150, 333] {
        let solve = |matrix: Mat<f64>| general::eigenvalues(&Sparse::from_dense(&matrix), &|_, _| ()).unwrap();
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
fn fast_routes_agree_with_the_dense_solver_eigenvalue_by_eigenvalue() {
    let cases = [
        (Scheme::example("2", 10, Interpolation::Sbp, Coupling::Conservative), Route::Skew, 0.0, 1e-10),
        (Scheme::example("4", 11, Interpolation::Sbp, Coupling::Conservative), Route::Skew, 0.0, 1e-10),
        (Scheme::example("6", 12, Interpolation::Sbp, Coupling::Conservative), Route::Skew, 0.0, 1e-10),
        (Scheme::example("4", 11, Interpolation::NonSbp, Coupling::Conservative), Route::Product, 0.01, 1e-7),
        (Scheme::example("6", 12, Interpolation::NonSbp, Coupling::Conservative), Route::Product, 0.01, 1e-7),
        (Scheme::example("4:2", 10, Interpolation::Sbp, Coupling::Characteristic), Route::General, 0.0, 1e-9),
    ];
    for (scheme, route, smallest, allowed) in cases {
        let operator = scheme.assemble().unwrap();
        let (fast, dense) = (analyse(&operator, Solver::Auto), analyse(&operator, Solver::Dense));
        assert_eq!(fast.spectrum.as_ref().unwrap().route, route);
        assert_eq!(fast.verdict, dense.verdict);
        let worst = mismatch(fast.eigenvalues(), dense.eigenvalues(), smallest);
        assert!(worst < allowed, "{route}: {worst:e}");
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

/// A Jordan block at zero, then damped modes.
fn jordan(length: usize, size: usize) -> Mat<f64> {
    Mat::from_fn(size, size, |i, j| {
        if i == j && i >= length { -1.0 - i as f64 / 50.0 } else { f64::from(j == i + 1 && j < length) }
    })
}

#[test]
fn a_defective_zero_is_neither_unstable_nor_stable() {
    for (length, seed) in [2, 3, 4, 6, 25, 120].into_iter().flat_map(|length| (0..4).map(move |seed| (length, seed))) {
        let matrix = jordan(length, length + seed as usize * 3);
        for operator in [plain(&matrix), plain(&disguised(&matrix, seed))] {
            for solver in [Solver::Auto, Solver::Dense] {
                assert_eq!(analyse(&operator, solver).verdict, Verdict::Undecided, "{length} {seed} {solver}");
            }
        }
    }
}

#[test]
fn a_small_well_conditioned_real_part_is_unstable_even_behind_a_defective_one() {
    for length in [0, 3] {
        let mut matrix = jordan(length, 12);
        matrix.submatrix_mut(10, 10, 2, 2).copy_from(faer::mat![[1e-8, 1.0], [-1.0, 1e-8]]);
        let analysis = analyse(&plain(&disguised(&matrix, 5)), Solver::Auto);
        assert_eq!(analysis.verdict, Verdict::Unstable);
        let decisive = analysis.decisive.unwrap();
        assert!((decisive.value.re - 1e-8).abs() < decisive.accuracy.error() && decisive.accuracy.error() < 1e-12);
    }
}

#[test]
fn bad_scaling_does_not_hide_growth() {
    assert_eq!(analyse(&plain(&faer::mat![[0.0, 1e8], [1e-8, -0.1]]), Solver::Auto).verdict, Verdict::Unstable);
}

#[test]
fn without_its_norm_a_stable_scheme_is_stable_by_its_spectrum() {
    for coupling in [Coupling::Conservative, Coupling::Characteristic] {
        let operator = Scheme::example("4", 9, Interpolation::Sbp, coupling).assemble().unwrap();
        let analysis = analyse(&Operator { norm: vec![1.0; operator.unknowns()], ..operator }, Solver::Auto);
        assert_eq!((analysis.verdict, analysis.evidence()), (Verdict::Stable, Evidence::Spectrum));
    }
}

#[test]
fn the_energy_rate_is_the_symmetric_parts_largest_eigenvalue() {
    for points in [9, 140] {
        let operator =
            Scheme::example("4", points, Interpolation::NonSbp, Coupling::Characteristic).assemble().unwrap();
        let scaled = operator.scaled(&operator.matrix);
        let symmetric = scaled.plus(&scaled.transposed()).scaled(0.5);
        let live: Vec<usize> = (0..scaled.rows()).filter(|&i| symmetric.row(i).any(|(_, v)| v.abs() > 1e-13)).collect();
        let values = stock::symmetric_eigenvalues(symmetric.restricted(&live).to_dense().as_ref()).unwrap();
        let energy = super::energy::estimate(&operator, scaled.norm(), 1e-9);
        assert!(!energy.holds && (energy.rate - values[values.len() - 1]).abs() < 1e-11);
    }
}

#[test]
fn rk4_reaches_its_known_limits_on_the_axes() {
    assert!((rk4::reach(Complex64::I) - 8f64.sqrt()).abs() < 1e-14);
    assert!((rk4::reach(-Complex64::ONE) - 2.785293563405282).abs() < 1e-14);
    assert_eq!(rk4::largest_step([Complex64::ZERO].into_iter()), None);
}

/// The logarithm of the solution's norm after each of `steps` steps of Δt/h_R = `step`, from noise.
fn history(operator: &Operator, step: f64, steps: usize) -> Vec<f64> {
    let mut next = noise(7);
    let mut w: Vec<f64> = (0..operator.unknowns()).map(|_| next()).collect();
    let mut advance = |_| {
        w = operator.rk4_step(&w, step * operator.scale);
        0.5 * w.iter().zip(&operator.norm).map(|(w, weight)| w * w * weight).sum::<f64>().ln()
    };
    (0..steps).map(&mut advance).collect()
}

#[test]
fn time_integration_grows_at_the_predicted_rate() {
    let operator = Scheme::example("6", 12, Interpolation::NonSbp, Coupling::Conservative).assemble().unwrap();
    let predicted = analyse(&operator, Solver::Auto).decisive.unwrap().value.re;
    let norms = history(&operator, 0.1, 12_000);
    let measured = (norms[11_999] - norms[3_999]) / 800.0;
    assert!((measured / predicted - 1.0).abs() < 0.01, "{measured} against {predicted}");
}

#[test]
fn time_integration_keeps_energy_and_respects_the_largest_step() {
    let operator = Scheme::example("4", 9, Interpolation::Sbp, Coupling::Conservative).assemble().unwrap();
    let gain = |step: f64| {
        let norms = history(&operator, step, 2000);
        norms[1999] - norms[0]
    };
    assert!(gain(0.005).abs() < 1e-9);
    let limit = analyse(&operator, Solver::Auto).rk4_max_step().unwrap();
    assert!(gain(0.995 * limit) < 0.0 && gain(1.005 * limit) > 10.0);
}
