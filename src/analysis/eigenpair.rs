//! One eigenvalue's vectors, by inverse iteration, and from them its error.

use faer::{Mat, Scale};
use num_complex::Complex64;

use super::region::Region;
use super::rounding::{MOST_MAGNIFIED, ROUNDING, Uncertain};
use crate::algebra::Sparse;
use crate::algebra::complex::{random, unit};
use crate::algebra::lu::Lu;

/// How far a computed eigenvalue may lie from the intended one.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// ‖S x − λ x‖ for the unit right eigenvector x.
    pub residual: f64,
    /// 1 / |yᴴ x|, with the unit left eigenvector y. For a cluster, that of its mean.
    pub condition: f64,
    /// The rounding of the rows that take part, and the error of the computation.
    pub computed: f64,
    /// What the few digits of the input files may add.
    pub from_input: f64,
}

impl Accuracy {
    pub const UNKNOWN: Self =
        Self { residual: f64::INFINITY, condition: f64::INFINITY, computed: f64::INFINITY, from_input: 0.0 };

    pub fn error(self) -> f64 {
        self.computed + self.from_input
    }
}

/// Why the side of the axis that an eigenvalue lies on is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// A Jordan block lies on the axis.
    Defective,
    /// The same, but its coupling is so weak that magnified rounding could be the cause.
    PerhapsDefective,
    /// Rounding moves the eigenvalue too far.
    IllConditioned,
    /// It grows as given, but the few digits of the input may be the cause.
    Rounded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    Decays,
    /// On the axis to rounding, with a full set of eigenvectors.
    Neutral,
    Grows,
    Doubtful(Doubt),
}

/// An eigenvalue, or the mean of a cluster, with its error and what follows from that.
#[derive(Clone, Copy, Debug)]
pub struct Examined {
    pub value: Complex64,
    pub accuracy: Accuracy,
    pub finding: Finding,
}

impl Examined {
    /// The eigenvalue as the exponent λ of e^{λt}, with the errors of its real part.
    pub fn as_exponent(self, region: Region) -> Self {
        if region != Region::NegativeAxis {
            return self;
        }
        let (value, accuracy) = (self.value, self.accuracy);
        let [computed, whole] =
            [accuracy.computed, accuracy.error()].map(|error| region.most_growth(value, error) - region.growth(value));
        let accuracy = Accuracy { computed, from_input: (whole - computed).max(0.0), ..accuracy };
        Self { value: region.exponent(value), accuracy, ..self }
    }
}

/// A unit right eigenvector x, and the left one y with yᴴ x = 1.
pub struct Vectors {
    pub right: Mat<Complex64>,
    pub left: Mat<Complex64>,
}

impl Vectors {
    /// Scales two approximate vectors. `None` unless they are finite and overlap.
    pub fn new(right: Mat<Complex64>, left: Mat<Complex64>) -> Option<Self> {
        let (right, left) = (unit(right), unit(left));
        let left = &left * Scale((right.adjoint() * &left)[(0, 0)].finv());
        (right.is_all_finite() && left.is_all_finite()).then_some(Self { right, left })
    }

    /// `None` when the solves overflow, as they do for a long Jordan block.
    pub fn of(matrix: &Sparse, value: Complex64) -> Option<Self> {
        // Just beside the eigenvalue: the matrix is then regular, and a repeated one is seen as one.
        let beside = 1e-14 * if value == Complex64::ZERO { matrix.norm().max(1e-100) } else { value.norm() };
        let factors = Lu::shifted(matrix, value + Complex64::new(beside, beside))?;
        let iterate = |start: Mat<Complex64>, solve: fn(&Lu<Complex64>, faer::MatMut<Complex64>)| {
            (0..3).fold(start, |mut vector, _| {
                solve(&factors, vector.as_mut());
                unit(vector)
            })
        };
        let right = iterate(random(matrix.rows(), 1), Lu::solve);
        // Starting from x picks the left vector that goes with it, should there be several.
        Self::new(right.clone(), iterate(right, Lu::solve_adjoint))
    }

    /// yᴴ A x, its residual, and the most by which that residual can move it.
    fn quotient(&self, matrix: &Uncertain) -> (Complex64, Mat<Complex64>, f64) {
        let image = matrix.image(self.right.as_ref());
        let value = (self.left.adjoint() * &image)[(0, 0)];
        let residual = image - &self.right * Scale(value);
        let unconverged = (0..residual.nrows()).map(|i| self.left[(i, 0)].norm() * residual[(i, 0)].norm()).sum();
        (value, residual, unconverged)
    }

    /// Whether a simple eigenvalue near `expected` is neutral when judged entry by entry. Where x and y
    /// are large in different rows, as in reaction networks, norms make it look far more sensitive than it is.
    pub fn is_neutral(&self, matrix: &Uncertain, region: Region, expected: Complex64, gap: f64) -> bool {
        let (value, _, unconverged) = self.quotient(matrix);
        let weight = |i: usize, j: usize| self.left[(i, 0)].norm() * self.right[(j, 0)].norm();
        let terms: f64 = matrix.matrix.entries().map(|(i, j, entry)| entry.abs() * weight(i, j)).sum();
        let overlap: f64 = (0..matrix.rows.len()).map(|i| weight(i, i)).sum();
        4.0 * (value - expected).norm() < gap
            && overlap <= MOST_MAGNIFIED
            && region.excess(value) + unconverged <= ROUNDING * terms
    }

    /// The eigenvalue yᴴ A x and its error. `gap` is its distance from the other eigenvalues, or 0 if unknown.
    pub fn examine(&self, matrix: &Uncertain, region: Region, gap: f64) -> Examined {
        let (right, left) = (self.right.as_ref(), self.left.as_ref());
        let (value, residual, unconverged) = self.quotient(matrix);
        let (condition, computed) = (left.norm_l2(), matrix.allowance(right, left) + unconverged);
        // First-order theory holds for an eigenvalue that stays clear of the others. In a Jordan block
        // that rounding has split it falls short by the block's length, and the condition number is huge.
        let is_isolated = 8.0 * (computed + matrix.input_allowance(right, left)) < gap;
        let safety = if is_isolated { 1.0 } else { (4.0 * condition.sqrt()).min(right.nrows() as f64) };
        let from_input = matrix.input_shift(right, left, region.normal(value));
        let accuracy = Accuracy {
            residual: residual.norm_l2(),
            condition,
            computed: safety * computed,
            from_input: safety * from_input,
        };
        let grows = region.excess(value) > accuracy.error();
        Examined {
            value,
            accuracy,
            finding: if grows { Finding::Grows } else { Finding::Doubtful(Doubt::IllConditioned) },
        }
    }
}
