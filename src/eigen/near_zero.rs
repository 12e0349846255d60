//! The invariant subspace of the eigenvalues near zero.
//!
//! Squaring loses them: a rounding error of 1e-16 in λ² is 1e-8 in λ. Their subspace is still found
//! accurately from the square, and on it the unsquared matrix gives them back.

use faer::Mat;

use crate::algebra::lu::Lu;
use crate::algebra::{Sparse, noise};

/// So many further eigenvalues may be taken in, to reach a wide gap.
const SPARE: usize = 24;
const MOST_ITERATIONS: f64 = 400.0;
/// The shift, as a share of the first square above the cut. It is too small to slow the iteration.
const SHIFT: f64 = 1e-3;
/// The iteration goes on until this share of the other eigenvectors is left, which is rounding.
const LEFT_OVER: f64 = 1e-16;

/// Where the eigenvalues of a squared matrix are divided.
pub struct Cut {
    /// How many lie below.
    pub count: usize,
    shift: f64,
    iterations: usize,
}

impl Cut {
    /// The best cut above `least`, in the rising magnitudes of the squares. `None` if none is worth it.
    pub fn above(least: f64, magnitudes: &[f64]) -> Option<Self> {
        let needed = magnitudes.partition_point(|&magnitude| magnitude < least);
        if needed == 0 {
            return Some(Self { count: 0, shift: 0.0, iterations: 0 });
        }
        let cut = |count: usize| {
            // The shift keeps the factorisation regular. Its sign keeps it away from imaginary λ.
            let shift = SHIFT * magnitudes[count];
            let contraction = (magnitudes[count - 1] + shift) / (magnitudes[count] - shift);
            let iterations = (LEFT_OVER.ln() / contraction.ln()).ceil();
            (contraction < 1.0 && iterations <= MOST_ITERATIONS).then_some(Self {
                count,
                shift,
                iterations: iterations as usize,
            })
        };
        (needed..=(needed + SPARE).min(magnitudes.len() / 4))
            .filter_map(cut)
            .min_by_key(|cut| cut.count * cut.iterations)
    }

    /// An orthonormal basis for the eigenvalues below the cut, by inverse iteration.
    pub fn subspace(&self, squared: &Sparse) -> Option<Mat<f64>> {
        let factors = Lu::shifted(squared, self.shift)?;
        let mut next = noise(2);
        let mut basis = Mat::from_fn(squared.rows(), self.count, |_, _| next());
        for _ in 0..self.iterations {
            factors.solve(basis.as_mut());
            basis = basis.qr().compute_thin_Q();
        }
        basis.is_all_finite().then_some(basis)
    }
}
