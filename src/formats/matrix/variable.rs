//! The choice of one variable from a file that holds several.

use super::entries::{Entries, MOST_ENTRIES, MatrixFile};
use super::request::{Purpose, Request};
use crate::algebra::precision::Precision;
use crate::error::{Error, Result, quoted};

const MOST_LISTED: usize = 12;
/// The most variables in a file, or arrays in an archive.
pub const MOST_VARIABLES: usize = 10_000;

/// What a file's index says of a variable. `T` tells where its numbers are.
pub struct Variable<T> {
    pub name: String,
    pub content: Content<T>,
}

pub enum Content<T> {
    Matrix {
        shape: [usize; 2],
        source: T,
    },
    /// Anything else, in words such as "a string".
    Other(&'static str),
}

impl<T> Content<T> {
    /// An array of these dimensions. One dimension makes a column.
    pub fn array(dimensions: &[usize], source: T) -> Self {
        match *dimensions {
            _ if dimensions.contains(&0) => Self::Other("empty"),
            [] => Self::Matrix { shape: [1, 1], source },
            [rows] => Self::Matrix { shape: [rows, 1], source },
            [rows, columns] => Self::Matrix { shape: [rows, columns], source },
            _ => Self::Other("an array of more than two dimensions"),
        }
    }
}

pub fn refuse_too_many_variables(count: usize) -> Result<()> {
    if count <= MOST_VARIABLES {
        return Ok(());
    }
    Err(Error::new(format!("the file is past the limit of {MOST_VARIABLES} variables"), "save only the matrices"))
}

fn listing<'a, T: 'a>(variables: impl ExactSizeIterator<Item = &'a Variable<T>>) -> String {
    let more = if variables.len() > MOST_LISTED { ", …" } else { "" };
    let describe = |variable: &Variable<T>| match &variable.content {
        Content::Matrix { shape: [rows, columns], .. } => format!("{} ({rows}×{columns})", quoted(&variable.name)),
        Content::Other(kind) => format!("{} ({kind})", quoted(&variable.name)),
    };
    variables.take(MOST_LISTED).map(describe).collect::<Vec<_>>().join(", ") + more
}

/// The variable that was named, or else the only matrix. Single numbers count only if there is nothing else.
pub fn choose<'a, T>(variables: &'a [Variable<T>], request: Request) -> Result<([usize; 2], &'a T)> {
    let with_shape = |wanted: fn([usize; 2]) -> bool| -> Vec<&Variable<T>> {
        variables
            .iter()
            .filter(|variable| matches!(variable.content, Content::Matrix { shape, .. } if wanted(shape)))
            .collect()
    };
    let candidates = Some(with_shape(|shape| shape != [1, 1]))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| with_shape(|_| true));
    let usual: &[&str] = match request.purpose {
        Purpose::Norm(_) => &["H", "W", "w"],
        Purpose::Coordinates(_) => &["x", "X", "xy"],
        _ => &["D", "M", "A", "J"],
    };
    let likely = candidates.iter().find(|variable| usual.contains(&&*variable.name)).or(candidates.first());
    let remedy = likely.map_or("save a full or sparse matrix of numbers".into(), |variable| {
        format!("name one, as in {}", request.flag(&variable.name))
    });
    let contents = if variables.is_empty() { "nothing".into() } else { listing(variables.iter()) };
    let chosen = match (request.name, &candidates[..]) {
        // A variable that was saved again replaces the earlier one.
        (Some(name), _) => variables
            .iter()
            .rfind(|variable| variable.name == name)
            .ok_or_else(|| format!("there is no variable {}, as the file holds {contents}", quoted(name))),
        (None, [only]) => Ok(*only),
        (None, []) => Err(format!("there is no matrix, as the file holds {contents}")),
        (None, _) => Err(format!("the file holds several matrices: {}", listing(candidates.iter().copied()))),
    };
    match chosen.map_err(|cause| Error::new(cause, &remedy))? {
        Variable { content: Content::Matrix { shape, source }, .. } => Ok((*shape, source)),
        Variable { name, content: Content::Other(kind) } => {
            Err(Error::new(format!("{} is {kind}, and not a matrix of numbers", quoted(name)), remedy))
        }
    }
}

/// Reads a matrix that is stored in full. One that may have too many entries is first only counted, so
/// that a small packed file cannot fill the memory.
pub fn read_full([rows, columns]: [usize; 2], read: impl Fn(&mut Entries) -> Result<Precision>) -> Result<MatrixFile> {
    if rows.saturating_mul(columns) > MOST_ENTRIES {
        let mut trial = Entries::new(rows, columns)?;
        trial.keeps = false;
        read(&mut trial)?;
    }
    let mut entries = Entries::new(rows, columns)?;
    let precision = read(&mut entries)?;
    entries.finish(precision)
}
