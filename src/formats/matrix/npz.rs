//! NumPy's `.npz` archives: named arrays from `savez`, or one sparse matrix from scipy's `save_npz`.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::binary::{Compressed, damaged, refuse_oversize, unreadable};
use super::choice::read_chosen;
use super::entries::{Entries, MatrixFile, refuse_too_many};
use super::npy::Header;
use super::request::Request;
use super::variable::{Content, Index, Place, read_full, refuse_too_many_variables};
use crate::error::{Error, Result, quoted};

struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl Archive<'_> {
    fn has(&self, name: &str) -> bool {
        self.0.index_for_name(&format!("{name}.npy")).is_some()
    }

    /// Hands an array's header and the rest of its bytes to `read`.
    fn open<T>(&self, name: &str, read: impl FnOnce(Header, &mut dyn Read) -> Result<T>) -> Result<T> {
        let mut archive = self.0.clone();
        let mut member = archive
            .by_name(&format!("{name}.npy"))
            .map_err(|error| damaged(format_args!("{}: {error}", quoted(name))))?;
        read(Header::read(&mut member)?, &mut member)
    }

    /// An array of whole numbers, each raised by `bias` so that it is not negative.
    fn integers(&self, name: &str, bias: usize) -> Result<Vec<u32>> {
        self.open(name, |header, source| {
            refuse_too_many(header.count() / header.dimensions.len().max(1))?;
            let mut integers = Vec::new();
            let zero = bias.min(u32::MAX as usize) as u32;
            header.for_each_nonzero(source, |place, value| {
                let raised = value.re + bias as f64;
                integers.resize(integers.len().max(place + 1), zero);
                integers[place] = raised as u32;
                if f64::from(raised as u32) == raised && value.im == 0.0 {
                    Ok(())
                } else {
                    Err(damaged(format_args!("{} is no usable size or index", value.re)))
                }
            })?;
            integers.resize(header.count(), zero);
            Ok(integers)
        })
    }

    /// Reads `data` into the places that `place` gives. Those that it gives none are padding.
    fn fill(
        &self,
        mut entries: Entries,
        count: usize,
        mut place: impl FnMut(usize) -> Option<(usize, usize)>,
    ) -> Result<MatrixFile> {
        let precision = self.open("data", |header, source| {
            if header.count() != count {
                return Err(damaged("the values of a sparse matrix do not fit its indices"));
            }
            refuse_too_many(count)?;
            header.for_each_nonzero(source, |k, value| place(k).map_or(Ok(()), |(i, j)| entries.push(i, j, value)))
        })?;
        entries.finish(precision)
    }

    fn sparse(&self) -> Result<MatrixFile> {
        let layout = self.open("format", |_, source| {
            let mut bytes = Vec::new();
            source.take(64).read_to_end(&mut bytes).map_err(unreadable)?;
            Ok(bytes.into_iter().filter(|&byte| byte != 0).map(char::from).collect::<String>())
        })?;
        let (rows, columns, is_vector) = match self.integers("shape", 0)?[..] {
            [columns] => (1, columns as usize, true),
            [rows, columns] => (rows as usize, columns as usize, false),
            _ => return Err(Error::new("the sparse array has more than two dimensions", "save a matrix")),
        };
        let (entries, stored) = (Entries::new(rows, columns)?, self.open("data", |header, _| Ok(header.dimensions))?);
        let compressed =
            |lines: usize| Compressed::new(self.integers("indptr", 0)?, self.integers("indices", 0)?, lines);
        match (&*layout, &stored[..]) {
            ("csr", &[count]) => self.blocks(entries, &compressed(rows)?, [count, 1, 1], |i, j| (i, j)),
            ("csc", &[count]) => self.blocks(entries, &compressed(columns)?, [count, 1, 1], |j, i| (i, j)),
            ("bsr", &[count, height @ (1..), width @ (1..)]) => {
                self.blocks(entries, &compressed(rows / height)?, [count, height, width], |i, j| (i, j))
            }
            ("coo", &[count]) => {
                let both = if self.has("coords") {
                    self.integers("coords", 0)?
                } else {
                    [self.integers("row", 0)?, self.integers("col", 0)?].concat()
                };
                let (row, column) = both.split_at(if is_vector && both.len() == count { 0 } else { both.len() / 2 });
                self.fill(entries, column.len(), |k| Some((row.get(k).map_or(0, |&i| i as usize), column[k] as usize)))
            }
            ("dia", &[_, length]) => {
                let (bias, offsets) = (1 << 30, self.integers("offsets", 1 << 30)?);
                self.fill(entries, offsets.len().saturating_mul(length), |k| {
                    let (j, offset) = (k % length, offsets[k / length] as usize);
                    (j + bias).checked_sub(offset).filter(|&i| i < rows && j < columns).map(|i| (i, j))
                })
            }
            _ => Err(Error::new(
                format!("the sparse layout {} is not understood", quoted(&layout)),
                "save it with `scipy.sparse.save_npz(file, M.tocsr())`",
            )),
        }
    }

    /// Compressed lines of so many blocks with this height and width.
    fn blocks(
        &self,
        entries: Entries,
        pattern: &Compressed,
        [count, height, width]: [usize; 3],
        turn: fn(usize, usize) -> (usize, usize),
    ) -> Result<MatrixFile> {
        let (mut places, size) = (pattern.places(), height * width);
        self.fill(entries, count.max(pattern.stored()).saturating_mul(size), |k| {
            let (line, index) = places(k / size)?;
            Some(turn(line * height + k % size / width, index.saturating_mul(width).saturating_add(k % width)))
        })
    }
}

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

pub fn parse(bytes: &[u8], request: Request) -> Result<MatrixFile> {
    let archive = Archive(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
    refuse_too_many_variables(archive.0.len())?;
    let names: Vec<String> =
        archive.0.file_names().filter_map(|name| Some(name.ok()?.strip_suffix(".npy")?.into())).collect();
    if names.is_empty() {
        return Err(Error::new(
            "this is a zip archive or a workbook, and holds no NumPy array",
            "unpack it, or save the matrix as CSV",
        ));
    } else if names.len() < archive.0.len() {
        return Err(damaged("it holds other files beside its arrays"));
    }
    if ["format", "shape", "data"].iter().all(|name| archive.has(name)) {
        request.refuse_name("one sparse matrix from `save_npz`")?;
        refuse_oversize(archive.0.decompressed_size().unwrap_or(0) as f64)?;
        return archive.sparse();
    }
    let mut index = Index::new(request);
    for name in &names {
        let content = archive.open(name, |header, _| Ok(header.content(name)))?;
        // `savez` pickles a sparse matrix, which may well be the one that is meant.
        if matches!(content, Content::Sealed(_)) && (request.name == Some(name) || names.len() == 1) {
            return Err(Error::new(
                format!("{} is a pickled Python object, which is never unpickled", quoted(name)),
                "save a sparse matrix with `scipy.sparse.save_npz`",
            ));
        }
        index.add(&Place::variable(name), content)?;
    }
    read_chosen(&index, |shape, name| {
        read_full(shape, |entries| archive.open(name, |header, source| header.fill(source, entries)))
    })
}
