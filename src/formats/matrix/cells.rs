//! Lines of text as rows of cells, as programs and spreadsheets write them.

use std::borrow::Cow;
use std::cell::Cell;

use num_complex::Complex64;

use super::entries::{MOST_ENTRIES, refuse_too_many};
use super::number::{self, is_missing, is_value};
use crate::analysis::operator::MOST_UNKNOWNS;
use crate::error::{Error, Result, quoted};

const SEPARATORS: [char; 5] = [',', ';', '\t', '|', ' '];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Separator {
    Mark(char),
    Spaces,
}

impl Separator {
    fn detect(line: &str) -> Self {
        let line = line.trim_end_matches(SEPARATORS);
        let outside_quotes = |mark: char| line.split('"').step_by(2).any(|part| part.contains(mark));
        // In `0,5 0,25` spaces part the numbers, and in `0.5, 0.25` commas do.
        let spaced = || line.split(',').any(|cell| !cell.contains('"') && cell.trim().contains(char::is_whitespace));
        match [';', '|', ','].into_iter().find(|&mark| outside_quotes(mark)) {
            Some(mark) if mark != ',' || !spaced() => Self::Mark(mark),
            _ if outside_quotes('\t') && !line.trim().contains(' ') => Self::Mark('\t'),
            _ => Self::Spaces,
        }
    }

    /// The trimmed cells, without quotes and without empty ones at the end.
    fn cells(self, line: &str) -> Vec<Cow<'_, str>> {
        let line = line.trim_end_matches(SEPARATORS);
        let mut cells: Vec<Cow<str>> = match self {
            Self::Spaces => {
                line.split_whitespace().take(MOST_UNKNOWNS + 1).map(|cell| cell.trim_matches('"').into()).collect()
            }
            Self::Mark(mark) if line.contains('"') => {
                let mut reader =
                    csv::ReaderBuilder::new().delimiter(mark as u8).has_headers(false).from_reader(line.as_bytes());
                let record = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
                record
                    .iter()
                    .take(MOST_UNKNOWNS + 1)
                    .map(|cell| cell.trim().trim_matches('"').to_owned().into())
                    .collect()
            }
            Self::Mark(mark) => line.split(mark).take(MOST_UNKNOWNS + 1).map(|cell| cell.trim().into()).collect(),
        };
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
}

/// A line without its comment. A spreadsheet's `#N/A` is none.
fn uncommented(line: &str) -> &str {
    let start = line.trim_start().trim_start_matches('"');
    if start.starts_with(['#', '%', '!']) && !is_missing(start) || start.starts_with("//") || start.starts_with("```") {
        return "";
    }
    let comment = line
        .match_indices(['#', '%', '!'])
        .find(|&(at, _)| line[..at].ends_with([' ', '\t']) && !is_missing(&line[at..]));
    comment.map_or(line, |(at, _)| &line[..at])
}

/// Whether a line above the numbers is a title or a header, and not a row with a slip in it.
fn is_heading(line: &str) -> bool {
    let words = || line.split(SEPARATORS).map(|word| word.trim_matches('"').trim()).filter(|word| !word.is_empty());
    let values = words().filter(|word| is_value(word)).count();
    let labels = words().filter(|word| !is_value(word) && word.contains(char::is_alphabetic)).count();
    values == 0 || labels > values || (labels > 0 && words().next().is_some_and(|word| !is_value(word)) && values <= 2)
}

