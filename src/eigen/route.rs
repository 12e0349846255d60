//! Chooses the fastest way to a block's eigenvalues that its measured structure allows.

use faer::Mat;
use num_complex::Complex64;

use super::time_reversal::{self, Halves};
use super::{complex_qr, faer_solvers, product, qr, skew, symmetric};
use crate::algebra::field::{self, Field};
use crate::algebra::{Progress, Sparse, memory, power_of_two};
use crate::error::Result;
use crate::keyword::keyword;

/// Below this size a complex matrix goes to faer's solver, which is quick enough there.
const SMALLEST_OWN_COMPLEX: usize = 128;
/// The sums of the eigenvalues and of their squares must match the traces to this share, which leaves
/// room for the rounding of thousands of terms.
const TRACE_ERROR: f64 = 1e-11;

keyword! {
    #[derive(Default)]
    pub enum Solver {
        #[default]
        Auto = "auto",
        /// faer's general eigensolver as a cross-check, whatever the structure.
        Dense = "dense",
        /// Looks for one growing mode, and computes no spectrum.
        Search = "search",
        /// The cheapest evidence first: a norm, a short search, and the spectrum last.
        Quick = "quick",
    }
}

keyword! {
    /// How a spectrum was computed.
    pub enum Route {
        Skew = "skew",
        Symmetric = "symmetric",
        Product = "product",
        General = "general",
        Search = "search",
        Dense = "dense",
    }
}

pub struct Solved {
    pub values: Vec<Complex64>,
    pub route: Route,
    pub defect: Option<f64>,
}

/// May give the eigenvalues where no structure helps, if the caller needs the Schur form anyway.
pub type Instead<'a> = &'a dyn Fn() -> Result<Option<Vec<Complex64>>>;

pub fn solve(matrix: &Sparse, field: Field, solver: Solver, instead: Instead, progress: Progress) -> Result<Solved> {
    if field == Field::Complex {
        return complex(matrix, solver, instead, progress);
    }
    let solved = real(matrix, solver, instead, progress)?;
    verify(matrix, &solved.values).map(|()| solved)
}

/// `matrix` is in its real form.
fn complex(matrix: &Sparse, solver: Solver, instead: Instead, progress: Progress) -> Result<Solved> {
    let [re, im] = field::parts(matrix);
    // A Schrödinger operator is often i times a real one.
    for (part, other, factor) in [(&re, &im, Complex64::ONE), (&im, &re, Complex64::I)] {
        if other.stored() == 0 {
            let solved = solve(part, Field::Real, solver, &|| Ok(None), progress)?;
            return Ok(Solved { values: solved.values.iter().map(|value| value * factor).collect(), ..solved });
        }
    }
    progress("eigenvalues", 0.0);
    let (size, unit) = (re.rows(), matrix.norm());
    memory::require(32.0 * (size as f64).powi(2), "the dense solver")?;
    let verify_both = |values: &[Complex64]| {
        verify(matrix, &values.iter().flat_map(|value| [*value, value.conj()]).collect::<Vec<_>>())
    };
    if solver != Solver::Dense && size >= SMALLEST_OWN_COMPLEX {
        let own = || complex_qr::eigenvalues(field::to_dense_complex(matrix), progress);
        if let Ok(values) = instead()?.map_or_else(own, Ok)
            && verify_both(&values).is_ok()
        {
            return Ok(Solved { values, route: Route::General, defect: None });
        }
    }
    // Should faer's iteration stall, a turn of the complex plane gives it other shifts.
    let attempt = |angle: f64| {
        let factor = Complex64::from_polar(power_of_two(unit), angle);
        let dense = Mat::from_fn(size, size, |i, j| Complex64::new(re.at(i, j), im.at(i, j)).fdiv(factor));
        let values: Vec<Complex64> =
            faer_solvers::complex_eigenvalues(dense.as_ref())?.iter().map(|value| value * factor).collect();
        verify_both(&values).map(|()| values)
    };
    Ok(Solved { values: attempt(0.0).or_else(|_| attempt(1.0))?, route: Route::Dense, defect: None })
}

fn real(matrix: &Sparse, solver: Solver, instead: Instead, progress: Progress) -> Result<Solved> {
    progress("eigenvalues", 0.0);
    if solver == Solver::Dense {
        return Ok(Solved { values: cross_check(matrix, progress)?, route: Route::Dense, defect: None });
    }
    let asymmetry = matrix.minus(&matrix.transposed()).norm();
    if matrix.rows() > 1 && asymmetry <= symmetric::NEGLIGIBLE * matrix.norm() {
        let values = symmetric::eigenvalues(matrix, progress)?;
        return Ok(Solved {
            values: values.into_iter().map(Complex64::from).collect(),
            route: Route::Symmetric,
            defect: Some(asymmetry),
        });
    }
    if let Some(halves) = Halves::find(matrix) {
        let asymmetry = matrix.plus(&matrix.transposed()).norm();
        if asymmetry <= time_reversal::NEGLIGIBLE * matrix.norm() {
            return Ok(Solved {
                values: skew::eigenvalues(&halves.lower, progress)?,
                route: Route::Skew,
                defect: Some(asymmetry),
            });
        }
        if let Some(values) = product::eigenvalues(&halves, progress)? {
            return Ok(Solved { values, route: Route::Product, defect: Some(halves.defect) });
        }
    }
    let values = instead()?.map_or_else(|| qr::eigenvalues(matrix, progress), Ok)?;
    Ok(Solved { values, route: Route::General, defect: None })
}

/// faer's eigenvalues. Its iteration stalls on some matrices, such as nearly decoupled rotations, and ours then stands in.
fn cross_check(matrix: &Sparse, progress: Progress) -> Result<Vec<Complex64>> {
    memory::require(16.0 * (matrix.rows() as f64).powi(2), "the dense solver")?;
    let unit = power_of_two(matrix.norm().max(f64::MIN_POSITIVE));
    let matrix_of_size_one = matrix.scaled(unit.recip());
    match faer_solvers::eigenvalues(matrix_of_size_one.to_dense().as_ref()) {
        Ok(values) if verify(&matrix_of_size_one, &values).is_ok() => {
            Ok(values.into_iter().map(|value| value * unit).collect())
        }
        _ => qr::eigenvalues(matrix, progress),
    }
}

/// Holds the eigenvalues against the traces of the matrix and of its square. faer's solver does not
/// report a QR iteration that failed, and the other routes deserve the same doubt.
pub fn verify(matrix: &Sparse, values: &[Complex64]) -> Result<()> {
    let (mut trace, mut square_trace, mut squares) = (0.0, 0.0, 0.0);
    for (i, j, value) in matrix.entries() {
        trace += if i == j { *value } else { 0.0 };
        square_trace += value * matrix.at(j, i);
        squares += value * value;
    }
    let sum: Complex64 = values.iter().sum();
    let square_sum: Complex64 = values.iter().map(|z| z * z).sum();
    // Written so that a NaN fails.
    let sound = values.len() == matrix.rows()
        && (sum - trace).norm() <= TRACE_ERROR * (squares * values.len() as f64).sqrt()
        && (square_sum - square_trace).norm() <= TRACE_ERROR * squares + f64::MIN_POSITIVE;
    if sound { Ok(()) } else { Err(faer_solvers::failure("its eigenvalues do not add up to the matrix's traces")) }
}
