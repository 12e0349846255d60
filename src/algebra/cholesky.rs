//! Sparse Cholesky factorisations of matrices that share one pattern.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::{Conj, MatMut, Par, Side};

use super::{Sparse, parallelism};

const MOST_FACTOR_ENTRIES: usize = 300_000_000;
/// Below this many operations, threads cost more than they give.
const SMALLEST_SHARED: f64 = 1e9;

pub struct Cholesky {
    lower: SparseColMat<usize, f64>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
}

impl Cholesky {
    /// Prepares for the pattern of an upper triangle with its whole diagonal. `None` if the factor is too large.
    pub fn for_pattern<T>(upper: &Sparse<T>) -> Option<Self> {
        let lower = upper.map(|_, _, _| 0.0).into_faer_transposed();
        let symbolic =
            factorize_symbolic_cholesky(lower.symbolic(), Side::Lower, Default::default(), Default::default());
        let symbolic = symbolic.ok().filter(|symbolic| symbolic.len_val() <= MOST_FACTOR_ENTRIES)?;
        let mut factor = Vec::new();
        factor.try_reserve_exact(symbolic.len_val()).ok()?;
        factor.resize(symbolic.len_val(), 0.0);
        Some(Self { lower, factor, symbolic })
    }

    /// About how many floating-point operations one factorisation takes.
    pub fn work(&self) -> f64 {
        2.0 * (self.factor.len() as f64).powi(2) / self.lower.nrows() as f64
    }

    /// Factors the matrix with these values, in the pattern's order. False unless it is positive definite.
    pub fn factorises(&mut self, values: impl Iterator<Item = f64>) -> bool {
        self.lower.val_mut().iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        let par = if self.work() < SMALLEST_SHARED { Par::Seq } else { parallelism() };
        let mut scratch = MemBuffer::new(self.symbolic.factorize_numeric_llt_scratch::<f64>(par, Default::default()));
        let (matrix, stack) = (self.lower.as_ref(), MemStack::new(&mut scratch));
        let (plain, parameters) = (Default::default(), Default::default());
        self.symbolic
            .factorize_numeric_llt(&mut self.factor, matrix, Side::Lower, plain, par, stack, parameters)
            .is_ok()
    }

    /// Solves with the last matrix, which must have factorised.
    pub fn solve(&self, sides: MatMut<f64>) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(sides.ncols(), Par::Seq));
        let factors = LltRef::new(&self.symbolic, &self.factor);
        factors.solve_in_place_with_conj(Conj::No, sides, Par::Seq, MemStack::new(&mut scratch));
    }
}
