//! The energy estimate, error estimates and the verdict. This part knows matrices, not grids.

pub mod eigenpair;
pub mod energy;
pub mod operator;
pub mod rk4;
#[cfg(test)]
mod tests;
pub mod verdict;
