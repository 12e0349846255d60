//! One-dimensional derivatives and interpolation pairs, their tables and their exact checks.

pub mod accuracy;
mod adjoint;
pub mod builtin;
pub mod conditions;
pub mod contraction;
pub mod derivative;
pub mod family;
pub mod mistakes;
mod non_sbp;
pub mod order;
pub mod pair;
pub mod source;
pub mod table;
#[cfg(test)]
mod tests;
