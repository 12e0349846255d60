//! Case files and matrix files, in and out.

pub mod case;
pub mod case_file;
pub mod matrix;
pub mod options;
pub mod output;
mod text;
