//! Results as text, JSON, CSV, JUnit and pictures. Nothing here prints.

pub mod convergence;
mod explanation;
pub mod growth;
pub mod junit;
pub mod label;
pub mod pair;
pub mod plot;
pub mod study;
pub mod style;
pub mod tables;
pub mod terminal;
