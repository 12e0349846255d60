//! NumPy's `.npy` arrays, alone or inside an archive. Nothing is ever unpickled.

use std::io::Read;

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use num_complex::Complex64;

use super::binary::{ByteOrder, Kind, Numbers, damaged, drain, unreadable};
use super::entries::{Entries, MatrixFile};
use super::variable::{Content, read_full};
use crate::algebra::precision::Precision;
use crate::error::{Error, Result};

const PICKLED: &str = "a pickled Python object";
const TEXT: &str = "text or dates";

const LONGEST_HEADER: usize = 1 << 16;

/// What an array's header says.
#[derive(Clone)]
pub struct Header {
    pub dimensions: Vec<usize>,
    order: Order,
    /// How the numbers are stored and whether they come in complex pairs, or else what the array holds.
    content: std::result::Result<(Numbers, bool), &'static str>,
}

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

impl Header {
    /// Reads the header, and screens it for the parser, which would believe its length, its nesting and its shape.
    pub fn read(source: &mut dyn Read) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut more = |bytes: &mut Vec<u8>, count: usize| {
            let start = bytes.len();
            bytes.resize(start + count, 0);
            source.read_exact(&mut bytes[start..]).map(|()| start).map_err(unreadable)
        };
        more(&mut bytes, 8)?;
        let width = if bytes[6] == 1 { 2 } else { 4 };
        more(&mut bytes, width)?;
        let length = ByteOrder::Little.unsigned(&bytes[8..]) as usize;
        if length > LONGEST_HEADER {
            return Err(damaged("its header is too long"));
        }
        let start = more(&mut bytes, length)?;
        let text = &bytes[start..];
        if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
            return Ok(Self { dimensions: Vec::new(), order: Order::C, content: Err("an array of records") });
        }
        let shape = text.split(|&byte| byte == b'(' || byte == b')').nth(1).unwrap_or_default();
        let sizes = String::from_utf8_lossy(shape);
        let count: f64 = sizes
            .split([',', ' ', 'L'])
            .filter_map(|size| size.parse::<f64>().ok())
            .map(|size| size.max(1.0))
            .product();
        if !shape.iter().all(|byte| byte.is_ascii_digit() || b", L".contains(byte)) || count > 1e18 {
            return Err(damaged("its shape is not a list of sizes"));
        }
        let header = NpyHeader::from_reader(&bytes[..]).map_err(damaged)?;
        Ok(Self {
            dimensions: header.shape().iter().map(|&size| size as usize).collect(),
            order: header.order(),
            content: numbers(&header.dtype()),
        })
    }

    pub fn count(&self) -> usize {
        self.dimensions.iter().product()
    }

    pub fn content<T>(&self, source: T) -> Content<T> {
        match self.content {
            Ok(_) => Content::array(&self.dimensions, source),
            Err(PICKLED) => Content::Sealed(PICKLED),
            Err(TEXT) => Content::Unrelated(TEXT),
            Err(kind) => Content::Unread(kind),
        }
    }

    fn numbers(&self) -> Result<(Numbers, bool)> {
        self.content.map_err(|kind| damaged(format_args!("{kind} stands where numbers should")))
    }

    /// Visits the nonzero real and imaginary parts that follow the header, each with its place in C's order.
    pub fn for_each_nonzero(
        &self,
        source: &mut dyn Read,
        mut visit: impl FnMut(usize, Complex64) -> Result<()>,
    ) -> Result<Precision> {
        let (numbers, is_complex) = self.numbers()?;
        let place = |stored: usize| match self.order {
            Order::C => stored,
            Order::Fortran => {
                self.dimensions
                    .iter()
                    .fold((0, stored), |(place, rest), size| (place * size + rest % size, rest / size))
                    .0
            }
        };
        numbers.for_each_nonzero(source, self.count() << usize::from(is_complex), |k, value| {
            match (is_complex, k % 2) {
                (false, _) => visit(place(k), value.into()),
                (true, 0) => visit(place(k / 2), value.into()),
                (true, _) => visit(place(k / 2), Complex64::new(0.0, value)),
            }
        })?;
        if drain(source)? > 0 {
            Err(damaged("more numbers follow than its header announces"))
        } else {
            Ok(numbers.precision())
        }
    }

    /// Reads a full matrix into `entries`.
    pub fn fill(&self, source: &mut dyn Read, entries: &mut Entries) -> Result<Precision> {
        let columns = entries.columns;
        self.for_each_nonzero(source, |place, value| entries.push(place / columns, place % columns, value))
    }
}

fn numbers(dtype: &DType) -> std::result::Result<(Numbers, bool), &'static str> {
    let DType::Plain(plain) = dtype else { return Err("an array of records") };
    let (kind, width, is_complex) = match (plain.type_char(), plain.size_field() as usize) {
        (TypeChar::Float, width @ (2 | 4 | 8)) => (Kind::Float, width, false),
        (TypeChar::Complex, width @ (8 | 16)) => (Kind::Float, width / 2, true),
        (TypeChar::Int, width @ 1..=8) => (Kind::Signed, width, false),
        (TypeChar::Uint, width @ 1..=8) => (Kind::Unsigned, width, false),
        (TypeChar::Float | TypeChar::Complex, _) => return Err("an array of long doubles"),
        (TypeChar::Bool, _) => return Err("logical"),
        (TypeChar::Object, _) => return Err(PICKLED),
        _ => return Err(TEXT),
    };
    let order = if plain.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };
    Ok((Numbers { kind, width, order }, is_complex))
}

pub fn parse(mut bytes: &[u8]) -> Result<MatrixFile> {
    let header = Header::read(&mut bytes)?;
    match header.content(()) {
        Content::Matrix { .. } if header.count() > bytes.len() => {
            Err(damaged("its header claims more numbers than follow"))
        }
        Content::Matrix { shape, .. } => read_full(shape, |entries| header.fill(&mut &*bytes, entries)),
        Content::Container(kind) | Content::Unrelated(kind) | Content::Unread(kind) | Content::Sealed(kind) => {
            Err(Error::new(
                format!("the content is {kind}, and not a matrix of plain numbers"),
                "save a float64 array with `numpy.save`, or a sparse matrix with `scipy.sparse.save_npz`",
            ))
        }
    }
}
