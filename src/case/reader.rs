//! The options of a case, and the matrix files that they name.

use std::path::Path;

use super::options::{Key, Options};
use crate::error::{Error, Result};
use crate::formats::matrix::{self, MatrixFile, Purpose};
use crate::keyword::{Keyword, keyword};

keyword! {
    /// The matrices that only one command takes, and that are no part of a setup.
    pub enum Extra {
        Term = "term",
        SecondDerivative = "second-derivative",
    }
}

pub struct Reader<'a> {
    pub options: &'a Options,
    /// What the user should know about how their files were read.
    pub warnings: Vec<String>,
    /// The name of M, if its file has named variables.
    pub variable: Option<String>,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, warnings: Vec::new(), variable: None }
    }

    pub fn matrix(&mut self, key: impl Keyword, path: &Path, purpose: Purpose) -> Result<MatrixFile> {
        let file = matrix::read(path, key.word(), purpose)?;
        self.warnings.extend(file.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        if key.word() == Key::Matrix.word() {
            self.variable.clone_from(&file.variable);
        }
        Ok(file)
    }

    /// A matrix for which complex entries have no meaning.
    pub fn real_matrix(&mut self, key: impl Keyword, path: &Path, purpose: Purpose) -> Result<MatrixFile> {
        let file = self.matrix(key, path, purpose)?;
        match file.imaginary {
            Some(_) => Err(Error::new(
                "the matrix is complex",
                "save a real one: only `matrix`, `mass`, `damping` and `norm` may be complex",
            )
            .in_file(path)),
            None => Ok(file),
        }
    }
}