/// The rows of numbers in a text, below any titles.
pub struct Rows<'a> {
    lines: Vec<(usize, &'a str)>,
    /// The last title, which may name the columns.
    pub heading: &'a str,
    separator: Separator,
    /// The number of cells in the first row.
    pub width: usize,
    decimal_mark: Cell<Option<char>>,
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as the labels that pandas and R write are.
pub fn counts_up<S: AsRef<str>>(cells: impl Iterator<Item = S> + Clone) -> bool {
    (0..=1).any(|start| cells.clone().zip(start..).all(|(cell, label)| cell.as_ref().parse() == Ok(f64::from(label))))
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let filled = |line: &str| line.contains(|c: char| !SEPARATORS.contains(&c) && c != '"' && !c.is_whitespace());
        let mut lines =
            text.lines().zip(1..).map(|(line, at)| (at, uncommented(line))).filter(|(_, line)| filled(line)).peekable();
        let headings: Vec<_> =
            std::iter::from_fn(|| lines.next_if(|(_, line)| is_heading(line) || is_named_numbering(line))).collect();
        let lines: Vec<_> = lines.take(MOST_ENTRIES + 1).collect();
        refuse_too_many(lines.len())?;
        let Some(&(_, first)) = lines.first() else {
            return Err(Error::new("the file is empty, or holds no row of numbers", "save the matrix again"));
        };
        let separator = Separator::detect(first);
        let width = separator.cells(first).len();
        // A skipped line as wide as the table, with numbers in it, may have been its first row.
        for &(at, line) in headings.iter().filter(|(_, line)| !is_named_numbering(line)) {
            let cells = separator.cells(line);
            if cells.len() == width && cells.iter().any(|cell| is_value(cell)) {
                return Err(Error::new(
                    "this line may be a title, or a row with a word in it",
                    "mend it, or start it with #",
                )
                .on_line(at));
            }
        }
        Ok(Self {
            lines,
            heading: headings.last().map_or("", |heading| heading.1),
            separator,
            width,
            decimal_mark: Cell::new(None),
        })
    }

    pub fn count(&self) -> usize {
        self.lines.len()
    }

    pub fn line_number(&self, row: usize) -> usize {
        self.lines[row].0
    }

    pub fn cells(&self, row: usize) -> Vec<Cow<'a, str>> {
        self.separator.cells(self.lines[row].1)
    }

    /// The cells of a row that must be as wide as the first.
    pub fn whole_row(&self, row: usize) -> Result<Vec<Cow<'a, str>>> {
        let cells = self.cells(row);
        if cells.len() == self.width {
            return Ok(cells);
        }
        // A stray word explains a wrong count better than the count does.
        cells
            .iter()
            .filter(|cell| !cell.is_empty())
            .try_for_each(|cell| self.number(cell, &mut number::Reader::default()).map(drop))?;
        let cause = format!("this row has {} entries, but the first has {}", cells.len(), self.width);
        Err(Error::new(cause, "the file is ragged or cut off, so save it again with one whole row to a line"))
    }

    /// Whether the first column numbers the rows from `first` on.
    pub fn is_numbered(&self, first: usize) -> bool {
        let labels = (first..self.count()).map(|row| self.cells(row).into_iter().next().unwrap_or_default());
        self.width >= 2 && self.count() >= first + 2 && counts_up(labels)
    }

    /// A comma that is left inside a cell is a decimal mark, if the whole file agrees.
    pub fn number(&self, cell: &str, numbers: &mut number::Reader) -> Result<Complex64> {
        for mark in [',', '.'].into_iter().filter(|&mark| cell.contains(mark) && is_value(cell)) {
            if self.decimal_mark.replace(Some(mark)).is_some_and(|earlier| earlier != mark) {
                let cause = format!("at {}, both commas and points appear inside numbers", quoted(cell));
                return Err(Error::new(cause, "use one decimal mark, one separator, and no grouping of thousands"));
            }
        }
        if cell.contains(',') && is_value(cell) {
            numbers.complex(&cell.replace(',', "."))
        } else {
            numbers.complex(cell)
        }
    }
}

/// Whether a line is a header such as `index,0,1,2`.
fn is_named_numbering(line: &str) -> bool {
    let cells = Separator::detect(line).cells(line);
    let is_name =
        |cell: &str| cell.len() > 1 && cell.chars().all(|c| c.is_alphabetic() || "_ ".contains(c)) && !is_value(cell);
    cells.len() >= 2 && is_name(&cells[0]) && cells[1] == "0" && counts_up(cells[1..].iter())
}
