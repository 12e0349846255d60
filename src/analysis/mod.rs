//! Eigenvalues, the energy estimate and the verdict. This part knows matrices, not grids.

mod blocks;
pub mod eigenpair;
pub mod energy;
mod general;
pub mod operator;
pub mod rk4;
pub mod spectrum;
#[cfg(test)]
mod tests;
pub mod verdict;
