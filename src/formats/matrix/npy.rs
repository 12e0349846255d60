//! NumPy's `.npy` files.

use npyz::{DType, NpyFile, Order, TypeChar};
use num_complex::{Complex32, Complex64};

use super::entries::{Entries, MatrixFile, expect_count};
use crate::algebra::precision::Precision;
use crate::error::{Error, Result};

const LONGEST_HEADER: usize = 4096;

fn damaged(reason: impl std::fmt::Display) -> Error {
    let reason = reason.to_string();
    Error::new(
        format!("the .npy file is damaged: {}", reason.lines().next().unwrap_or_default()),
        "save it again with `numpy.save`",
    )
}

fn not_real() -> Error {
    Error::new("the array does not hold plain numbers", "save a dense array of type float64")
}

/// Looks at the header before the parser does, which would believe its length, its nesting and its shape.
/// Gives the size of the data.
fn screen(bytes: &[u8]) -> Result<usize> {
    let (start, length) = match bytes.get(6..12) {
        Some(&[1, _, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
        Some(&[_, _, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(damaged("it is cut off")),
    };
    let header = bytes[start..].get(..length).filter(|_| length <= LONGEST_HEADER);
    let header = header.ok_or_else(|| damaged("its header is cut off or too long"))?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(not_real());
    }
    let shape = header.split(|&byte| byte == b'(' || byte == b')').nth(1).unwrap_or_default();
    if !shape.iter().all(|byte| byte.is_ascii_digit() || b", L".contains(byte)) {
        return Err(damaged("its shape is not a list of sizes"));
    }
    let sizes = String::from_utf8_lossy(shape);
    let claimed: f64 =
        sizes.split([',', ' ', 'L']).filter_map(|size| size.parse::<f64>().ok()).map(|size| size.max(1.0)).product();
    let data = bytes.len() - start - length;
    if claimed > data.max(1) as f64 {
        let cause = format!("the header claims the shape ({sizes}), but only {data} bytes follow");
        return Err(Error::new(cause, "it looks cut off, so save it again"));
    }
    Ok(data)
}

pub fn parse(bytes: &[u8]) -> Result<MatrixFile> {
    let data = screen(bytes)?;
    let file = NpyFile::new(bytes).map_err(damaged)?;
    let entries = match *file.shape() {
        [rows] => Entries::new(rows as usize, 1)?,
        [rows, columns] => Entries::new(rows as usize, columns as usize)?,
        _ => {
            return Err(Error::new(
                format!("the array has {} dimensions", file.shape().len()),
                "save a dense matrix or a vector",
            ));
        }
    };
    let DType::Plain(kind) = file.dtype() else { return Err(not_real()) };
    let source = Source { file, entries, data };
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => source.read(|value: f64| value, Precision::DOUBLE),
        (TypeChar::Float, 4) => source.read(|value: f32| f64::from(value), Precision::Single),
        (TypeChar::Complex, 16) => source.read(|value: Complex64| value, Precision::DOUBLE),
        (TypeChar::Complex, 8) => {
            source.read(|value: Complex32| Complex64::new(value.re.into(), value.im.into()), Precision::Single)
        }
        (TypeChar::Int, 8) => source.read(|value: i64| value as f64, Precision::Exact),
        (TypeChar::Int, 4) => source.read(|value: i32| f64::from(value), Precision::Exact),
        (TypeChar::Int, 2) => source.read(|value: i16| f64::from(value), Precision::Exact),
        (TypeChar::Int, 1) => source.read(|value: i8| f64::from(value), Precision::Exact),
        _ => Err(not_real()),
    }
}

struct Source<'a> {
    file: NpyFile<&'a [u8]>,
    entries: Entries,
    /// The number of bytes after the header.
    data: usize,
}

impl Source<'_> {
    fn read<T: npyz::Deserialize, V: Into<Complex64>>(
        self,
        float: fn(T) -> V,
        precision: Precision,
    ) -> Result<MatrixFile> {
        let Self { file, mut entries, data } = self;
        let (rows, columns, order) = (entries.rows, entries.columns, file.order());
        expect_count(data / size_of::<T>(), rows * columns)?;
        for (k, value) in file.data::<T>().map_err(damaged)?.enumerate() {
            let (i, j) = if order == Order::C { (k / columns, k % columns) } else { (k % rows, k / rows) };
            entries.push(i, j, float(value.map_err(damaged)?).into())?;
        }
        entries.finish(precision)
    }
}
