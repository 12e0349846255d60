//! The two-block scheme, and its assembly into sparse M and W.

mod block;
pub mod equations;
mod interface;
mod kronecker;
pub mod scheme;
pub mod setup;
#[cfg(test)]
mod tests;
