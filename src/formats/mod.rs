//! Bytes to matrices and text, and safe writing.

pub mod matrix;
pub mod output;
pub mod text;
