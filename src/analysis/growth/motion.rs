//! An equation as x_t = A x, with the norm in which its solutions are measured.

use faer::ColMut;

use crate::algebra::Sparse;
use crate::algebra::cholesky::Cholesky;
use crate::algebra::field::Field;
use crate::analysis::operator::Operator;
use crate::analysis::operator::eigenproblem::Eigenproblem;
use crate::analysis::operator::equation::EnergyKind;
use crate::analysis::operator::error_model::{ARITHMETIC, ROUNDING};
use crate::error::{Error, Result};

/// A wave's energy is blind to a null space of M. So much of the identity makes it a norm that can be solved with.
const REGULARISED: f64 = 10.0 * ROUNDING;

pub struct Motion {
    /// A, with time in units of h_R. For a wave, x holds u and then its velocity.
    pub matrix: Sparse,
    /// The G of the squared length xᵀ G x, unless it is the identity.
    pub metric: Option<Sparse>,
    /// The part of A that changes the length is `weights`⁻¹ · `gain`. `weights` is the identity unless W is full.
    pub gain: Sparse,
    pub weights: Option<Sparse>,
    /// So many leading entries of x are set at the start, and measured at the end.
    pub observed: usize,
    pub field: Field,
}

impl Motion {
    /// A wave is measured by its energy if that `is_proved` not to grow. Else the energy need be no norm,
    /// and u alone is followed from a start at rest.
    pub fn new(operator: &Operator, is_proved: bool) -> Self {
        let (main, field, size) = (operator.main_term(), operator.field, operator.norm.len());
        let norm = operator.full_norm.as_ref().map(|norm| &norm.matrix);
        let weighted = |norm: Option<&Sparse>, matrix: &Sparse| match norm {
            Some(norm) => norm.times(matrix).symmetric_part(ARITHMETIC),
            None => matrix.symmetric_part(ARITHMETIC),
        };
        if operator.equation.energy() == EnergyKind::SquaredNorm {
            let matrix = main.scaled();
            let (gain, weights) = (weighted(norm, &matrix), norm.cloned());
            return Self { matrix, metric: norm.cloned(), gain, weights, observed: size, field };
        }
        let damping = operator.damping_term();
        let matrix =
            Eigenproblem::in_first_order_form(&main, damping.as_ref(), operator.equation.region(), field).matrix;
        let weights = norm.map(|norm| norm.beside(norm));
        if !is_proved {
            let gain = weighted(weights.as_ref(), &matrix);
            return Self { matrix, metric: weights.clone(), gain, weights, observed: size, field };
        }
        let frequency = matrix.at(0, size);
        let potential = weighted(norm, &main.scaled()).scaled(-(frequency * frequency).recip());
        let metric = potential.beside(norm.unwrap_or(&Sparse::identity(size)));
        let nothing = Sparse::from_entries(size, size, []);
        let gain = nothing.beside(&damping.map_or(nothing.clone(), |term| weighted(norm, &term.scaled())));
        Self { matrix, metric: Some(metric), gain, weights, observed: 2 * size, field }
    }

    pub fn size(&self) -> usize {
        self.matrix.rows()
    }
}

/// A metric with ones or less on its diagonal, made definite.
pub fn regularised(metric: &Sparse) -> Sparse {
    metric.plus(&Sparse::identity(metric.rows()).scaled(REGULARISED))
}

/// The inverse of a metric or of weights.
pub struct Inverse(Cholesky);

impl Inverse {
    pub fn factor(metric: &Sparse) -> Result<Self> {
        let upper = metric.with_diagonal().upper_triangle();
        let mut cholesky = Cholesky::for_pattern(&upper)
            .ok_or_else(|| Error::new("the norm is too large to factor", "use a smaller grid"))?;
        // An energy that holds only to the digits given may be indefinite by as much.
        let mut shifts =
            std::iter::successors(Some(ARITHMETIC), |shift| Some(100.0 * shift)).take_while(|&shift| shift < 1.0);
        let shifted =
            |shift: f64| upper.entries().map(move |(i, j, &value)| if i == j { value + shift } else { value });
        if shifts.any(|shift| cholesky.factorises(shifted(shift))) {
            Ok(Self(cholesky))
        } else {
            Err(Error::new("the energy is no norm", "check the sign of M"))
        }
    }

    pub fn apply(&self, vector: &mut [f64]) {
        self.0.solve(ColMut::from_slice_mut(vector).as_mat_mut());
    }
}
