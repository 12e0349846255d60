//! MAT-files of version 4: a row of plain matrices, each behind a header of five integers.

use num_complex::Complex64;

use super::binary::{ByteOrder, Kind, Numbers, damaged};
use super::choice::read_chosen;
use super::entries::{Entries, MatrixFile};
use super::request::Request;
use super::variable::{Content, Index, Place, read_full};
use crate::error::Result;

const HEADER: usize = 20;
const LONGEST_NAME: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Full,
    Text,
    /// A table of rows, columns and values, whose last line holds the size.
    Sparse,
}

/// A variable as it is stored: column after column, with any imaginary part after the real one.
struct Stored<'a> {
    name: &'a [u8],
    class: Class,
    numbers: Numbers,
    shape: [usize; 2],
    rest: &'a [u8],
    is_complex: bool,
}

impl<'a> Stored<'a> {
    fn at(bytes: &'a [u8], order: ByteOrder) -> Option<Self> {
        let header = bytes.get(..HEADER)?;
        let [code, rows, columns, complex, length] =
            std::array::from_fn(|k| order.unsigned(&header[4 * k..][..4]) as usize);
        let types = [
            (Kind::Float, 8),
            (Kind::Float, 4),
            (Kind::Signed, 4),
            (Kind::Signed, 2),
            (Kind::Unsigned, 2),
            (Kind::Unsigned, 1),
        ];
        let (&(kind, width), &class) =
            (types.get(code / 10 % 100)?, [Class::Full, Class::Text, Class::Sparse].get(code % 10)?);
        let (name, rest) = bytes[HEADER..].split_at_checked(length)?;
        let is_sound =
            code / 1000 == usize::from(order == ByteOrder::Big) && complex <= 1 && (2..=LONGEST_NAME).contains(&length);
        is_sound.then_some(Self {
            name: name.strip_suffix(b"\0")?,
            class,
            numbers: Numbers { kind, width, order },
            shape: [rows, columns],
            rest,
            is_complex: complex == 1,
        })
    }

    fn first(bytes: &'a [u8]) -> Option<Self> {
        Self::at(bytes, ByteOrder::Little).or_else(|| Self::at(bytes, ByteOrder::Big))
    }

    /// The bytes of its numbers, if the file has them all.
    fn length(&self) -> Option<usize> {
        let length = self.shape[0]
            .checked_mul(self.shape[1])?
            .checked_mul(self.numbers.width << usize::from(self.is_complex))?;
        (length <= self.rest.len()).then_some(length)
    }

    /// So many indices from a place in the table on.
    fn indices(&self, place: usize, count: usize) -> Result<Vec<u32>> {
        self.numbers.indices(&mut &self.rest[place * self.numbers.width..], count)
    }

    fn content(self) -> Result<Content<Self>> {
        Ok(match (self.class, self.shape) {
            (Class::Text, _) => Content::STRING,
            (Class::Full, shape) => Content::array(&shape, self),
            (Class::Sparse, [lines @ (1..), 3 | 4]) => {
                let shape = [self.indices(lines - 1, 1)?[0] as usize, self.indices(2 * lines - 1, 1)?[0] as usize];
                Content::array(&shape, self)
            }
            (Class::Sparse, _) => return Err(damaged("a sparse matrix has no list of entries")),
        })
    }

    fn read(&self, shape: [usize; 2]) -> Result<MatrixFile> {
        let [lines, columns] = self.shape;
        let unit = |part: usize| if part == 0 { Complex64::ONE } else { Complex64::I };
        if self.class == Class::Full {
            return read_full(shape, |entries| {
                let size = lines * columns;
                self.numbers.for_each_nonzero(&mut &*self.rest, size << usize::from(self.is_complex), |k, value| {
                    entries.push(k % lines, k % size / lines, unit(k / size) * value)
                })?;
                Ok(self.numbers.precision())
            });
        }
        let (rows, places, mut entries) =
            (self.indices(0, lines)?, self.indices(lines, lines)?, Entries::new(shape[0], shape[1])?);
        let from_one = |index: u32| (index as usize).wrapping_sub(1);
        self.numbers.for_each_nonzero(
            &mut &self.rest[2 * lines * self.numbers.width..],
            (columns - 2) * lines,
            |k, value| entries.push(from_one(rows[k % lines]), from_one(places[k % lines]), unit(k / lines) * value),
        )?;
        entries.finish(self.numbers.precision())
    }
}

pub fn recognises(bytes: &[u8]) -> bool {
    Stored::first(bytes).is_some()
}

pub fn parse(mut bytes: &[u8], request: Request) -> Result<MatrixFile> {
    let mut index = Index::new(request);
    while !bytes.is_empty() {
        let whole = Stored::first(bytes).and_then(|stored| Some((stored.length()?, stored)));
        let (length, stored) = whole.ok_or_else(|| damaged("a variable is incomplete"))?;
        bytes = &stored.rest[length..];
        index.add(&Place::variable(&String::from_utf8_lossy(stored.name)), stored.content()?)?;
    }
    read_chosen(&index, |shape, stored| stored.read(shape))
}
