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
pub mod rounding;
mod search;
pub mod step_limit;
mod steps;
mod survey;
#[cfg(test)]
mod tests;
pub mod time_step;
pub mod verdict;
mod weighted;
