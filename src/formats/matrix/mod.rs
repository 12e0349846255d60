//! Matrix files. The content decides the format; the name does not.

mod complex;
mod delimited;
mod entries;
pub mod market;
mod npy;
mod number;
mod octave;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::text::{self, Legacy};

use crate::error::{Error, Result};
pub use entries::MatrixFile;

const LARGEST_FILE: u64 = 1 << 30;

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
    let entries = parse(&text, &mut numbers, &mut warnings)?;
    if !text.ends_with(char::is_whitespace) {
        warnings.extend(numbers.doubt_ending().map_err(|error| error.on_line(text.lines().count()))?);
    }
    Ok(MatrixFile { warnings, ..entries.finish(numbers.precision())? })
}

/// The lines with their numbers, trimmed, and without the blank ones.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    text.lines().enumerate().map(|(index, line)| (index + 1, line.trim())).filter(|(_, line)| !line.is_empty())
}
