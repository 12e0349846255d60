//! The one error type: what went wrong, and what to do about it.

use std::fmt;
use std::path::Path;

/// Bad input, an exceeded limit or a failed computation. It is never a verdict.
///
/// It displays as one line: the cause, then the remedy.
#[derive(Clone, Debug)]
pub struct Error {
    cause: String,
    remedy: String,
    is_cancelled: bool,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error of your own, for the functions that you hand to this library.
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into(), is_cancelled: false }
    }

    pub(crate) fn cancelled() -> Self {
        Self { is_cancelled: true, ..Self::new("the work was cancelled", "start it again for a result") }
    }

    /// Whether the work was [cancelled](crate::Control::with_cancel), and nothing is wrong with the input.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }

    /// Puts the place of the fault before its cause.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.cause = format!("{place}: {}", self.cause);
        self
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        self.at(path.display())
    }

    pub(crate) fn on_line(self, line: usize) -> Self {
        self.at(format_args!("line {line}"))
    }

    /// Places a TOML parser's complaint on its line of `text`.
    pub(crate) fn from_toml(error: &toml::de::Error, text: &str, remedy: &str) -> Self {
        let message = error.message().trim().replace('\n', ", ");
        let Some(line) = error.span().map(|span| line_of(text, span.start)) else { return Self::new(message, remedy) };
        // Editors and web pages slip these in, and they cannot be seen.
        if text.lines().nth(line - 1).is_some_and(|line| line.contains(['\u{a0}', '\u{200b}', '\u{202f}', '\u{3000}']))
        {
            return Self::new("the line holds a no-break or other special space", "retype it with plain spaces")
                .on_line(line);
        }
        Self::new(message, remedy).on_line(line)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", printable(&self.cause), printable(&self.remedy))
    }
}

impl std::error::Error for Error {}

/// The line, counted from 1, that holds a byte of `text`.
pub(crate) fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

/// Blanks the characters that would steer a terminal, break a line or make XML invalid.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Quotes a user's text for a message, shortened if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// A number of bytes as people read it.
pub(crate) fn memory(bytes: f64) -> String {
    let units = ["MiB", "GiB", "TiB", "PiB"];
    let step = ((bytes.log2() / 10.0) as usize).clamp(2, 5);
    format!("{:.1} {}", bytes / 1024f64.powi(step as i32), units[step - 2])
}

/// Text as one word of a shell command.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_./:".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}
