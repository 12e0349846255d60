//! The options of a case, and the matrix files that they name.

use std::path::Path;

use super::options::Options;
use crate::error::{Error, Result};
use crate::formats::matrix::{self, MatrixFile};

pub struct Reader<'a> {
    pub options: &'a Options,
    /// What the user should know about how their files were read.
    pub warnings: Vec<String>,
}

impl Reader<'_> {
    pub fn matrix(&mut self, path: &Path) -> Result<MatrixFile> {
        let file = matrix::read(path)?;
        self.warnings.extend(file.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(file)
    }

    /// A matrix for which complex entries have no meaning.
    pub fn real_matrix(&mut self, path: &Path) -> Result<MatrixFile> {
        let file = self.matrix(path)?;
        match file.imaginary {
            Some(_) => Err(Error::new(
                "the matrix is complex",
                "save a real one: only `matrix`, `damping` and `norm` may be complex",
            )
            .in_file(path)),
            None => Ok(file),
        }
    }
}
