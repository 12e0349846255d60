//! The paper's accuracy test: a vortex of the compressible Euler equations crosses the interface.

mod field;
pub mod flow;
pub mod gas;
mod interface;
pub mod run;
mod stepper;
mod sweep;
#[cfg(test)]
mod tests;
mod volume;

pub use volume::refuse_unfit;

/// The side of each square block.
pub const LENGTH: f64 = 5.0;
