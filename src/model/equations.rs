//! The system w_t + A w_x + B w_y = (C₁₁w_x + C₁₂w_y)_x + (C₂₁w_x + C₂₂w_y)_y.

use faer::{Mat, Scale, Side, mat};

use crate::error::{Error, Result};

pub const MOST_COMPONENTS: usize = 32;

/// A k×k matrix that mixes the components.
pub type Square = Mat<f64>;

/// Validated coefficients: A and B are symmetric, C is parabolic, and all have one size.
#[derive(Clone, Debug)]
pub struct Equations {
    /// A and B.
    advection: [Square; 2],
    viscous: Option<Viscous>,
}

#[derive(Clone, Debug)]
pub struct Viscous {
    /// Cᵢⱼ
    pub diffusion: [[Square; 2]; 2],
    /// Σ² and Σ⁴: how the blocks share the penalties on the jumps in w_x and w_y.
    pub shares: [Square; 2],
}

/// A = B of the paper's model problem.
pub fn model_matrix() -> Square {
    mat![[1.0, 0.0], [0.0, -1.0]]
}

pub fn multiple_of_identity(size: usize, factor: f64) -> Square {
    Square::identity(size, size) * Scale(factor)
}

/// |A| = R |Λ| Rᵀ of a symmetric matrix.
pub fn magnitude(matrix: &Square) -> Square {
    let (values, vectors) = eigensystem(matrix);
    let size = matrix.nrows();
    Mat::from_fn(size, size, |i, j| (0..size).map(|k| values[k].abs() * (vectors[(i, k)] * vectors[(j, k)])).sum())
}

/// A⁺
pub fn positive_part(matrix: &Square) -> Square {
    (matrix + magnitude(matrix)) * Scale(0.5)
}

/// A⁻
pub fn negative_part(matrix: &Square) -> Square {
    matrix - positive_part(matrix)
}

/// Rising eigenvalues, and their vectors.
fn eigensystem(symmetric: &Square) -> (Vec<f64>, Square) {
    let eigen = symmetric.self_adjoint_eigen(Side::Lower).expect("small, finite, symmetric matrices converge");
    (eigen.S().column_vector().iter().copied().collect(), eigen.U().to_owned())
}

fn sized(key: &str, matrix: &Square, size: usize) -> Result<()> {
    if matrix.nrows() == size {
        return Ok(());
    }
    Err(Error::new(
        format!("`{key}` is {0}×{0}, but `a` is {size}×{size}", matrix.nrows()),
        "give all the matrices of the equations one size",
    ))
}

/// The matrix, without the asymmetry that rounding may have left in it.
fn symmetric(key: &str, matrix: &Square, size: usize) -> Result<Square> {
    sized(key, matrix, size)?;
    let mut cells = (0..size).flat_map(|i| (0..i).map(move |j| (j, i)));
    match cells.find(|&(i, j)| (matrix[(i, j)] - matrix[(j, i)]).abs() > 1e-14 * matrix.norm_max()) {
        None => Ok((matrix + matrix.transpose()) * Scale(0.5)),
        Some((i, j)) => Err(Error::new(
            format!(
                "`{key}` is not symmetric: row {}, column {} is {}, and its mirror image is {}",
                i + 1,
                j + 1,
                matrix[(i, j)],
                matrix[(j, i)]
            ),
            "write the system in symmetrised variables",
        )),
    }
}

impl Equations {
    pub fn new(a: &Square, b: &Square, viscous: Option<Viscous>) -> Result<Self> {
        let size = a.nrows();
        let advection = [symmetric("a", a, size)?, symmetric("b", b, size)?];
        Ok(Self { advection, viscous: viscous.map(|viscous| viscous.validated(size)).transpose()? })
    }

    pub fn components(&self) -> usize {
        self.advection[0].nrows()
    }

    /// A and B.
    pub fn advection(&self) -> &[Square; 2] {
        &self.advection
    }

    pub fn viscous(&self) -> Option<&Viscous> {
        self.viscous.as_ref()
    }

    /// Whether A and B are those of the paper's model problem.
    pub fn is_model_problem(&self) -> bool {
        self.advection.iter().all(|matrix| *matrix == model_matrix())
    }
}

impl Default for Equations {
    fn default() -> Self {
        Self { advection: [model_matrix(), model_matrix()], viscous: None }
    }
}

impl Viscous {
    fn validated(self, size: usize) -> Result<Self> {
        for (key, matrix) in ["c11", "c12", "c21", "c22"].into_iter().zip(self.diffusion.as_flattened()) {
            sized(key, matrix, size)?;
        }
        let whole = Mat::from_fn(2 * size, 2 * size, |i, j| self.diffusion[i / size][j / size][(i % size, j % size)]);
        let least = eigensystem(&(&whole + whole.transpose())).0[0];
        if least < -1e-13 * whole.norm_max() {
            return Err(Error::new(
                format!("C = [[c11, c12], [c21, c22]] is not parabolic: C + Cᵀ has the eigenvalue {least:.3e}"),
                "make C + Cᵀ positive semidefinite",
            ));
        }
        let shares = [symmetric("sigma2", &self.shares[0], size)?, symmetric("sigma4", &self.shares[1], size)?];
        Ok(Self { shares, ..self })
    }
}
