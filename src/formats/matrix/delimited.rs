//! Tables of numbers, as programs and spreadsheets write them.

use std::borrow::Cow;

use num_complex::Complex64;

use super::complex;
use super::entries::Entries;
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
    fn of(line: &str) -> Self {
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

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as the labels that pandas writes are.
fn counts_up<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    (0..=1).any(|start| cells.clone().zip(start..).all(|(cell, label)| cell.parse() == Ok::<usize, _>(label)))
}

pub fn parse(text: &str, numbers: &mut number::Reader, warnings: &mut Vec<String>) -> Result<Entries> {
    let has_complex = text.lines().map(uncommented).any(|line| complex::joined(line) != line);
    let joined = has_complex.then(|| text.lines().map(|line| complex::joined(line) + "\n").collect::<String>());
    let text = joined.as_deref().unwrap_or(text);
    let filled = |line: &str| line.contains(|c: char| !SEPARATORS.contains(&c) && c != '"' && !c.is_whitespace());
    let lines = text.lines().zip(1..).map(|(line, at)| (at, uncommented(line))).filter(|(_, line)| filled(line));
    let headings = lines.clone().take_while(|(_, line)| is_heading(line)).count();
    let mut rows = lines.clone().skip(headings);
    let Some((first_at, first)) = rows.clone().next() else {
        return Err(Error::new("the file is empty, or holds no row of numbers", "save the matrix again"));
    };
    let separator = Separator::of(first);
    let first_cells = separator.cells(first);
    // A skipped line as wide as the table, with numbers in it, may have been its first row.
    for (at, line) in lines.take(headings) {
        let cells = separator.cells(line);
        if cells.len() == first_cells.len() && cells.iter().any(|cell| is_value(cell)) {
            return Err(Error::new(
                "this line may be a title, or a row with a word in it",
                "mend it, or start it with #",
            )
            .on_line(at));
        }
    }
    let (count, width) = (rows.clone().count(), first_cells.len());
    let margin = |line: &str| separator.cells(line).iter().take_while(|cell| cell.is_empty()).count();
    let numbered = width >= 3 && count >= 2 && counts_up(first_cells[margin(first)..].iter().map(AsRef::as_ref));
    // Labels across the top make a table that is no longer square, or leave its corner empty.
    let labelled = numbered && (count != width || margin(first) > 0);
    if labelled {
        rows.next();
        warnings.push(format!("line {first_at} numbers the columns, and was taken for a header"));
    }
    let skipped = margin(first);
    let mut table = Table {
        separator,
        skipped,
        width,
        decimal_mark: None,
        entries: Entries::new(count - usize::from(labelled), width - skipped)?,
    };
    for (i, (at, line)) in rows.enumerate() {
        table.read_row(i, line, labelled, numbers).map_err(|error| error.on_line(at))?;
    }
    Ok(table.entries)
}

struct Table {
    separator: Separator,
    /// How many cells at the start of each row are a margin, or hold the row's label.
    skipped: usize,
    width: usize,
    decimal_mark: Option<char>,
    entries: Entries,
}

impl Table {
    fn read_row(&mut self, i: usize, line: &str, labelled: bool, numbers: &mut number::Reader) -> Result<()> {
        let cells = self.separator.cells(line);
        if cells.len() != self.width {
            // A stray word explains a wrong count better than the count does.
            cells.iter().filter(|cell| !cell.is_empty()).try_for_each(|cell| self.number(cell, numbers).map(drop))?;
            let cause = format!("this row has {} entries, but the first has {}", cells.len(), self.width);
            return Err(Error::new(
                cause,
                "the file is ragged or cut off, so save it again with one whole row to a line",
            ));
        }
        let is_label = |cell: &str| {
            cell.is_empty() || (labelled && cell.parse().is_ok_and(|label: usize| label == i || label == i + 1))
        };
        if !cells[..self.skipped].iter().all(|cell| is_label(cell)) {
            return Err(Error::new(
                "this row starts with a value, but the first row starts with an empty cell",
                "write zeros out",
            ));
        }
        for (j, cell) in cells[self.skipped..].iter().enumerate() {
            if cell.is_empty() {
                return Err(Error::new(format!("column {} is empty", j + 1), "write zeros out"));
            }
            let value = self.number(cell, numbers)?;
            self.entries.push(i, j, value)?;
        }
        Ok(())
    }

    /// A comma that is left inside a cell is a decimal mark, if the whole file agrees.
    fn number(&mut self, cell: &str, numbers: &mut number::Reader) -> Result<Complex64> {
        for mark in [',', '.'].into_iter().filter(|&mark| cell.contains(mark) && is_value(cell)) {
            if *self.decimal_mark.get_or_insert(mark) != mark {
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
