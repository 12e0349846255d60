//! Octave's own text format.
//!
//! Variables, fields and cells all start with a `# name:` line, and nothing marks where a struct ends.
//! So each type's members must be counted, and one miscount would take a field for a variable.

mod section;

use self::section::{Layout, Section, field};
use super::choice::read_chosen;
use super::entries::MatrixFile;
use super::number;
use super::request::Request;
use super::variable::{Content, Index, Place, element_count};
use crate::error::{Error, Result, quoted};
use crate::formats::text::lines;

/// The name of every cell.
const CELL: &str = "<cell-element>";
/// The types of numbers, each of which may be followed by "scalar" or "matrix".
const NUMBERS: [&str; 18] = [
    "",
    "complex",
    "float",
    "float complex",
    "int8",
    "int16",
    "int32",
    "int64",
    "uint8",
    "uint16",
    "uint32",
    "uint64",
    "sparse",
    "sparse complex",
    "diagonal",
    "complex diagonal",
    "float diagonal",
    "float complex diagonal",
];

type Source<'a> = (Section<'a>, Layout);

/// Cuts a text into sections. A string is passed over by its length, as it may hold anything.
struct Sections<'a> {
    rest: &'a str,
    lines_before: usize,
}

impl<'a> Sections<'a> {
    fn new(text: &'a str) -> Self {
        let preamble = text.split_inclusive('\n').take_while(|line| field(line.trim_start(), "name").is_none());
        let (lines_before, length) = preamble.fold((0, 0), |(count, length), line| (count + 1, length + line.len()));
        Self { rest: &text[length..], lines_before }
    }
}

impl<'a> Iterator for Sections<'a> {
    type Item = Section<'a>;

    fn next(&mut self) -> Option<Section<'a>> {
        let (mut length, mut count, mut string_end) = (0, 0, 0);
        let (mut is_string, mut awaits_dimensions) = (false, false);
        for whole in self.rest.split_inclusive('\n') {
            let (line, end) = (whole.trim_start(), length + whole.len());
            if length < string_end {
                // The line belongs to a string.
            } else if length > 0 && field(line, "name").is_some() {
                break;
            } else if std::mem::take(&mut awaits_dimensions) {
                let dimensions: Vec<usize> = line.split_whitespace().flat_map(number::count).collect();
                string_end = end.saturating_add(element_count(&dimensions));
            } else if let Some(kind) = field(line, "type") {
                is_string = kind.ends_with("string");
            } else if is_string {
                awaits_dimensions = field(line, "ndims").is_some();
                string_end = end.saturating_add(field(line, "length").and_then(|text| text.parse().ok()).unwrap_or(0));
            }
            (length, count) = (end, count + 1);
        }
        let section = Section { text: &self.rest[..length], lines_before: self.lines_before };
        (self.rest, self.lines_before) = (&self.rest[length..], self.lines_before + count);
        (length > 0).then_some(section)
    }
}

struct Parser<'a, 'r> {
    sections: Sections<'a>,
    index: Index<'r, Source<'a>>,
}

fn name_of(section: Section<'_>) -> &str {
    section.field("name").unwrap_or_default()
}

fn out_of_place(section: Section, place: &Place) -> Error {
    let cause = format!("{} is out of place at {}", quoted(name_of(section)), quoted(&place.name));
    Error::new(cause, "the file is damaged, so save it again").on_line(section.lines_before + 1)
}

