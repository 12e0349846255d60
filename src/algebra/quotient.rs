//! Products with B⁻¹ A, which is never formed.

use std::sync::Arc;

use super::Sparse;
use super::divisor::Divisor;
use super::sliced::Sliced;

/// B⁻¹ A or its transpose. Without a divisor, B is the identity.
pub struct Quotient {
    matrix: Sliced,
    divisor: Option<Arc<Divisor>>,
    is_transposed: bool,
}

impl Quotient {
    pub fn new(matrix: &Sparse, divisor: Option<&Arc<Divisor>>) -> Self {
        Self { matrix: Sliced::new(matrix), divisor: divisor.cloned(), is_transposed: false }
    }

    pub fn transposed(matrix: &Sparse, divisor: Option<&Arc<Divisor>>) -> Self {
        Self { is_transposed: true, ..Self::new(&matrix.transposed(), divisor) }
    }

    pub fn size(&self) -> usize {
        self.matrix.size()
    }

    /// result = `factor` · B⁻¹ A x + `kept` · `base`
    pub fn combine(&self, factor: f64, x: &[f64], kept: f64, base: &[f64], result: &mut [f64]) {
        let Some(divisor) = &self.divisor else { return self.matrix.combine(factor, x, kept, base, result) };
        if self.is_transposed {
            let mut solved = x.to_vec();
            divisor.solve_transposed(&mut solved);
            self.matrix.combine(factor, &solved, kept, base, result);
        } else {
            self.matrix.apply(x, result);
            divisor.solve(result);
            result.iter_mut().zip(base).for_each(|(entry, base)| *entry = factor * *entry + kept * base);
        }
    }

    pub fn apply(&self, x: &[f64], result: &mut [f64]) {
        self.combine(1.0, x, 0.0, x, result);
    }
}

/// What one product with B⁻¹ A costs, in entries.
pub fn cost_of_product(matrix: &Sparse, divisor: Option<&Arc<Divisor>>) -> f64 {
    matrix.stored() as f64 + divisor.map_or(0.0, |divisor| divisor.cost())
}
