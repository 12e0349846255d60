//! Matrix files. The content decides the format; the name does not.

mod binary;
mod cells;
mod complex;
mod entries;
mod gzip;
pub mod market;
mod mat4;
mod mat5;
mod npy;
mod npz;
mod number;
mod octave;
mod request;
mod table;
#[cfg(test)]
mod tests;
mod triplets;
mod variable;

use std::path::{Path, PathBuf};

use super::text::{self, Legacy};
use crate::error::{Error, Result};
use entries::LARGEST_FILE;
pub use entries::MatrixFile;
pub use request::Purpose;
use request::Request;

/// The file and the variable that `FILE:NAME` stands for. A path that exists as written comes first.
pub fn locate(path: &Path) -> (PathBuf, Option<&str>) {
    let parts = path.to_str().filter(|_| !path.exists()).and_then(|text| text.rsplit_once(':'));
    match parts.filter(|(file, name)| Path::new(file).exists() || (file.len() > 1 && !name.contains(['/', '\\', '.'])))
    {
        Some((file, name)) => (file.into(), Some(name)),
        None => (path.into(), None),
    }
}

/// Reads the matrix that the option `key` names.
pub fn read(path: &Path, key: &str, purpose: Purpose) -> Result<MatrixFile> {
    let (file, name) = locate(path);
    let bytes = text::read(&file, LARGEST_FILE)?;
    parse(&bytes, Request { file: &file.display().to_string(), name, key, purpose })
        .map_err(|error| error.in_file(path))
}

fn parse(bytes: &[u8], request: Request) -> Result<MatrixFile> {
    let unpacked = gzip::recognises(bytes).then(|| gzip::unpack(bytes)).transpose()?;
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    if let Some(refusal) = other_format(bytes) {
        Err(refusal)
    } else if npy::recognises(bytes) {
        request.refuse_name("a .npy file")?;
        npy::parse(bytes)
    } else if npz::recognises(bytes) {
        npz::parse(bytes, request)
    } else if mat5::recognises(bytes) {
        mat5::parse(bytes, request)
    } else if mat4::recognises(bytes) {
        mat4::parse(bytes, request)
    } else {
        parse_text(&text::decode(bytes, Legacy::Accept)?, request)
    }
}

/// The refusal of a format that is known, but not read.
fn other_format(bytes: &[u8]) -> Option<Error> {
    const SAVE: &str = "save it with `save -v7 scheme.mat D H`";
    let known: [(&[u8], &str, &str); 8] = [
        (b"MATLAB 7.3 MAT", "a MAT-file of version 7.3 (HDF5)", SAVE),
        (b"\x89HDF", "an HDF5 file", SAVE),
        (b"Octave-1-", "Octave's binary format", SAVE),
        (b"\x1f\x8b", "gzip inside gzip", "unpack it first"),
        (b"BZh9", "a bzip2 archive", "unpack it, or use gzip"),
        (b"\xfd7zXZ", "an xz archive", "unpack it, or use gzip"),
        (b"\x80\x04\x95", "a Python pickle", "save it with `scipy.sparse.save_npz` or `numpy.save`"),
        (b"\x80\x05\x95", "a Python pickle", "save it with `scipy.sparse.save_npz` or `numpy.save`"),
    ];
    let (_, kind, remedy) = known.into_iter().find(|(start, ..)| bytes.starts_with(start))?;
    Some(Error::new(format!("this is {kind}, which is not read"), remedy))
}

fn parse_text(text: &str, request: Request) -> Result<MatrixFile> {
    if octave::recognises(text) {
        return octave::parse(text, request);
    }
    let (mut numbers, mut warnings) = (number::Reader::default(), Vec::new());
    let entries = if market::recognises(text) {
        request.refuse_name("a Matrix Market file")?;
        market::parse(text, &mut numbers)?
    } else {
        let text = complex::joined_lines(text);
        let rows = cells::Rows::new(&text)?;
        match triplets::List::detect(&rows, request, table::fits(&rows, request.purpose))? {
            Some(list) => list.read(&rows, request.purpose, &mut numbers, &mut warnings)?,
            None => table::read(&rows, request.purpose, &mut numbers, &mut warnings)?,
        }
    };
    warnings.extend(numbers.doubt_ending(text)?);
    Ok(MatrixFile { warnings, ..entries.finish(numbers.precision())? })
}