/// What a value without members holds. `None` for any other type.
fn plain_content(section: Section<'_>) -> Result<Option<Content<Source<'_>>>> {
    let kind = section.kind();
    let (numbers, form) = kind.rsplit_once(' ').unwrap_or(("", kind));
    let is_numeric = NUMBERS.contains(&numbers);
    Ok(Some(match kind {
        "bool" | "bool matrix" | "sparse bool matrix" => Content::LOGICAL,
        "string" | "sq_string" => Content::STRING,
        "null_matrix" | "null_string" | "null_sq_string" => Content::EMPTY,
        "permutation matrix" => Content::Unread("a permutation"),
        "inline function" => Content::FUNCTION,
        "range" | "double_range" => Content::array(&[1, section.range()?.count], (section, Layout::Range)),
        _ if is_numeric && form == "scalar" => Content::array(&[], (section, Layout::Rows)),
        _ if is_numeric && form == "matrix" => {
            let layout = if numbers.starts_with("sparse") {
                Layout::Sparse
            } else if numbers.ends_with("diagonal") {
                Layout::Diagonal
            } else if section.field("ndims").is_some() {
                Layout::Columns
            } else {
                Layout::Rows
            };
            Content::array(&section.dimensions()?, (section, layout))
        }
        _ => return Ok(None),
    }))
}

impl<'a> Parser<'a, '_> {
    /// The next section, which is a member of `owner`: a cell, or else one with a name of its own.
    fn member(&mut self, owner: &Place, is_cell: bool) -> Result<Section<'a>> {
        let section = self.sections.next().ok_or_else(|| {
            Error::new(format!("the file ends inside {}", quoted(&owner.name)), "it is cut off, so save it again")
        })?;
        if (name_of(section) == CELL) == is_cell { Ok(section) } else { Err(out_of_place(section, owner)) }
    }

    /// Passes a value with all its members. They enter the index if it `is_listed`.
    fn value(&mut self, section: Section<'a>, place: &Place, is_listed: bool) -> Result<()> {
        place.refuse_too_deep()?;
        let is_opened = is_listed && self.index.looks_into(place);
        let mut add = |content| if is_listed { self.index.add(place, content) } else { Ok(()) };
        if let Some(content) = plain_content(section)? {
            return add(content);
        }
        match section.kind() {
            "cell" => {
                add(Content::CELLS)?;
                self.cells(section, place, is_opened)
            }
            "scalar struct" => {
                add(Content::STRUCT)?;
                self.fields(section, place, is_opened)
            }
            "struct" | "class" => {
                add(Content::STRUCT)?;
                self.fields_of_array(section, place, is_opened)
            }
            "function handle" => {
                add(Content::FUNCTION)?;
                self.workings_of_function(section, place)
            }
            // The result of `find` wraps its numbers in one more section.
            "lazy_index" => {
                let numbers = self.member(place, false)?;
                match plain_content(numbers)? {
                    Some(content) if is_listed => self.index.add(place, content),
                    Some(_) => Ok(()),
                    None => Err(out_of_place(numbers, place)),
                }
            }
            // Octave stops saving at the first object, so nothing follows that could be mistaken.
            "object" if self.sections.rest.is_empty() => add(Content::OBJECT),
            kind => {
                let cause = format!(
                    "{} has the type {}, and where that ends cannot be told",
                    quoted(&place.name),
                    quoted(kind)
                );
                let remedy = "save only the matrices, as with `save -v7 scheme.mat D H`";
                Err(Error::new(cause, remedy).on_line(section.lines_before + 1))
            }
        }
    }

    fn cells(&mut self, section: Section, place: &Place, is_listed: bool) -> Result<()> {
        for k in 0..element_count(&section.dimensions()?) {
            let cell = self.member(place, true)?;
            self.value(cell, &place.cell(k), is_listed)?;
        }
        Ok(())
    }

    fn fields(&mut self, section: Section, place: &Place, is_listed: bool) -> Result<()> {
        for _ in 0..section.size("length")? {
            let field = self.member(place, false)?;
            self.value(field, &place.field(name_of(field), 0, 1), is_listed)?;
        }
        Ok(())
    }

    /// In an array of structs, each field is a cell array with that field of every struct.
    fn fields_of_array(&mut self, section: Section, place: &Place, is_listed: bool) -> Result<()> {
        for _ in 0..section.size("length")? {
            let field = self.member(place, false)?;
            if field.kind() != "cell" {
                self.value(field, &place.field(name_of(field), 0, 1), is_listed)?;
                continue;
            }
            let count = element_count(&field.dimensions()?);
            for k in 0..count {
                let cell = self.member(place, true)?;
                self.value(cell, &place.field(name_of(field), k, count), is_listed)?;
            }
        }
        Ok(())
    }

    /// An anonymous function is followed by the variables that it captured, and a local one by cells
    /// with the names of the functions around it.
    fn workings_of_function(&mut self, section: Section, place: &Place) -> Result<()> {
        if section.field("length").is_some() {
            self.fields(section, place, false)
        } else if section.field("rows").is_some() || section.field("ndims").is_some() {
            self.cells(section, place, false)
        } else {
            Ok(())
        }
    }
}

pub fn recognises(text: &str) -> bool {
    ["name", "type"].iter().all(|key| lines(text).take(100).any(|(_, line)| field(line, key).is_some()))
}

pub fn parse(text: &str, request: Request) -> Result<MatrixFile> {
    let mut parser = Parser { sections: Sections::new(text), index: Index::new(request) };
    while let Some(section) = parser.sections.next() {
        let place = Place::variable(name_of(section));
        if place.name == CELL {
            return Err(out_of_place(section, &Place::variable("the top level")));
        }
        parser.value(section, &place, true)?;
    }
    read_chosen(&parser.index, |shape, &(section, layout)| section.read(layout, shape))
}
