//! Polynomials in a matrix that keep its stable modes bounded, and so bring out the growing ones.

use crate::algebra::quotient::Quotient;

/// The polynomial z. Its steps of length 1 are the powers of the matrix.
pub const POWERS: [f64; 2] = [0.0, 1.0];

#[derive(Clone, Copy, Debug)]
pub enum Filter<'a> {
    /// Steps of this length for w_t = A w, by the method with this stability polynomial.
    Steps { polynomial: &'a [f64], length: f64 },
    /// Chebyshev's polynomials, which are leapfrog steps for u_tt = A u. The matrix is I + 2A/ρ.
    Chebyshev,
}

/// The exponential's series up to this degree, from z⁰ on. Degree 4 is classical RK4's stability polynomial.
pub fn exponential_series(degree: usize) -> Vec<f64> {
    let mut terms = vec![1.0];
    for k in 1..=degree {
        terms.push(terms[k - 1] / k as f64);
    }
    terms
}

impl Filter<'_> {
    /// The products with the matrix that one step takes.
    pub fn products(self) -> usize {
        match self {
            Self::Steps { polynomial, .. } => polynomial.len() - 1,
            Self::Chebyshev => 1,
        }
    }

    /// Takes `vector` through so many steps.
    pub fn advance(self, matrix: &Quotient, vector: &mut Vec<f64>, steps: usize) {
        let (mut other, mut next) = (vector.clone(), vec![0.0; vector.len()]);
        for step in 0..steps {
            match self {
                Self::Steps { polynomial, length } => {
                    let degree = polynomial.len() - 1;
                    matrix.combine(length * polynomial[degree], vector, polynomial[degree - 1], vector, &mut next);
                    for &coefficient in polynomial[..degree - 1].iter().rev() {
                        std::mem::swap(&mut other, &mut next);
                        matrix.combine(length, &other, coefficient, vector, &mut next);
                    }
                }
                Self::Chebyshev => {
                    let (factor, kept) = if step == 0 { (1.0, 0.0) } else { (2.0, -1.0) };
                    matrix.combine(factor, vector, kept, &other, &mut next);
                    std::mem::swap(&mut other, vector);
                }
            }
            std::mem::swap(vector, &mut next);
        }
    }
}
