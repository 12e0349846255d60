//! Runs a case: what was found, and why.

pub mod causes;
pub mod explanation;
pub mod growth;
pub mod label;
mod run;
mod suspicion;

pub use run::{Study, memory_needed, refuse_oversize};
