use super::*;
use crate::algebra::{Sparse, largest, noise};

/// Central differences on a square grid. With no diagonal, small shifts put many pivots off.
fn transport(side: usize) -> Sparse {
    let size = side * side;
    let neighbours = (0..size).flat_map(|i| [(i, i + 1, 1.0), (i, i + side, 0.7)]).filter(|entry| entry.1 < size);
    Sparse::from_entries(size, size, neighbours.flat_map(|(i, j, value)| [(i, j, value), (j, i, -value)]))
}

fn scattered(size: usize, per_row: usize) -> Sparse {
    let (mut random, mut next) = (fastrand::Rng::with_seed(3), noise(3));
    Sparse::from_entries(size, size, (0..size * per_row).map(|k| (k / per_row, random.usize(..size), next())))
}

/// ‖(A − shift) x − b‖ over ‖A − shift‖ ‖x‖.
fn backward_error(matrix: &Sparse, shift: Complex64, solution: &[Complex64], side: &[Complex64]) -> f64 {
    assert!(solution.iter().all(|entry| entry.is_finite()));
    let image = matrix.apply(solution);
    largest((0..side.len()).map(|i| (image[i] - shift * solution[i] - side[i]).norm()))
        / ((matrix.norm() + shift.norm()) * largest(solution.iter().map(|entry| entry.norm())))
}

fn check<T: Number + Into<Complex64>>(matrix: &Sparse, shift: T) {
    let factors = Frontal::shifted(&Plan::new(matrix).unwrap(), shift, 1e9).unwrap();
    let mut next = noise(2);
    let side: Vec<T> = (0..matrix.rows()).map(|_| T::from(next()) * shift).collect();
    let complex = |vector: &[T]| vector.iter().map(|&entry| entry.into()).collect::<Vec<Complex64>>();
    let mut solution = vec![T::from(f64::NAN); side.len()];
    factors.solve(&side, &mut solution);
    let plain = backward_error(matrix, shift.into(), &complex(&solution), &complex(&side));
    factors.solve_adjoint(&side, &mut solution);
    let adjoint = backward_error(&matrix.transposed(), shift.into().conj(), &complex(&solution), &complex(&side));
    assert!(plain.max(adjoint) < 1e-11, "{} rows: {plain:e} and {adjoint:e}", matrix.rows());
}

#[test]
fn solutions_have_small_backward_errors() {
    let apart = Sparse::from_entries(5, 5, [(0, 3, 1.0), (3, 0, -1.0), (4, 2, 2.0)]);
    let matrices = [
        transport(2),
        transport(41),
        transport(131),
        scattered(400, 3),
        scattered(90, 200),
        Sparse::identity(1),
        apart,
    ];
    for matrix in matrices.iter().chain([&Sparse::identity(7).scaled(0.0)]) {
        check(matrix, 1e-9);
        check(matrix, 0.3);
        check(matrix, Complex64::new(1e-3, 0.6));
    }
}

#[test]
fn pivots_that_are_put_off_count_against_the_memory() {
    let matrix = transport(41);
    let plan = Plan::new(&matrix).unwrap();
    let least = |shift: f64| (8..).find(|k| Frontal::shifted(&plan, shift, (k * plan.entries()) as f64).is_some());
    assert!(least(1e-9) > least(10.0));
}

#[test]
fn a_singular_matrix_shows_in_the_solution() {
    let mut solution = [0.0; 3];
    let factors = Frontal::shifted(&Plan::new(&Sparse::identity(3)).unwrap(), 1.0, 1e6).unwrap();
    factors.solve(&[1.0; 3], &mut solution);
    assert!(!solution[0].is_finite());
}
