//! Every eigenvalue of a bare matrix, by the fastest route that its measured structure allows.

pub mod balance;
pub mod blocks;
pub mod faer_solvers;
mod near_zero;
mod product;
mod qr;
pub mod schur;
mod skew;
mod symmetric;
#[cfg(test)]
pub mod tests;
mod time_reversal;

use num_complex::Complex64;

use crate::algebra::Progress;
use crate::algebra::Sparse;
use blocks::Block;

use crate::error::{Error, Result, memory};
use crate::keyword::keyword;
use time_reversal::Halves;

/// The most unknowns of a full spectrum.
pub const MOST_UNKNOWNS: usize = 20_000;

keyword! {
    #[derive(Default)]
    pub enum Solver {
        #[default]
        Auto = "auto",
        /// faer's general eigensolver as a cross-check, whatever the structure.
        Dense = "dense",
    }
}

keyword! {
    /// How a spectrum was computed.
    pub enum Route {
        Skew = "skew",
        Symmetric = "symmetric",
        Product = "product",
        General = "general",
        Dense = "dense",
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Eigenvalue {
    pub value: Complex64,
    /// Which of the blocks it belongs to.
    pub block: usize,
}

#[derive(Debug)]
pub struct Spectrum {
    /// Largest real part first.
    pub eigenvalues: Vec<Eigenvalue>,
    /// The route of the largest block.
    pub route: Route,
    /// The measured defect of the structure that the route relies on: ‖S + Sᵀ‖∞ for the skew route, ‖S − Sᵀ‖∞
    /// for the symmetric one, and ‖S + P S P‖∞, with the exchange P of the components, for the product route.
    pub defect: Option<f64>,
}

/// The bytes that a spectrum needs at most: the dense matrix, and the cross-check's copy of it.
pub fn memory_needed(unknowns: usize) -> f64 {
    16.0 * (unknowns as f64).powi(2)
}

pub fn refuse_oversize(unknowns: usize) -> Result<()> {
    if unknowns <= MOST_UNKNOWNS {
        return Ok(());
    }
    let needed = memory(memory_needed(unknowns));
    Err(Error::new(
        format!(
            "a full spectrum of {unknowns} unknowns would need {needed} of memory, and the limit is {MOST_UNKNOWNS} unknowns"
        ),
        "use fewer points, or `sbpstab gate`, whose energy estimate needs no eigenvalues",
    ))
}

impl Spectrum {
    pub fn of(whole: &Sparse, blocks: &[Block], solver: Solver, progress: Progress) -> Result<Self> {
        let (mut spectrum, mut most) = (Self { eigenvalues: Vec::new(), route: Route::General, defect: None }, 0);
        for (block, matrix) in blocks.iter().map(|block| block.for_solver(whole)).enumerate() {
            let (values, route, defect) = solve(&matrix, solver, progress)?;
            verify(&matrix, &values)?;
            if values.len() > most {
                (spectrum.route, spectrum.defect, most) = (route, defect, values.len());
            }
            spectrum.eigenvalues.extend(values.into_iter().map(|value| Eigenvalue { value, block }));
        }
        spectrum.sort();
        Ok(spectrum)
    }

    /// Puts better values in the place of one block's eigenvalues.
    pub fn replace(&mut self, block: usize, values: Vec<Complex64>) {
        self.eigenvalues.retain(|eigenvalue| eigenvalue.block != block);
        self.eigenvalues.extend(values.into_iter().map(|value| Eigenvalue { value, block }));
        self.sort();
    }

    fn sort(&mut self) {
        // Adding zero turns −0 into 0.
        self.eigenvalues.iter_mut().for_each(|eigenvalue| eigenvalue.value += Complex64::ZERO);
        self.eigenvalues.sort_by(|a, b| b.value.re.total_cmp(&a.value.re).then(b.value.im.total_cmp(&a.value.im)));
    }
}

fn solve(matrix: &Sparse, solver: Solver, progress: Progress) -> Result<(Vec<Complex64>, Route, Option<f64>)> {
    progress("eigenvalues", 0.0);
    if solver == Solver::Dense {
        return Ok((cross_check(matrix, progress)?, Route::Dense, None));
    }
    let asymmetry = matrix.minus(&matrix.transposed()).norm();
    if matrix.rows() > 1 && asymmetry <= symmetric::NEGLIGIBLE * matrix.norm() {
        let values = symmetric::eigenvalues(matrix, progress)?;
        return Ok((values.into_iter().map(Complex64::from).collect(), Route::Symmetric, Some(asymmetry)));
    }
    if let Some(halves) = Halves::find(matrix) {
        let asymmetry = matrix.plus(&matrix.transposed()).norm();
        if asymmetry <= time_reversal::NEGLIGIBLE * matrix.norm() {
            return Ok((skew::eigenvalues(&halves.lower, progress)?, Route::Skew, Some(asymmetry)));
        }
        if let Some(values) = product::eigenvalues(&halves, progress)? {
            return Ok((values, Route::Product, Some(halves.defect)));
        }
    }
    Ok((qr::eigenvalues(matrix, progress)?, Route::General, None))
}

/// faer's eigenvalues. Its iteration stalls on some matrices, such as nearly decoupled rotations, and ours then stands in.
fn cross_check(matrix: &Sparse, progress: Progress) -> Result<Vec<Complex64>> {
    let unit = matrix.norm().max(f64::MIN_POSITIVE).log2().floor().exp2();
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
fn verify(matrix: &Sparse, values: &[Complex64]) -> Result<()> {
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
        && (sum - trace).norm() <= 1e-11 * (squares * values.len() as f64).sqrt()
        && (square_sum - square_trace).norm() <= 1e-11 * squares + f64::MIN_POSITIVE;
    if sound { Ok(()) } else { Err(faer_solvers::failure("its eigenvalues do not add up to the matrix's traces")) }
}
