//! A barrier method for least squares under semidefinite constraints.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Scale, Side};
use rayon::prelude::*;

/// T(z) = constant + Σ zᵢ linearᵢ − LᵀL ≻ 0 with L = Σ zᵢ factorᵢ: the Schur complement of a linear
/// matrix inequality, and a third of its size.
#[derive(Clone)]
pub struct Constraint {
    pub constant: Mat<f64>,
    pub linear: Vec<Mat<f64>>,
    pub factor: Vec<Mat<f64>>,
}

/// ‖matrix · z + offset‖² + slope · z
pub struct Objective {
    pub matrix: Mat<f64>,
    pub offset: Col<f64>,
    pub slope: Col<f64>,
}

impl Objective {
    pub fn value(&self, z: &Col<f64>) -> f64 {
        (&self.matrix * z + &self.offset).squared_norm_l2() + self.slope.transpose() * z
    }
}

fn combination(matrices: &[Mat<f64>], z: &Col<f64>) -> Mat<f64> {
    let mut sum = Mat::zeros(matrices[0].nrows(), matrices[0].ncols());
    for (matrix, &weight) in matrices.iter().zip(z.iter()) {
        faer::zip!(&mut sum, matrix).for_each(|faer::unzip!(sum, entry)| *sum += weight * *entry);
    }
    sum
}

impl Constraint {
    /// T(z) and L(z).
    fn at(&self, z: &Col<f64>) -> (Mat<f64>, Mat<f64>) {
        let factor = combination(&self.factor, z);
        (&self.constant + combination(&self.linear, z) - factor.transpose() * &factor, factor)
    }

    /// −log det T(z), where T(z) is definite.
    fn barrier(&self, z: &Col<f64>) -> Option<f64> {
        let cholesky = self.at(z).0.llt(Side::Lower).ok()?;
        Some(-2.0 * cholesky.L().diagonal().column_vector().iter().map(|pivot| pivot.ln()).sum::<f64>())
    }

    /// The barrier's gradient and Hessian.
    fn derivatives(&self, z: &Col<f64>) -> Option<(Col<f64>, Mat<f64>)> {
        let (value, factor) = self.at(z);
        let size = value.nrows();
        let mut whiten = Mat::identity(size, size);
        value.llt(Side::Lower).ok()?.L().solve_lower_triangular_in_place(&mut whiten);
        let factor = factor * whiten.transpose();
        let mut gradient = Col::zeros(z.nrows());
        let mut roots = Mat::zeros(size * (size + factor.nrows()), z.nrows());
        for i in 0..z.nrows() {
            let step = &self.factor[i] * whiten.transpose();
            let cross = step.transpose() * &factor;
            let change = &whiten * &self.linear[i] * whiten.transpose() - &cross - cross.transpose();
            gradient[i] = -change.diagonal().column_vector().sum();
            let step = step * Scale(std::f64::consts::SQRT_2);
            let entries = (0..size).flat_map(|j| change.col_as_slice(j).iter().chain(step.col_as_slice(j)));
            roots.col_as_slice_mut(i).iter_mut().zip(entries).for_each(|(root, entry)| *root = *entry);
        }
        Some((gradient, roots.transpose() * &roots))
    }

    /// The constraint with one more variable, which is added to T's diagonal.
    fn with_slack(mut self) -> Self {
        let (rows, size) = self.factor[0].shape();
        self.linear.push(Mat::identity(size, size));
        self.factor.push(Mat::zeros(rows, size));
        self
    }
}

/// How far above the optimum the centre for weight 1 may lie.
fn gap(constraints: &[Constraint]) -> f64 {
    constraints.iter().map(|constraint| constraint.constant.nrows() as f64).sum()
}

/// Moves z by damped Newton steps to the minimum of weight · objective + barrier, or until `enough`.
fn centre(
    constraints: &[Constraint],
    objective: &Objective,
    weight: f64,
    z: &mut Col<f64>,
    enough: impl Fn(&Col<f64>) -> bool,
) -> Option<()> {
    let merit = |z: &Col<f64>| {
        let barriers: Option<f64> = constraints.iter().map(|constraint| constraint.barrier(z)).sum();
        Some(weight * objective.value(z) + barriers?)
    };
    let curvature = objective.matrix.transpose() * &objective.matrix * Scale(2.0 * weight);
    for _ in 0..200 {
        let residual = &objective.matrix * &*z + &objective.offset;
        let mut gradient = (objective.matrix.transpose() * residual * Scale(2.0) + &objective.slope) * Scale(weight);
        let mut hessian = curvature.clone();
        let parts: Option<Vec<_>> = constraints.par_iter().map(|constraint| constraint.derivatives(z)).collect();
        for (slope, bend) in parts? {
            gradient += slope;
            hessian += bend;
        }
        let step = hessian.full_piv_lu().solve(&gradient);
        let (decrement, before) = (gradient.transpose() * &step, merit(z)?);
        // Close to the centre a full step is safe, and rounding would blind the line search.
        let accepted = |length: f64| {
            let trial = &*z - &step * Scale(length);
            (merit(&trial)? <= before - 0.1 * length * decrement || decrement < 1e-3).then_some(trial)
        };
        *z = (0..40).find_map(|halvings| accepted(0.5f64.powi(halvings)))?;
        if decrement < 1e-9 || enough(z) {
            break;
        }
    }
    Some(())
}

/// A z that meets every constraint strictly, if one is found.
pub fn feasible_point(constraints: &[Constraint]) -> Option<Col<f64>> {
    let slack = constraints[0].linear.len();
    let relaxed: Vec<Constraint> = constraints.iter().cloned().map(Constraint::with_slack).collect();
    let slope = Col::from_fn(slack + 1, |i| if i == slack { 1.0 } else { 0.0 });
    let objective = Objective { matrix: Mat::zeros(1, slack + 1), offset: Col::zeros(1), slope };
    let mut z = Col::zeros(slack + 1);
    z[slack] = 1.0 + constraints.iter().map(|constraint| constraint.constant.norm_l2()).sum::<f64>();
    let mut weight = gap(constraints) / z[slack];
    while weight < 1e14 {
        centre(&relaxed, &objective, weight, &mut z, |z| z[slack] < 0.0)?;
        if z[slack] < 0.0 {
            return Some(z.subrows(0, slack).to_owned());
        }
        if z[slack] > 2.0 * gap(constraints) / weight {
            break;
        }
        weight *= 8.0;
    }
    None
}

/// From a feasible z, a point of the central path whose objective is within `excess`, relatively, of the
/// least. It lies well inside the constraints, so it can be rounded.
pub fn minimise(constraints: &[Constraint], objective: &Objective, mut z: Col<f64>, excess: f64) -> Col<f64> {
    // Whole powers of 4 make the result independent of the starting point.
    let mut weight = 4f64.powf((1.0 / objective.value(&z)).log(4.0).floor());
    for _ in 0..60 {
        // Should rounding stall the steps, z is still feasible.
        let stalled = centre(constraints, objective, weight, &mut z, |_| false).is_none();
        if stalled || gap(constraints) / weight <= excess * objective.value(&z) {
            break;
        }
        weight *= 4.0;
    }
    z
}
