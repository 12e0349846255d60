//! Octave's own text format, whose comments say how the numbers are laid out.

use super::entries::{Entries, MatrixFile, expect_count, refuse_too_many};
use super::request::Request;
use super::variable::{Content, Variable, choose, refuse_too_many_variables};
use super::{complex, number};
use crate::algebra::precision::Precision;
use crate::error::{Error, Result};
use crate::formats::text::lines;

/// The value of a `# key: value` line.
fn field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    Some(line.strip_prefix(['#', '%'])?.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim())
}

/// The text from one `# name:` line to the next.
#[derive(Clone, Copy)]
struct Section<'a> {
    text: &'a str,
    lines_before: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Rows,
    /// One number to a line, after a line with the dimensions.
    Columns,
    Diagonal,
    Sparse,
    /// A start, an end and a step.
    Range,
}

/// The sections of a text. A string is passed over by its length, as it may hold anything.
fn sections(text: &str) -> impl Iterator<Item = Section<'_>> {
    let (mut starts, mut offset, mut resume, mut in_string) = (Vec::new(), 0, 0, false);
    for (lines_before, line) in text.split_inclusive('\n').enumerate() {
        let (start, line) = (offset, {
            offset += line.len();
            line.trim_start()
        });
        if start < resume || !line.starts_with(['#', '%']) {
            continue;
        } else if field(line, "name").is_some() {
            starts.push((start, lines_before));
        } else if let Some(kind) = field(line, "type") {
            in_string = kind.ends_with("string");
        } else if let Some(length) = field(line, "length").filter(|_| in_string) {
            resume = offset.saturating_add(length.parse().unwrap_or(0));
        }
    }
    (0..starts.len()).map(move |k| Section {
        text: &text[starts[k].0..starts.get(k + 1).map_or(text.len(), |next| next.0)],
        lines_before: starts[k].1,
    })
}

impl<'a> Section<'a> {
    fn lines(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        lines(self.text).map(move |(at, line)| (at + self.lines_before, line))
    }

    fn data(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        self.lines().filter(|(_, line)| !line.starts_with(['#', '%']))
    }

