//! MAT-files of versions 6 and 7, which share the layout that MathWorks calls level 5.
//!
//! A file is a row of tagged elements, one for each variable. In version 7 each is a zlib stream, of
//! which only the start is unpacked unless the variable is wanted. Fields and cells are elements inside it.

use std::io::{self, Read, Take};

use flate2::bufread::ZlibDecoder;
use num_complex::Complex64;

use super::binary::{ByteOrder, Compressed, Kind, Numbers, damaged, drain, refuse_oversize, unreadable};
use super::choice::read_chosen;
use super::entries::{Entries, MatrixFile};
use super::request::Request;
use super::variable::{Content, Index, Place, element_count, read_full};
use crate::algebra::precision::Precision;
use crate::error::Result;

const HEADER: usize = 128;
/// The types of elements.
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
/// The classes of arrays. Those from `DOUBLE` to `LAST_INTEGER` are full matrices of numbers.
const CELL: u8 = 1;
const STRUCT: u8 = 2;
const OBJECT: u8 = 3;
const STRING: u8 = 4;
const SPARSE: u8 = 5;
const DOUBLE: u8 = 6;
const SINGLE: u8 = 7;
const LAST_INTEGER: u8 = 15;
const FUNCTION: u8 = 16;
const OPAQUE: u8 = 17;
/// The most bytes of an array's flags, dimensions or name.
const LONGEST_FIELD: usize = 4096;
/// The most bytes of all the names of a struct's fields.
const LONGEST_NAMES: usize = 1 << 26;

/// A variable's bytes in the file, tag included unless they are compressed.
#[derive(Clone, Copy)]
struct Stored<'a> {
    bytes: &'a [u8],
    is_compressed: bool,
    order: ByteOrder,
    /// Where in the unpacked bytes the array starts: 0 for the variable, more for one of its members.
    offset: u64,
}

struct Elements<'a> {
    /// Its limit is never reached, and only counts the bytes.
    source: Take<Box<dyn Read + 'a>>,
    order: ByteOrder,
}

/// What stands before an array's numbers.
#[derive(Default)]
struct Head {
    class: u8,
    is_complex: bool,
    is_logical: bool,
    dimensions: Vec<usize>,
    name: String,
    /// The bytes of the whole array.
    length: usize,
}

