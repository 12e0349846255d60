//! MAT-files of version 7.3, which are HDF5 files with MATLAB's conventions.
//!
//! The attribute `MATLAB_class` says what a value is. A full array is a dataset with its dimensions in
//! reverse. A struct is a group, and so is a sparse matrix. Cells and arrays of structs hold references.

use std::collections::HashMap;

use hdf5_pure::{AttrValue, Dataset, Datatype, DatatypeByteOrder, File, Group, Object};
use num_complex::Complex64;

use super::binary::{ByteOrder, Compressed, Kind, Numbers, damaged, refuse_oversize};
use super::choice::read_chosen;
use super::entries::{Entries, MatrixFile, refuse_too_many};
use super::request::Request;
use super::variable::{Content, Index, Place, element_count, read_full, refuse_too_many_members};
use crate::algebra::memory;
use crate::algebra::precision::Precision;
use crate::error::{Error, Result};

const NUMBER_CLASSES: [&str; 10] =
    ["double", "single", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

enum Stored {
    Full(Box<Dataset>),
    Sparse(Group),
}

struct Attributes(HashMap<String, AttrValue>);

impl Attributes {
    fn class(&self) -> Option<&str> {
        self.0.get("MATLAB_class")?.as_str().map(|class| class.trim_end_matches('\0'))
    }

    fn number(&self, name: &str) -> Option<usize> {
        self.0.get(name)?.as_u64().map(|number| number as usize)
    }
}

fn unreadable(error: hdf5_pure::Error) -> Error {
    let reason = error.to_string();
    Error::new(
        format!("this MAT-file of version 7.3 is damaged or cut off: {}", reason.lines().next().unwrap_or_default()),
        "save it again, or with `save -v7`",
    )
}

/// MATLAB's dimensions of a dataset.
fn dimensions(dataset: &Dataset) -> Result<Vec<usize>> {
    Ok(dataset.shape().map_err(unreadable)?.into_iter().rev().map(|size| size as usize).collect())
}

/// Refuses a dataset that unpacks to more than the limit. Each chunk is unpacked whole, however little of it is used.
fn refuse_oversize_dataset(dataset: &Dataset, width: usize) -> Result<()> {
    let sizes: Vec<f64> = dataset.shape().map_err(unreadable)?.into_iter().map(|size| size as f64).collect();
    let bytes = sizes.iter().product::<f64>() * width as f64;
    refuse_oversize(bytes)?;
    if let Some(chunk) = dataset.chunk_shape().map_err(unreadable)? {
        refuse_oversize(chunk.into_iter().map(|size| size as f64).product::<f64>() * width as f64)?;
    }
    memory::require(2.0 * bytes, "unpacking the matrix")
}

/// A dataset's numbers, unpacked.
struct Values {
    bytes: Vec<u8>,
    numbers: Numbers,
    /// The unit of each number in an element: 1 alone, or 1 and i in the file's order.
    units: Vec<Complex64>,
}

fn plain_numbers(datatype: &Datatype) -> Option<Numbers> {
    let (kind, width, order) = match datatype {
        Datatype::FloatingPoint { size: size @ (4 | 8), byte_order, .. } => (Kind::Float, size, byte_order),
        Datatype::FixedPoint { size: size @ (1 | 2 | 4 | 8), byte_order, layout } => {
            (if layout.signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order)
        }
        _ => return None,
    };
    let order = match order {
        DatatypeByteOrder::LittleEndian => ByteOrder::Little,
        DatatypeByteOrder::BigEndian => ByteOrder::Big,
        _ => return None,
    };
    Some(Numbers { kind, width: *width as usize, order })
}

/// A complex number is a pair of like numbers, named `real` and `imag`.
fn numbers_and_units(datatype: &Datatype) -> Option<(Numbers, Vec<Complex64>)> {
    let Datatype::Compound { size, members } = datatype else {
        return Some((plain_numbers(datatype)?, vec![Complex64::ONE]));
    };
    let part = |name: &str| members.iter().find(|member| member.name == name);
    let (real, imaginary) = (part("real")?, part("imag")?);
    let numbers = plain_numbers(&real.datatype)?;
    if real.datatype != imaginary.datatype || *size as usize != 2 * numbers.width {
        return None;
    }
    match (real.byte_offset as usize, imaginary.byte_offset as usize) {
        (0, offset) if offset == numbers.width => Some((numbers, vec![Complex64::ONE, Complex64::I])),
        (offset, 0) if offset == numbers.width => Some((numbers, vec![Complex64::I, Complex64::ONE])),
        _ => None,
    }
}

impl Values {
    fn read(dataset: &Dataset) -> Result<Self> {
        let (numbers, units) = numbers_and_units(&dataset.datatype().map_err(unreadable)?)
            .ok_or_else(|| damaged("an array's numbers are of an unknown type"))?;
        refuse_oversize_dataset(dataset, numbers.width * units.len())?;
        Ok(Self { bytes: dataset.read_raw().map_err(unreadable)?, numbers, units })
    }

    /// Visits the nonzero real and imaginary parts of the first `count` elements.
    fn for_each_nonzero(&self, count: usize, mut visit: impl FnMut(usize, Complex64) -> Result<()>) -> Result<()> {
        let parts = self.units.len();
        self.numbers.for_each_nonzero(&mut &self.bytes[..], count * parts, |place, value| {
            visit(place / parts, self.units[place % parts] * value)
        })
    }
}

fn indices(dataset: &Dataset) -> Result<Vec<u32>> {
    let count = element_count(&dimensions(dataset)?);
    refuse_too_many(count)?;
    let values = Values::read(dataset)?;
    values.numbers.indices(&mut &values.bytes[..], count)
}

fn read_sparse(group: &Group, [rows, columns]: [usize; 2]) -> Result<MatrixFile> {
    let part = |name: &str| group.dataset(name).map_err(unreadable);
    let (mut entries, starts) = (Entries::new(rows, columns)?, indices(&part("jc")?)?);
    // A matrix of zeros has neither rows nor values saved.
    if starts.iter().all(|&start| start == 0) {
        return entries.finish(Precision::DOUBLE);
    }
    let (pattern, values) = (Compressed::new(starts, indices(&part("ir")?)?, columns)?, Values::read(&part("data")?)?);
    let mut places = pattern.places();
    values.for_each_nonzero(pattern.stored(), |place, value| {
        places(place).map_or(Ok(()), |(column, row)| entries.push(row, column, value))
    })?;
    entries.finish(values.numbers.precision())
}

impl Stored {
    fn read(&self, [rows, columns]: [usize; 2]) -> Result<MatrixFile> {
        let values = match self {
            Self::Sparse(group) => return read_sparse(group, [rows, columns]),
            Self::Full(dataset) => Values::read(dataset)?,
        };
        read_full([rows, columns], |entries| {
            values.for_each_nonzero(rows * columns, |place, value| entries.push(place % rows, place / rows, value))?;
            Ok(values.numbers.precision())
        })
    }
}

/// What a group holds, by name. MATLAB keeps its own bookkeeping under names that start with `#`.
fn children(group: &Group) -> Result<Vec<(String, Object)>> {
    let datasets = group.iter_datasets().map_err(unreadable)?.map(|(name, one)| (name, Object::Dataset(Box::new(one))));
    let groups = group.iter_groups().map_err(unreadable)?.map(|(name, one)| (name, Object::Group(one)));
    let mut all: Vec<_> = datasets.chain(groups).filter(|(name, _)| !name.starts_with('#')).collect();
    all.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(all)
}

fn referenced(dataset: &Dataset) -> Result<Vec<Object>> {
    refuse_too_many_members(element_count(&dimensions(dataset)?))?;
    refuse_oversize_dataset(dataset, size_of::<u64>())?;
    dataset.dereference().map_err(unreadable)
}

fn list(object: Object, place: &Place, index: &mut Index<Stored>) -> Result<()> {
    match object {
        Object::Dataset(dataset) => list_dataset(dataset, place, index),
        Object::Group(group) => list_group(group, place, index),
        _ => index.add(place, Content::OBJECT),
    }
}

fn list_dataset(dataset: Box<Dataset>, place: &Place, index: &mut Index<Stored>) -> Result<()> {
    let attributes = Attributes(dataset.attrs().map_err(unreadable)?);
    // An empty array holds its dimensions in the place of numbers.
    if attributes.number("MATLAB_empty").is_some_and(|flag| flag != 0) {
        return index.add(place, Content::EMPTY);
    }
    let content = match attributes.class() {
        Some("cell") => {
            index.add(place, Content::CELLS)?;
            let cells = if index.looks_into(place) { referenced(&dataset)? } else { Vec::new() };
            return cells.into_iter().enumerate().try_for_each(|(k, cell)| list(cell, &place.cell(k), index));
        }
        Some("char") => Content::STRING,
        Some("logical") => Content::LOGICAL,
        Some("canonical empty") => Content::EMPTY,
        Some(class) if NUMBER_CLASSES.contains(&class) => Content::array(&dimensions(&dataset)?, Stored::Full(dataset)),
        _ => Content::OBJECT,
    };
    index.add(place, content)
}

fn list_group(group: Group, place: &Place, index: &mut Index<Stored>) -> Result<()> {
    let attributes = Attributes(group.attrs().map_err(unreadable)?);
    if let Some(rows) = attributes.number("MATLAB_sparse") {
        if attributes.class() == Some("logical") {
            return index.add(place, Content::LOGICAL);
        }
        let starts = element_count(&dimensions(&group.dataset("jc").map_err(unreadable)?)?);
        return index.add(place, Content::array(&[rows, starts.saturating_sub(1)], Stored::Sparse(group)));
    }
    if attributes.class() == Some("function_handle") {
        return index.add(place, Content::FUNCTION);
    }
    index.add(place, Content::STRUCT)?;
    if !index.looks_into(place) {
        return Ok(());
    }
    for (field, object) in children(&group)? {
        match object {
            Object::Dataset(dataset) if is_field_of_array(&dataset)? => {
                let elements = referenced(&dataset)?;
                let count = elements.len();
                for (k, element) in elements.into_iter().enumerate() {
                    list(element, &place.field(&field, k, count), index)?;
                }
            }
            _ => list(object, &place.field(&field, 0, 1), index)?,
        }
    }
    Ok(())
}

/// In an array of structs, each field holds a reference for every struct, and has no class of its own.
fn is_field_of_array(dataset: &Dataset) -> Result<bool> {
    let has_references = matches!(dataset.datatype().map_err(unreadable)?, Datatype::Reference { .. });
    Ok(has_references && Attributes(dataset.attrs().map_err(unreadable)?).class().is_none())
}

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB 7.3 MAT")
}

pub fn parse(bytes: &[u8], request: Request) -> Result<MatrixFile> {
    let file = File::from_bytes(bytes.to_vec()).map_err(unreadable)?;
    let mut index = Index::new(request);
    for (name, object) in children(&file.root())? {
        list(object, &Place::variable(&name), &mut index)?;
    }
    read_chosen(&index, |shape, stored| stored.read(shape))
}
