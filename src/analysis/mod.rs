//! Eigenvalues, the energy estimate and the verdict. This part knows matrices, not grids.

mod blocks;
pub mod eigenpair;
pub mod energy;
mod general;
pub mod rk4;
pub mod spectrum;
#[cfg(test)]
mod tests;
pub mod verdict;

/// Hears what a long computation is doing, and what share of that it has done.
pub type Progress<'a> = &'a (dyn Fn(&'static str, f64) + Sync);