impl Elements<'_> {
    fn offset(&self) -> u64 {
        u64::MAX - self.source.limit()
    }

    fn skip_to(&mut self, offset: u64) -> Result<()> {
        let count = offset.checked_sub(self.offset()).ok_or_else(|| damaged("an array is longer than it claims"))?;
        io::copy(&mut self.source.by_ref().take(count), &mut io::sink()).map(drop).map_err(unreadable)
    }

    fn word(&mut self) -> Result<usize> {
        let mut bytes = [0; 4];
        self.source.read_exact(&mut bytes).map_err(unreadable)?;
        Ok(self.order.unsigned(&bytes) as usize)
    }

    /// Hands the next element to `read` as the kind of its numbers, its bytes and their count.
    fn next<T>(&mut self, read: impl FnOnce(Numbers, &mut dyn Read, usize) -> Result<T>) -> Result<T> {
        let tag = self.word()?;
        // Up to four bytes share eight with their tag. Longer elements are padded to a multiple of eight.
        let (code, length, unit) = if tag >> 16 == 0 { (tag, self.word()?, 8) } else { (tag & 0xffff, tag >> 16, 4) };
        let (kind, width) = match code {
            1 => (Kind::Signed, 1),
            2 | 16 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged(format_args!("an element has the unknown type {code}"))),
        };
        let mut content = self.source.by_ref().take(length.next_multiple_of(unit) as u64);
        let value = read(Numbers { kind, width, order: self.order }, &mut content, length / width)?;
        drain(content).map(|_| value)
    }

    fn indices(&mut self) -> Result<Vec<u32>> {
        self.next(Numbers::indices)
    }

    fn field(&mut self, longest: usize) -> Result<Vec<u32>> {
        self.next(|numbers, source, count| {
            let kind = Kind::Unsigned;
            if count <= longest {
                Numbers { kind, ..numbers }.indices(source, count)
            } else {
                Err(damaged("a variable's header is too long"))
            }
        })
    }

    fn head(&mut self) -> Result<Head> {
        let (code, length) = (self.word()?, self.word()?);
        if code != MATRIX {
            return Err(damaged("a variable is no array"));
        }
        // An empty member has nothing but its tag.
        if length == 0 && self.offset() > 8 {
            return Ok(Head { class: DOUBLE, dimensions: vec![0, 0], ..Head::default() });
        }
        let flags = self.field(LONGEST_FIELD)?.first().copied().ok_or_else(|| damaged("an array has no flags"))?;
        let dimensions = if flags as u8 == OPAQUE { Vec::new() } else { self.field(LONGEST_FIELD)? };
        Ok(Head {
            class: flags as u8,
            is_complex: flags & 0x800 != 0,
            is_logical: flags & 0x200 != 0,
            dimensions: dimensions.into_iter().map(|size| size as usize).collect(),
            name: text(&self.field(LONGEST_FIELD)?),
            length,
        })
    }

    /// The names of a struct's fields, which are all padded to one length.
    fn field_names(&mut self) -> Result<Vec<String>> {
        let length = self.field(1)?.first().map_or(1, |&length| length.max(1) as usize);
        Ok(self.field(LONGEST_NAMES)?.chunks(length).map(text).collect())
    }

    /// Visits the nonzero values of the real part and then of any imaginary one. Each must have at least `count`.
    fn values<V: FnMut(usize, Complex64) -> Result<()>>(
        &mut self,
        head: &Head,
        count: usize,
        mut visit: V,
    ) -> Result<()> {
        for unit in [Complex64::ONE, Complex64::I].into_iter().take(1 + usize::from(head.is_complex)) {
            self.next(|numbers, source, stored| {
                if stored < count || (stored > count && head.class != SPARSE) {
                    return Err(damaged(format_args!("an array of {count} numbers holds {stored}")));
                }
                numbers.for_each_nonzero(source, count, |place, value| visit(place, unit * value))
            })?;
        }
        drain(&mut self.source).map(drop)
    }
}

fn text(letters: &[u32]) -> String {
    let bytes: Vec<u8> = letters.iter().take_while(|&&letter| letter != 0).map(|&letter| letter as u8).collect();
    String::from_utf8_lossy(&bytes).into()
}

impl<'a> Stored<'a> {
    fn open(self) -> Result<(Head, Elements<'a>)> {
        let source: Box<dyn Read> =
            if self.is_compressed { Box::new(ZlibDecoder::new(self.bytes)) } else { Box::new(self.bytes) };
        let mut elements = Elements { source: source.take(u64::MAX), order: self.order };
        elements.skip_to(self.offset)?;
        Ok((elements.head()?, elements))
    }

    /// Lists this array, whose `head` has just been read, and its members.
    fn list(self, place: &Place, head: &Head, elements: &mut Elements, index: &mut Index<Self>) -> Result<()> {
        let content = match head.class {
            _ if head.is_logical => Content::LOGICAL,
            CELL => Content::CELLS,
            STRUCT | OBJECT => Content::STRUCT,
            STRING => Content::STRING,
            SPARSE..=LAST_INTEGER => Content::array(&head.dimensions, self),
            FUNCTION => Content::FUNCTION,
            _ => Content::OBJECT,
        };
        let is_opened = matches!(content, Content::Container(_)) && index.looks_into(place);
        index.add(place, content)?;
        if !is_opened {
            return Ok(());
        }
        refuse_oversize(head.length as f64)?;
        let count = element_count(&head.dimensions);
        if head.class == CELL {
            return (0..count).try_for_each(|k| self.list_next(&place.cell(k), elements, index));
        }
        if head.class == OBJECT {
            let _class_name = elements.field(LONGEST_FIELD)?;
        }
        let fields = elements.field_names()?;
        (0..count.saturating_mul(fields.len())).try_for_each(|k| {
            self.list_next(&place.field(&fields[k % fields.len()], k / fields.len(), count), elements, index)
        })
    }

