//! Octave's own text format, whose comments say how the numbers are laid out.

use super::entries::{Entries, expect_count, refuse_too_many};
use super::{complex, delimited, lines, number};
use crate::error::{Error, Result, quoted};

/// Every `# key: value` line with this key, as (line number, value).
fn fields<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
    lines(text).filter_map(move |(at, line)| {
        Some((at, line.strip_prefix(['#', '%'])?.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim()))
    })
}

pub fn recognises(text: &str) -> bool {
    let head = &text[..text.char_indices().nth(4096).map_or(text.len(), |(end, _)| end)];
    fields(head, "name").next().is_some() && fields(head, "type").next().is_some()
}

pub fn parse(text: &str, numbers: &mut number::Reader, warnings: &mut Vec<String>) -> Result<Entries> {
    if let Some((at, name)) = fields(text, "name").nth(1) {
        return Err(
            Error::new(format!("a second variable, {}, begins", quoted(name)), "save one matrix to a file").on_line(at)
        );
    }
    let size = |key: &str| match fields(text, key).next() {
        Some((at, value)) => number::count(value).map_err(|error| error.on_line(at)),
        None => Err(Error::new(format!("the header has no `# {key}:` line"), "save a two-dimensional real matrix")),
    };
    let data = lines(text).filter(|(_, line)| !line.starts_with(['#', '%']));
    let (at, kind) = fields(text, "type").next().unwrap_or_default();
    let kind = kind.trim_start_matches("global ").replace("complex ", "");
    let mut entries = match kind.trim_start_matches("float ") {
        "scalar" => return delimited::parse(text, numbers, warnings),
        "matrix" | "sparse matrix" | "diagonal matrix" => Entries::new(size("rows")?, size("columns")?)?,
        _ => {
            return Err(Error::new(
                format!("Octave's type {} is not read", quoted(&kind)),
                "save a real matrix: `full(double(M))`",
            )
            .on_line(at));
        }
    };
    if kind == "sparse matrix" {
        let announced = size("nnz")?;
        refuse_too_many(announced)?;
        expect_count(data.clone().count(), announced)?;
        for (at, line) in data {
            entries
                .triplet(line, |value| numbers.complex(&complex::joined(value)))
                .and_then(|(i, j, value)| entries.push(i, j, value))
                .map_err(|error| error.on_line(at))?;
        }
    } else if kind.ends_with("diagonal matrix") {
        expect_count(data.clone().count(), entries.rows.min(entries.columns))?;
        for (i, (at, line)) in data.enumerate() {
            numbers
                .complex(&complex::joined(line))
                .and_then(|value| entries.push(i, i, value))
                .map_err(|error| error.on_line(at))?;
        }
    } else {
        let matrix = delimited::parse(text, numbers, warnings)?;
        if (matrix.rows, matrix.columns) != (entries.rows, entries.columns) {
            let (announced, found) =
                (format!("{}×{}", entries.rows, entries.columns), format!("{}×{}", matrix.rows, matrix.columns));
            return Err(Error::new(
                format!("the header announces {announced} entries, but the file holds {found}"),
                "it may be cut off, so save it again",
            ));
        }
        return Ok(matrix);
    }
    Ok(entries)
}