    fn field(self, key: &str) -> Option<&'a str> {
        self.lines().take(8).find_map(|(_, line)| field(line, key))
    }

    fn kind(self) -> &'a str {
        self.field("type").unwrap_or_default().trim_start_matches("global ")
    }

    fn size(self, key: &str) -> Result<usize> {
        let missing =
            || Error::new(format!("the header has no `# {key}:` line"), "it may be cut off, so save it again");
        self.field(key)
            .ok_or_else(missing)
            .and_then(number::count)
            .map_err(|error| error.on_line(self.lines_before + 1))
    }

    fn dimensions(self) -> Result<Vec<usize>> {
        match self.field("ndims").and(self.data().next()) {
            Some((at, line)) => {
                line.split_whitespace().map(number::count).collect::<Result<_>>().map_err(|error| error.on_line(at))
            }
            None => Ok(vec![self.size("rows")?, self.size("columns")?]),
        }
    }

    /// How many of the sections that follow are its direct parts.
    fn parts(self) -> Result<usize> {
        match self.kind() {
            "cell" => Ok(self.dimensions()?.into_iter().fold(1, usize::saturating_mul)),
            kind if kind.ends_with("string") => Ok(0),
            _ => Ok(self.size("length").unwrap_or(0)),
        }
    }

    /// The start, the step and the count of a range.
    fn range(self) -> Option<(f64, f64, usize)> {
        let numbers: Vec<f64> =
            self.data().next()?.1.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let [start, end, step] = numbers[..] else { return None };
        Some((start, step, ((end - start) / step * (1.0 + 4.0 * f64::EPSILON) + 1.0) as usize))
    }

    fn content(self) -> Result<Content<(Self, Layout)>> {
        let kind = self.kind();
        let layout = match kind.rsplit(' ').next() {
            _ if kind.contains("bool") => return Ok(Content::Other("logical")),
            _ if kind.starts_with("permutation") => return Ok(Content::Other("a permutation")),
            _ if kind.starts_with("null_") => return Ok(Content::Other("empty")),
            Some("scalar") => return Ok(Content::array(&[], (self, Layout::Rows))),
            Some("range" | "double_range") => {
                return Ok(Content::array(&[1, self.range().map_or(0, |range| range.2)], (self, Layout::Range)));
            }
            Some("matrix") if kind.contains("sparse") => Layout::Sparse,
            Some("matrix") if kind.contains("diagonal") => Layout::Diagonal,
            Some("matrix") => {
                if self.field("ndims").is_some() {
                    Layout::Columns
                } else {
                    Layout::Rows
                }
            }
            Some("string" | "sq_string") => return Ok(Content::Other("a string")),
            Some("cell") => return Ok(Content::Other("a cell array")),
            Some("struct") => return Ok(Content::Other("a struct")),
            _ => return Ok(Content::Other("an object")),
        };
        Ok(Content::array(&self.dimensions()?, (self, layout)))
    }

    fn read(self, layout: Layout, entries: &mut Entries, numbers: &mut number::Reader) -> Result<()> {
        let (rows, columns) = (entries.rows, entries.columns);
        let data = self.data().skip(usize::from(layout == Layout::Columns));
        let announced = match layout {
            Layout::Rows => rows,
            Layout::Columns => rows * columns,
            Layout::Diagonal => rows.min(columns),
            Layout::Sparse => self.size("nnz").and_then(|count| refuse_too_many(count).map(|()| count))?,
            Layout::Range => {
                let (start, step, _) = self.range().unwrap_or_default();
                return (0..columns).try_for_each(|j| entries.push(0, j, (start + j as f64 * step).into()));
            }
        };
        expect_count(data.clone().count(), announced).map_err(|error| error.on_line(self.lines_before + 1))?;
        for (k, (at, line)) in data.enumerate() {
            let (line, mut value) = (complex::joined(line), |word: &str| numbers.complex(word));
            let stored = match layout {
                Layout::Sparse => entries.triplet(&line, value).and_then(|(i, j, value)| entries.push(i, j, value)),
                Layout::Diagonal => value(&line).and_then(|value| entries.push(k, k, value)),
                Layout::Columns => value(&line).and_then(|value| entries.push(k % rows, k / rows, value)),
                _ => expect_count(line.split_whitespace().count(), columns).and_then(|()| {
                    line.split_whitespace().enumerate().try_for_each(|(j, word)| entries.push(k, j, value(word)?))
                }),
            };
            stored.map_err(|error| error.on_line(at))?;
        }
        Ok(())
    }
}

pub fn recognises(text: &str) -> bool {
    ["name", "type"].iter().all(|key| lines(text).take(100).any(|(_, line)| field(line, key).is_some()))
}

pub fn parse(text: &str, request: Request) -> Result<MatrixFile> {
    let (mut variables, mut inner) = (Vec::new(), 0usize);
    for section in sections(text) {
        let name = section.field("name").unwrap_or_default();
        if inner > 0 {
            inner -= 1;
        } else if name != "<cell-element>" {
            variables.push(Variable { name: name.into(), content: section.content()? });
            refuse_too_many_variables(variables.len())?;
        }
        inner = inner.saturating_add(section.parts()?);
    }
    let ([rows, columns], &(section, layout)) = choose(&variables, request)?;
    let (mut entries, mut numbers) = (Entries::new(rows, columns)?, number::Reader::default());
    section.read(layout, &mut entries, &mut numbers)?;
    let warnings = numbers.doubt_ending(section.text)?.into_iter().collect();
    let precision = if section.kind().starts_with("float") { Precision::Single } else { numbers.precision() };
    Ok(MatrixFile { warnings, ..entries.finish(precision)? })
}