    fn list_next(self, place: &Place, elements: &mut Elements, index: &mut Index<Self>) -> Result<()> {
        let member = Self { offset: elements.offset(), ..self };
        let head = elements.head()?;
        let end = member.offset + 8 + head.length.next_multiple_of(8) as u64;
        refuse_oversize(end as f64)?;
        member.list(place, &head, elements, index)?;
        elements.skip_to(end)
    }

    fn read(self, [rows, columns]: [usize; 2]) -> Result<MatrixFile> {
        let (head, mut elements) = self.open()?;
        refuse_oversize(head.length as f64)?;
        let precision = match head.class {
            SPARSE | DOUBLE => Precision::DOUBLE,
            SINGLE => Precision::Single,
            _ => Precision::Exact,
        };
        if head.class != SPARSE {
            return read_full([rows, columns], |entries| {
                self.open()?
                    .1
                    .values(&head, rows * columns, |place, value| entries.push(place % rows, place / rows, value))
                    .map(|()| precision)
            });
        }
        let (mut entries, indices) = (Entries::new(rows, columns)?, elements.indices()?);
        let pattern = Compressed::new(elements.indices()?, indices, columns)?;
        // The imaginary part starts again from the first entry.
        let (mut of_real, mut of_imaginary) = (pattern.places(), pattern.places());
        elements.values(&head, pattern.stored(), |place, value| {
            let found = if value.im == 0.0 { of_real(place) } else { of_imaginary(place) };
            found.map_or(Ok(()), |(column, row)| entries.push(row, column, value))
        })?;
        entries.finish(precision)
    }
}

fn byte_order(bytes: &[u8]) -> Option<ByteOrder> {
    match bytes.get(HEADER - 4..HEADER)? {
        b"\0\x01IM" => Some(ByteOrder::Little),
        b"\x01\0MI" => Some(ByteOrder::Big),
        _ => None,
    }
}

pub fn recognises(bytes: &[u8]) -> bool {
    byte_order(bytes).is_some() || bytes.starts_with(b"MATLAB 5.0 MAT")
}

pub fn parse(bytes: &[u8], request: Request) -> Result<MatrixFile> {
    let order = byte_order(bytes).ok_or_else(|| damaged("its header is incomplete"))?;
    let (mut rest, mut index, mut unpacked) = (&bytes[HEADER..], Index::new(request), 0);
    while !rest.is_empty() {
        let word = |at: usize| rest.get(at..at + 4).map(|bytes| order.unsigned(bytes) as usize);
        let element = word(4)
            .and_then(|length| rest.get(..length.checked_add(8)?))
            .ok_or_else(|| damaged("a variable is incomplete"))?;
        let is_compressed = word(0) == Some(COMPRESSED);
        let stored =
            Stored { bytes: if is_compressed { &element[8..] } else { element }, is_compressed, order, offset: 0 };
        rest = rest
            .get(if is_compressed { element.len() } else { element.len().next_multiple_of(8) }..)
            .unwrap_or_default();
        let (head, mut elements) = stored.open()?;
        // With no name to go by, damage to one variable could make another look like the only matrix.
        if is_compressed && request.name.is_none() {
            refuse_oversize((unpacked + head.length as u64) as f64)?;
            unpacked += drain(ZlibDecoder::new(stored.bytes))?;
        }
        // MATLAB keeps the data of objects in a variable without a name.
        if !head.name.is_empty() {
            stored.list(&Place::variable(&head.name), &head, &mut elements, &mut index)?;
        }
    }
    read_chosen(&index, |shape, stored| stored.read(shape))
}
