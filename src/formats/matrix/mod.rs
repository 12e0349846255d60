//! Matrix files. The content decides the format; the name does not.

mod delimited;
pub mod market;
mod npy;
mod number;
mod octave;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::text::{self, Legacy};
use crate::algebra::Sparse;
use crate::algebra::precision::Precision;
use crate::analysis::operator::MOST_UNKNOWNS;
use crate::error::{Error, Result};

const LARGEST_FILE: u64 = 1 << 30;
/// The most nonzero entries that a file may hold.
const MOST_ENTRIES: usize = 50_000_000;

#[derive(Debug)]
pub struct MatrixFile {
    pub matrix: Sparse,
    pub precision: Precision,
    pub warnings: Vec<String>,
}

impl MatrixFile {
    fn new(matrix: Sparse, written: Precision, warnings: Vec<String>) -> Self {
        Self { precision: written.or_single(matrix.entries().map(|entry| *entry.2)), matrix, warnings }
    }
}

pub fn read(path: &Path) -> Result<MatrixFile> {
    parse(&text::read(path, LARGEST_FILE)?).map_err(|error| error.in_file(path))
}

fn parse(bytes: &[u8]) -> Result<MatrixFile> {
    let other = |kind: &str, remedy: &str| Err(Error::new(format!("this is {kind}, which is not read"), remedy));
    match bytes {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => return npy::parse(bytes),
        [b'P', b'K', 3, 4, ..] => {
            return other("a zip archive (.npz or a workbook)", "save one matrix as .npy, CSV or Matrix Market");
        }
        [0x1f, 0x8b, ..] => return other("a gzip archive", "unpack it first"),
        _ if bytes.starts_with(b"MATLAB 5.0 MAT") || bytes.starts_with(b"MATLAB 7.3 MAT") => {
            return other("a binary MAT-file", "save the matrix with `writematrix`");
        }
        _ => {}
    }
    let text = text::decode(bytes, Legacy::Accept)?;
    let parse = if market::recognises(&text) {
        market::parse
    } else if octave::recognises(&text) {
        octave::parse
    } else {
        delimited::parse
    };
    let mut numbers = number::Reader::default();
    let mut warnings = Vec::new();
    let matrix = parse(&text, &mut numbers, &mut warnings)?;
    if !text.ends_with(char::is_whitespace) {
        warnings.extend(numbers.doubt_ending().map_err(|error| error.on_line(text.lines().count()))?);
    }
    Ok(MatrixFile::new(matrix, numbers.precision(), warnings))
}

/// The lines with their numbers, trimmed, and without the blank ones.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    text.lines().enumerate().map(|(index, line)| (index + 1, line.trim())).filter(|(_, line)| !line.is_empty())
}

/// The nonzero entries of a matrix whose size a header has announced.
struct Entries {
    rows: usize,
    columns: usize,
    list: Vec<(usize, usize, f64)>,
}

impl Entries {
    /// Reserves nothing: a header's claims are only believed as the entries arrive.
    fn new(rows: usize, columns: usize) -> Result<Self> {
        if rows == 0 || columns == 0 {
            return Err(Error::new(format!("the matrix is empty ({rows}×{columns})"), "save one with entries"));
        }
        if rows.max(columns) > MOST_UNKNOWNS {
            let cause = format!(
                "the header claims a {rows}×{columns} matrix, past the limit of {MOST_UNKNOWNS} rows or columns"
            );
            return Err(Error::new(cause, "check the header, or use a smaller grid"));
        }
        Ok(Self { rows, columns, list: Vec::new() })
    }

    fn push(&mut self, i: usize, j: usize, value: f64) -> Result<()> {
        refuse_too_many(self.list.len())?;
        self.list.extend((value != 0.0).then_some((i, j, value)));
        Ok(())
    }

    /// Reads a line `row column value`, whose indices count from 1.
    fn triplet(&self, line: &str, numbers: &mut number::Reader) -> Result<(usize, usize, f64)> {
        let mut words = line.split_whitespace();
        let (Some(i), Some(j), Some(value), None) = (words.next(), words.next(), words.next(), words.next()) else {
            return Err(Error::new(
                "expected a row, a column and one real value",
                "check that the file is real and whole",
            ));
        };
        let (i, j) = (number::count(i)?, number::count(j)?);
        if !(1..=self.rows).contains(&i) || !(1..=self.columns).contains(&j) {
            let cause = format!("entry ({i}, {j}) lies outside the {}×{} matrix", self.rows, self.columns);
            return Err(Error::new(cause, "count rows and columns from 1"));
        }
        Ok((i - 1, j - 1, numbers.read(value)?))
    }

    fn finish(self) -> Result<Sparse> {
        let matrix = Sparse::from_entries(self.rows, self.columns, self.list);
        if matrix.entries().any(|(_, _, value)| !value.is_finite()) {
            return Err(Error::new("repeated entries add up to infinity", "check the matrix"));
        }
        Ok(matrix)
    }
}

fn refuse_too_many(entries: usize) -> Result<()> {
    if entries <= MOST_ENTRIES {
        return Ok(());
    }
    Err(Error::new(
        format!("the matrix is past the limit of {MOST_ENTRIES} nonzero entries"),
        "check the file, or use a smaller grid",
    ))
}

/// Refuses a file that holds another number of entries than it announced.
fn expect_count(found: usize, announced: usize) -> Result<()> {
    if found == announced {
        return Ok(());
    }
    let cause = format!("the header announces {announced} entries, but the file holds {found}");
    Err(Error::new(
        cause,
        if found < announced { "it looks cut off, so save it again" } else { "save one matrix to a file" },
    ))
}
