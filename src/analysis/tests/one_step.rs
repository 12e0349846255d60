//! Schemes that take one step at a time, against von Neumann's analysis and against running them.

use faer::{Mat, Scale};

use super::analyse;
use super::mass::{elements, gate, parts, pencil, random_orthogonal, tridiagonal};
use crate::algebra::precision::Precision;
use crate::algebra::{Sparse, largest, noise};
use crate::analysis::operator::Operator;
use crate::analysis::operator::equation::System;
use crate::analysis::operator::error_model::Coefficient;
use crate::analysis::settings::Settings;
use crate::analysis::verdict::{Evidence, Verdict};
use crate::case::parts::{GivenNorm, Parts, Placed};
use crate::eigen::{Solver, faer_solvers};

fn explicit(matrix: &Sparse) -> Operator {
    parts(matrix, None, System::OneStep).into_operator().unwrap()
}

fn ring(size: usize, stencil: [f64; 3]) -> Sparse {
    tridiagonal(size, stencil).plus(&Sparse::from_entries(
        size,
        size,
        [(0, size - 1, stencil[0]), (size - 1, 0, stencil[2])],
    ))
}

fn lax_wendroff(size: usize, cfl: f64) -> Sparse {
    ring(size, [0.5 * cfl * (cfl + 1.0), 1.0 - cfl * cfl, 0.5 * cfl * (cfl - 1.0)])
}

#[test]
fn lax_wendroff_is_proved_up_to_its_limit_and_grows_beyond_it_as_predicted() {
    for cfl in [0.3, 0.999, 1.0] {
        assert_eq!(gate(&explicit(&lax_wendroff(30_000, cfl)), Settings::default()).evidence(), Evidence::Energy);
    }
    for (cfl, solver) in [(1.0 + 1e-9, Solver::Auto), (1.01, Solver::Auto), (1.01, Solver::Search)] {
        let found = analyse(&explicit(&lax_wendroff(200, cfl)), solver);
        // The shortest wave is multiplied by 1 − 2 cfl².
        let (growth, expected) = (found.largest_growth().unwrap(), 2.0 * (cfl * cfl - 1.0));
        assert_eq!(found.verdict(), Verdict::Unstable);
        assert!(
            (growth / expected - 1.0).abs() < 1e-2 && (found.energy_rate() / expected - 1.0).abs() < 1e-4,
            "{growth}"
        );
    }
}

#[test]
fn the_largest_power_is_that_of_running_the_scheme() {
    for cfl in [1.1, 1.5] {
        let step = tridiagonal(30, [cfl, 1.0 - cfl, 0.0]);
        let powers = std::iter::successors(Some(step.to_dense()), |power| Some(step.times_dense(power))).take(200);
        let expected = largest(powers.map(|power| faer_solvers::singular_values(power.as_ref()).unwrap()[0]));
        let found = gate(&explicit(&step), Settings { max_growth: Some(1e6), ..Settings::default() });
        assert_eq!(found.verdict(), Verdict::Stable);
        assert!((found.transient_growth().unwrap().peak.factor / expected - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_jordan_block_on_the_circle_is_never_stable_and_no_norm_hides_growth() {
    for seed in 0..90 {
        let (size, mut next) = (4 + seed as usize % 8, noise(seed));
        let (sign, kind) = (if seed % 2 == 0 { 1.0 } else { -1.0 }, seed % 3);
        let mut inner = Mat::<f64>::identity(size, size) * Scale(sign);
        inner.submatrix_mut(2, 2, size - 2, size - 2).copy_from(random_orthogonal(size - 2, &mut next) * Scale(0.9));
        match kind {
            0 => {}
            1 => inner[(0, 1)] = 1.0,
            _ => inner[(0, 0)] *= 1.0 + 1e-6,
        }
        // In the norm of this basis the first kind is a contraction.
        let spread: f64 = [1.0, 30.0, 1e3][seed as usize / 3 % 3];
        let (turn, other) = (random_orthogonal(size, &mut next), random_orthogonal(size, &mut next));
        let scaled = |power: f64| {
            Mat::from_fn(size, size, |i, j| f64::from(i == j) * spread.powf(power * i as f64 / size as f64))
        };
        let (basis, inverse) = (&other * scaled(1.0) * turn.transpose(), &turn * scaled(-1.0) * other.transpose());
        let matrix = Sparse::from_dense(&(inverse * inner * &basis));
        let norm =
            GivenNorm { matrix: Sparse::from_dense(&(basis.transpose() * &basis)), precision: Precision::DOUBLE };
        for norm in [None, Some(Placed { value: norm, place: "W".into() })] {
            let operator = Parts { norm, ..parts(&matrix, None, System::OneStep) }.into_operator().unwrap();
            let verdict = gate(&operator, Settings::default()).verdict();
            let right = [Verdict::Stable, Verdict::Undecided, Verdict::Unstable][kind as usize];
            assert!(verdict == right || (verdict == Verdict::Undecided && spread > 100.0), "{seed}: {verdict}");
        }
    }
}

#[test]
fn theta_methods_are_proved_at_any_step_exactly_where_they_are_stable() {
    // This is too large for a full matrix to stand in.
    let [mass, diffusion, transport] = elements(7000);
    for (mass, rate) in [(mass, transport.plus(&diffusion.scaled(1e-3))), (Sparse::identity(7000), transport.clone())] {
        for (theta, step) in [(0.5, 1e-3), (0.5, 1e3), (0.7, 10.0), (1.0, 1.0)] {
            let [left, right] = [-theta, 1.0 - theta].map(|share| mass.plus(&rate.scaled(share * step)));
            let found = gate(&pencil(&right, &left, System::OneStep).unwrap(), Settings::default());
            assert_eq!(found.evidence(), Evidence::Energy, "{theta} {step}");
        }
    }
    let [mass, _, transport] = elements(50);
    let [left, right] = [-0.499, 0.501].map(|share| mass.plus(&transport.scaled(0.01 * share)));
    assert_eq!(
        gate(&pencil(&right, &left, System::OneStep).unwrap(), Settings::default()).verdict(),
        Verdict::Unstable
    );
}

#[test]
fn the_box_scheme_keeps_the_plain_sum_of_squares() {
    let (left, right) = (ring(7000, [0.2, 1.8, 0.0]), ring(7000, [1.8, 0.2, 0.0]));
    let found = gate(&pencil(&right, &left, System::OneStep).unwrap(), Settings::default());
    assert!(found.evidence() == Evidence::Energy && found.found_norm.is_none());
}

#[test]
fn single_precision_excuses_its_rounding_and_no_more() {
    let turn = random_orthogonal(20, &mut noise(4));
    for (gain, verdict) in [(1.0, Verdict::Stable), (1.0001, Verdict::Unstable)] {
        let matrix = Sparse::from_dense(&turn).map(|_, _, value| f64::from((gain * value) as f32));
        let parts = Parts {
            main: Coefficient::new(matrix.clone(), Precision::Single),
            ..parts(&matrix, None, System::OneStep)
        };
        assert_eq!(gate(&parts.into_operator().unwrap(), Settings::default()).verdict(), verdict);
    }
}
