//! The eigenvalue problem of an operator: one real matrix, and the region that must hold its eigenvalues.

use std::sync::Arc;

use num_complex::Complex64;

use super::error_model::Rounding;
use super::stable_region::Region;
use super::term::Term;
use crate::algebra::Sparse;
use crate::algebra::divisor::Divisor;
use crate::algebra::field::Field;
use crate::algebra::precision::Precision;
use crate::error::Result;

pub struct Eigenproblem {
    pub matrix: Sparse,
    /// The rounding of the input, scaled as the matrix is.
    pub input: Option<Rounding>,
    pub region: Region,
    pub field: Field,
    /// The B of A x = λ B x, unless it is the identity.
    pub mass: Option<ScaledMass>,
}

/// A mass that is scaled as the matrix is, and has ones on most of its diagonal.
pub struct ScaledMass {
    pub matrix: Sparse,
    pub input: Option<Rounding>,
    /// Whether it is symmetric and positive definite.
    pub is_definite: bool,
}

impl ScaledMass {
    /// For u and u_t together, where only the second half has a mass.
    pub fn in_first_order_form(self) -> Self {
        let size = self.matrix.rows();
        let input = self.input.map(|input| input.map(|bounds| Sparse::zero(size).beside(bounds)));
        Self { matrix: Sparse::identity(size).beside(&self.matrix), input, ..self }
    }

    pub fn factor(&self) -> Result<Arc<Divisor>> {
        (if self.is_definite { Divisor::definite(&self.matrix) } else { Divisor::general(&self.matrix) }).map(Arc::new)
    }
}

/// [[0, `identity` · I], [`stiffness`, `damping`]]
fn first_order_form(identity: f64, stiffness: Option<&Sparse>, damping: Option<&Sparse>, size: usize) -> Sparse {
    let lower = [(stiffness, 0), (damping, size)].into_iter().flat_map(|(block, left)| {
        block.into_iter().flat_map(Sparse::entries).map(move |(i, j, &value)| (size + i, left + j, value))
    });
    Sparse::from_entries(2 * size, 2 * size, (0..size).map(|i| (i, size + i, identity)).chain(lower))
}

impl Eigenproblem {
    /// The factors of the mass, if there is one.
    pub fn divisor(&self) -> Result<Option<Arc<Divisor>>> {
        self.mass.as_ref().map(ScaledMass::factor).transpose()
    }

    pub fn from_term(term: &Term, region: Region, field: Field) -> Self {
        Self { matrix: term.scaled(), input: term.scaled_rounding(), region, field, mass: None }
    }

    /// For u and u_t together. The velocity is measured in the fastest frequency, so that both have one size.
    pub fn in_first_order_form(stiffness: &Term, damping: Option<&Term>, region: Region, field: Field) -> Self {
        let matrix = stiffness.scaled();
        let size = matrix.rows();
        let frequency = if matrix.norm() > 0.0 { matrix.norm().sqrt() } else { 1.0 };
        let of_stiffness = stiffness.scaled_rounding().map(|input| input.bounds.scaled(frequency.recip()));
        let of_damping = damping.and_then(Term::scaled_rounding).map(|input| input.bounds);
        let precisions = [stiffness.rounding, damping.and_then(|term| term.rounding)]
            .into_iter()
            .flatten()
            .map(|input| input.precision);
        let input = precisions.reduce(Precision::coarser).map(|precision| Rounding {
            precision,
            bounds: first_order_form(0.0, of_stiffness.as_ref(), of_damping.as_ref(), size),
        });
        let matrix = first_order_form(
            frequency,
            Some(&matrix.scaled(frequency.recip())),
            damping.map(Term::scaled).as_ref(),
            size,
        );
        Self { matrix, input, region, field, mass: None }
    }
}

/// Whether the conjugate of this eigenpair of a real form is the one to report.
///
/// Of a real matrix's two, that is the one above the real axis. A complex matrix has only one: its
/// vector's imaginary parts are −i times the real ones.
pub fn needs_conjugate(field: Field, value: Complex64, vector: &[Complex64]) -> bool {
    if field.has_conjugate_pairs() {
        return value.im < 0.0;
    }
    vector.chunks(2).map(|parts| (parts[0].conj() * parts[1]).im).sum::<f64>() > 0.0
}
