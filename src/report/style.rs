//! How colours and columns look in a terminal. The printer strips colour where it is unwanted.

use anstyle::{AnsiColor, Style};

use crate::analysis::verdict::Verdict;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const HEADING: Style = Style::new().bold();

pub fn paint(style: Style, text: impl std::fmt::Display) -> String {
    format!("{style}{text}{style:#}")
}

/// The text without its colours.
pub fn plain(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

pub fn of_verdict(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Stable => GOOD,
        Verdict::Unstable => BAD,
        Verdict::Undecided => DOUBTFUL,
    }
}

/// Left-aligned columns. Cells may be painted.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |cell: &str| plain(cell).chars().count();
    let widest =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| width(cell)).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(widest).collect();
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&widths).map(|(cell, full)| cell.clone() + &" ".repeat(full - width(cell) + 2));
        padded.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn headings(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| paint(HEADING, name)).collect()
}

/// Indented lines of a label and its value.
pub fn facts(facts: Vec<(&str, String)>) -> String {
    columns(&facts.into_iter().map(|(label, value)| vec![format!("  {label}"), value]).collect::<Vec<_>>())
}

/// A labelled paragraph, wrapped for a terminal.
pub fn paragraph(label: &str, text: &str) -> String {
    indented(0, label, text)
}

/// The same behind a margin of so many spaces.
pub fn indented(margin: usize, label: &str, text: &str) -> String {
    const WIDTH: usize = 100;
    let mut wrapped = " ".repeat(margin) + &paint(HEADING, format!("{label}:"));
    let mut used = margin + label.lines().last().unwrap_or_default().chars().count() + 1;
    for word in text.split(' ') {
        let length = word.chars().count() + 1;
        if used + length > WIDTH {
            wrapped = wrapped + "\n " + &" ".repeat(margin);
            used = margin + 1;
        }
        wrapped = wrapped + " " + word;
        used += length;
    }
    wrapped + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_line_of_a_label_takes_room_from_the_text() {
        let label = format!("{},\n{}", "a".repeat(90), "λ".repeat(90));
        let text = plain(&paragraph(&label, "fits wrapped"));
        assert_eq!(text, format!("{label}: fits\n  wrapped\n"));
    }
}
