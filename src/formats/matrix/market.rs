//! Matrix Market files, read and written.

use std::io::{self, Write};

use super::{Entries, expect_count, lines, number, refuse_too_many};
use crate::algebra::Sparse;
use crate::error::{Error, Result, quoted};

const BANNER: &str = "%%MatrixMarket";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Coordinate,
    Array,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

fn is_banner(line: &str) -> bool {
    line.contains("%%") && line.to_ascii_lowercase().contains("matrixmarket")
        || line.to_ascii_lowercase().starts_with("%matrixmarket")
}

/// The banner counts wherever it stands among the first lines, lest triplets be taken for a table.
pub(super) fn recognises(text: &str) -> bool {
    lines(text).take(100).any(|(_, line)| line.contains('%') && is_banner(line))
}

fn banner(line: &str) -> Result<(Layout, Symmetry)> {
    let lower = line.to_ascii_lowercase();
    let words: Vec<&str> = lower.trim_start_matches(['%', ' ']).split_whitespace().collect();
    let unknown = |what: &str| {
        let remedy = format!("begin like `{BANNER} matrix coordinate real general`");
        Error::new(format!("{} is not understood in the banner", quoted(what)), remedy)
    };
    let [_, "matrix", layout, field, symmetry] = words[..] else { return Err(unknown(line)) };
    match field {
        "real" | "double" | "integer" => {}
        "complex" => return Err(Error::new("the matrix is complex", "save a real matrix")),
        "pattern" => return Err(Error::new("the file holds only a pattern", "save the values too")),
        other => return Err(unknown(other)),
    }
    let layout = match layout {
        "coordinate" => Layout::Coordinate,
        "array" => Layout::Array,
        other => return Err(unknown(other)),
    };
    match symmetry {
        "general" => Ok((layout, Symmetry::General)),
        "symmetric" => Ok((layout, Symmetry::Symmetric)),
        "skew-symmetric" => Ok((layout, Symmetry::Skew)),
        other => Err(unknown(other)),
    }
}

/// The empty matrix, and how many entries are to follow.
fn sizes(line: &str, layout: Layout, symmetry: Symmetry) -> Result<(Entries, usize)> {
    let numbers: Vec<usize> = line.split_whitespace().take(4).map(number::count).collect::<Result<_>>()?;
    let (entries, announced) = match (layout, &numbers[..]) {
        (Layout::Coordinate, &[rows, columns, count]) => {
            (Entries::new(rows, columns)?, refuse_too_many(count).map(|()| count)?)
        }
        (Layout::Array, &[rows, columns]) => (Entries::new(rows, columns)?, rows.saturating_mul(columns)),
        (Layout::Coordinate, _) => {
            return Err(Error::new("the size line is malformed", "give rows, columns and entries"));
        }
        (Layout::Array, _) => return Err(Error::new("the size line is malformed", "give rows and columns")),
    };
    let size = entries.rows;
    match (layout, symmetry) {
        (_, Symmetry::General) => Ok((entries, announced)),
        _ if size != entries.columns => {
            Err(Error::new("a matrix with a symmetry must be square", "declare it `general`"))
        }
        (Layout::Coordinate, _) => Ok((entries, announced)),
        (Layout::Array, Symmetry::Symmetric) => Ok((entries, (announced + size) / 2)),
        (Layout::Array, Symmetry::Skew) => Ok((entries, (announced - size) / 2)),
    }
}

pub(super) fn parse(text: &str, numbers: &mut number::Reader, _: &mut Vec<String>) -> Result<Sparse> {
    let mut lines = lines(text).skip_while(|(_, line)| !is_banner(line));
    let cut_off = || Error::new("the file ends before its size line", "save it again");
    let (at, line) = lines.next().ok_or_else(cut_off)?;
    let (layout, symmetry) = banner(line).map_err(|error| error.on_line(at))?;
    let mut lines = lines.filter(|(_, line)| !line.starts_with('%'));
    let (size_line, line) = lines.next().ok_or_else(cut_off)?;
    let (mut entries, announced) = sizes(line, layout, symmetry).map_err(|error| error.on_line(size_line))?;
    let (rows, columns) = (entries.rows, entries.columns);
    let top =
        move |j: usize| if symmetry == Symmetry::General { 0 } else { j + usize::from(symmetry == Symmetry::Skew) };
    let mut places = (0..columns).flat_map(|j| (top(j)..rows).map(move |i| (i, j)));
    let (mut found, mut triangle) = (0, None);
    let mut store = |entries: &mut Entries, (i, j, value): (usize, usize, f64)| {
        entries.push(i, j, value)?;
        match symmetry {
            Symmetry::Skew if i == j && value != 0.0 => {
                Err(Error::new("a skew-symmetric matrix has a diagonal entry", "declare it `general`"))
            }
            _ if symmetry == Symmetry::General || i == j => Ok(()),
            _ if *triangle.get_or_insert(i > j) != (i > j) => Err(Error::new(
                "a matrix with a symmetry has entries in both triangles",
                "keep the lower one, or declare it `general`",
            )),
            _ => entries.push(j, i, if symmetry == Symmetry::Skew { -value } else { value }),
        }
    };
    for (at, line) in lines {
        let stored = match layout {
            Layout::Coordinate => {
                found += 1;
                entries.triplet(line, numbers).and_then(|entry| store(&mut entries, entry))
            }
            // Several values on a line would suggest rows, but the format runs down the columns.
            Layout::Array if line.contains(char::is_whitespace) => {
                Err(Error::new("expected one real value", "write one value to a line, column after column"))
            }
            Layout::Array => {
                found += 1;
                numbers
                    .read(line)
                    .and_then(|value| places.next().map_or(Ok(()), |(i, j)| store(&mut entries, (i, j, value))))
            }
        };
        stored.map_err(|error| error.on_line(at))?;
    }
    expect_count(found, announced).map_err(|error| error.on_line(size_line))?;
    entries.finish()
}

/// Writes every float with the 17 digits that bring it back unchanged.
pub fn write(out: &mut dyn Write, matrix: &Sparse, comment: &str) -> io::Result<()> {
    writeln!(out, "{BANNER} matrix coordinate real general\n% {comment}")?;
    writeln!(out, "{} {} {}", matrix.rows(), matrix.columns(), matrix.stored())?;
    matrix.entries().try_for_each(|(i, j, value)| writeln!(out, "{} {} {value:.16e}", i + 1, j + 1))
}
