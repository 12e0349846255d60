//! The energy estimate, error estimates and the verdict. This part knows matrices, not grids.

mod cluster;
pub mod eigenpair;
pub mod energy;
mod form;
mod judge;
mod level;
pub mod mode;
pub mod norm;
pub mod operator;
mod problem;
mod region;
mod resonance;
pub mod rk4;
mod rounding;
mod survey;
#[cfg(test)]
mod tests;
pub mod verdict;
mod weighted;
