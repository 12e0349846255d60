//! Where the matrix of an option comes from: a file, or the caller's memory.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use crate::formats::matrix::MatrixFile;

#[derive(Clone, Debug)]
pub enum MatrixSource {
    /// It may end in `:NAME`.
    File(PathBuf),
    Memory(Held),
}

/// How a matrix in memory was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Arrays,
    Function,
    LinearisedFunction,
}

impl Origin {
    /// Words that can follow "from".
    pub fn words(self) -> &'static str {
        match self {
            Self::Arrays => "memory",
            Self::Function => "a function",
            Self::LinearisedFunction => "a linearised function",
        }
    }
}

impl MatrixSource {
    pub fn is_from_function(&self) -> bool {
        matches!(self, Self::Memory(held) if held.origin != Origin::Arrays)
    }
}

/// A matrix that waits to be read. Copies of the options share it.
#[derive(Clone, Debug)]
pub struct Held {
    /// The option that it was given as.
    key: &'static str,
    pub origin: Origin,
    matrix: Arc<Mutex<Option<MatrixFile>>>,
}

impl Held {
    pub fn new(key: &'static str, origin: Origin, matrix: MatrixFile) -> Self {
        Self { key, origin, matrix: Arc::new(Mutex::new(Some(matrix))) }
    }

    /// The last reading moves the matrix out, which spares a copy of a large one.
    pub fn read(&self, is_last: bool) -> MatrixFile {
        let mut held = self.matrix.lock().unwrap_or_else(PoisonError::into_inner);
        let matrix = if is_last { held.take() } else { held.clone() };
        matrix.expect("nothing is read after its last reading")
    }
}

/// The place that an error is put at.
impl fmt::Display for MatrixSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Memory(held) => write!(f, "`{}`", held.key),
        }
    }
}
