//! The energy estimate: the largest eigenvalue of (S + Sᵀ)/2 bounds every real part.
//!
//! That eigenvalue lies below σ exactly when σI − (S + Sᵀ)/2 has a Cholesky factor. Only the rows in
//! which the symmetric part is not zero take part, so without viscosity the work is that of the interface.

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::{SymbolicCholesky, factorize_symbolic_cholesky};

use super::operator::Operator;
use crate::algebra::{Sparse, largest, parallelism};
use crate::eigen::faer_solvers;

/// Beyond this many entries in the symmetric part, or in its factor, Gershgorin's bound has to do.
const MOST_ENTRIES: usize = 10_000_000;
const MOST_FACTOR_ENTRIES: usize = 300_000_000;
/// The floating-point operations that may go into the digits of a rate that is not zero.
const WORK: f64 = 1e11;
const MOST_BISECTIONS: usize = 56;
const LARGEST_DENSE: usize = 6000;
/// Rounded input excuses no rate above this share of ‖S‖∞, since real weak instabilities begin there.
const MOST_EXCUSED: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub struct Energy {
    /// An upper bound on every scaled real part.
    pub rate: f64,
    /// False if the symmetric part was too large to factor, and the rate is only Gershgorin's bound.
    pub sharp: bool,
    /// Whether the rate is within the tolerance, or the rounding of the input explains the excess.
    pub holds: bool,
}

/// `size` is ‖S‖∞.
pub fn estimate(operator: &Operator, size: f64, tolerance: f64) -> Energy {
    // Rates below this are the rounding of the assembly.
    let floor = 1e-14 * size;
    let limit = tolerance.max(floor);
    let part = SymmetricPart::of(operator, size);
    if part.gershgorin <= floor {
        return Energy { rate: 0.0, sharp: true, holds: true };
    }
    let Some(mut test) = part.upper.as_ref().and_then(Definiteness::new) else {
        return Energy { rate: part.gershgorin, sharp: false, holds: part.gershgorin <= limit };
    };
    if test.is_below(|_| floor) {
        return Energy { rate: 0.0, sharp: true, holds: true };
    }
    let within = test.is_below(|_| limit);
    let rate =
        if within { test.largest_eigenvalue(floor, limit) } else { test.largest_eigenvalue(limit, part.gershgorin) };
    let holds = within
        || (operator.rounding.is_some() && rate <= MOST_EXCUSED * size && test.is_below(|i| limit + part.allowance[i]));
    Energy { rate, sharp: true, holds }
}

struct SymmetricPart {
    /// The upper triangle on the live rows, unless it is too large.
    upper: Option<Sparse>,
    /// For each live row, how much of it the rounding of the input could explain.
    allowance: Vec<f64>,
    gershgorin: f64,
}

impl SymmetricPart {
    fn of(operator: &Operator, size: f64) -> Self {
        let (scaling, matrix) = (operator.scaling(), &operator.matrix);
        let mean = |matrix: &Sparse, i, j| 0.5 * (matrix.at(i, j) * scaling(i, j) + matrix.at(j, i) * scaling(j, i));
        let mut discs = vec![0.0; operator.unknowns()];
        let mut entries = Vec::new();
        for (i, j, value) in matrix.entries() {
            let mirror = matrix.get(j, i);
            if i > j && mirror.is_some() {
                continue;
            }
            let entry = 0.5 * (value * scaling(i, j) + mirror.map_or(0.0, |mirror| mirror * scaling(j, i)));
            if entry.abs() <= 2.0 * f64::EPSILON * size {
                continue;
            }
            if i == j {
                discs[i] += entry;
            } else {
                discs[i] += entry.abs();
                discs[j] += entry.abs();
            }
            if entries.len() <= MOST_ENTRIES {
                entries.push((i.min(j), i.max(j), entry));
            }
        }
        let gershgorin = largest(discs);
        if entries.len() > MOST_ENTRIES {
            return Self { upper: None, allowance: Vec::new(), gershgorin };
        }
        let mut live: Vec<usize> = entries.iter().flat_map(|&(i, j, _)| [i, j]).collect();
        live.sort_unstable();
        live.dedup();
        let place = |i: usize| live.partition_point(|&row| row < i);
        let mut allowance = vec![0.0; live.len()];
        // Entries that cancel exactly were rounded alike, so only live entries earn an allowance.
        for (&(i, j, entry), rounding) in entries.iter().zip(operator.rounding.iter().cycle()) {
            let bound = mean(&rounding.bounds, i, j).min(entry.abs());
            allowance[place(i)] += bound;
            allowance[place(j)] += if i == j { 0.0 } else { bound };
        }
        let placed = entries.into_iter().map(|(i, j, entry)| (place(i), place(j), entry));
        Self { upper: Some(Sparse::from_entries(live.len(), live.len(), placed)), allowance, gershgorin }
    }
}

/// Repeated Cholesky factorisations of one matrix with different shifts.
struct Definiteness<'a> {
    upper: &'a Sparse,
    shifted: SparseColMat<usize, f64>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl<'a> Definiteness<'a> {
    fn new(upper: &'a Sparse) -> Option<Self> {
        let shifted = upper.to_faer(|value, _| -value);
        let symbolic =
            factorize_symbolic_cholesky(shifted.symbolic(), Side::Upper, Default::default(), Default::default());
        let symbolic = symbolic.ok().filter(|symbolic| symbolic.len_val() <= MOST_FACTOR_ENTRIES)?;
        let scratch = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(parallelism(), Default::default()));
        Some(Self { upper, shifted, factor: vec![0.0; symbolic.len_val()], symbolic, scratch })
    }

    /// Whether diag(`bound`) minus the matrix is positive definite.
    fn is_below(&mut self, bound: impl Fn(usize) -> f64) -> bool {
        for i in 0..self.upper.rows() {
            self.shifted[(i, i)] = bound(i) - self.upper.at(i, i);
        }
        let (matrix, stack) = (self.shifted.as_ref(), MemStack::new(&mut self.scratch));
        let (plain, parameters) = (Default::default(), Default::default());
        self.symbolic
            .factorize_numeric_llt(&mut self.factor, matrix, Side::Upper, plain, parallelism(), stack, parameters)
            .is_ok()
    }

    /// The largest eigenvalue, which lies between two positive bounds, from above.
    fn largest_eigenvalue(&mut self, mut low: f64, mut high: f64) -> f64 {
        let rows = self.upper.rows();
        let work = 2.0 * (self.factor.len() as f64).powi(2) / rows as f64;
        if rows <= LARGEST_DENSE
            && 2.0 * (rows as f64).powi(3) < (MOST_BISECTIONS as f64 * work).max(1e8)
            && let Ok(values) = faer_solvers::symmetric_eigenvalues(self.upper.transposed().to_dense().as_ref())
        {
            return largest(values);
        }
        for _ in 0..((WORK / work) as usize).clamp(10, MOST_BISECTIONS) {
            let middle = (low * high).sqrt();
            *if self.is_below(|_| middle) { &mut high } else { &mut low } = middle;
        }
        high
    }
}
