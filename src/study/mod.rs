//! Runs a case: what was found, and why.

pub mod explanation;
pub mod growth;
pub mod label;
mod run;

pub use run::{Study, memory_needed, refuse_oversize};
