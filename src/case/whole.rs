//! A whole operator from another code: M, its damping, its norm and its coordinates.

use std::path::{Path, PathBuf};

use super::options::Key;
use super::reader::Reader;
use crate::algebra::field::Field;

use crate::algebra::{Sparse, largest};
use crate::analysis::operator::equation::{Damping, Equation, System};
use crate::analysis::operator::error_model::NormRounding;
use crate::analysis::operator::error_model::Rounding;
use crate::analysis::operator::full_norm::FullNorm;
use crate::analysis::operator::{NormSource, Operator};
use crate::error::{Error, Result};
use crate::formats::matrix::{MatrixFile, Purpose};

/// Where the unknowns of a whole operator lie.
#[derive(Clone, Debug)]
pub enum Coordinates {
    Line(Vec<f64>),
    Plane(Vec<[f64; 2]>),
}

/// W
struct Norm {
    diagonal: Vec<f64>,
    full: Option<FullNorm>,
    rounding: Option<NormRounding>,
}

pub fn operator(reader: &mut Reader, path: &Path) -> Result<Operator> {
    let options = reader.options;
    let system = options.system.unwrap_or_default();
    if options.damping.is_some() && system != System::SecondOrder {
        return Err(Error::new(
            "`damping` belongs to a second-order system",
            "add --system second-order, or leave it out",
        ));
    }
    let main = reader.matrix(Key::Matrix, path, Purpose::Square(None))?;
    let (size, columns) = (main.matrix.rows(), main.matrix.columns());
    if size != columns {
        return Err(Error::new(
            format!("the matrix is {size}×{columns}, and so not square"),
            if (3..=4).contains(&columns) {
                "save all of M; if these are triplets, give whole indices, and add :triplets to the name of the file"
            } else {
                "save all of M, without labels"
            },
        )
        .in_file(path));
    }
    if main.is_zero() {
        reader
            .warnings
            .push(format!("{}: every entry is zero, which may not be what you meant to save", path.display()));
    }
    let mut read = |key: Key, path: &Option<PathBuf>, purpose: Purpose| {
        path.clone().map(|path| Ok((reader.matrix(key, &path, purpose)?, path))).transpose()
    };
    let damping = read(Key::Damping, &options.damping, Purpose::Square(Some(size)))?;
    let norm = read(Key::Norm, &options.norm, Purpose::Norm(Some(size)))?;
    if let Some((file, path)) =
        damping.as_ref().filter(|(file, _)| (file.matrix.rows(), file.matrix.columns()) != (size, size))
    {
        let cause = format!(
            "the damping is {}×{}, but the matrix has {size} unknowns",
            file.matrix.rows(),
            file.matrix.columns()
        );
        return Err(Error::new(cause, format!("give a {size}×{size} matrix")).in_file(path));
    }
    let is_complex =
        damping.iter().chain(&norm).map(|given| &given.0).chain([&main]).any(|file| file.imaginary.is_some());
    let field = if is_complex { Field::Complex } else { Field::Real };
    let norm_source = if norm.is_some() { NormSource::Given } else { NormSource::Identity };
    let norm = match norm {
        Some((file, path)) => Norm::new(file, size, field).map_err(|error| error.in_file(&path))?,
        None => Norm { diagonal: vec![1.0; size * field.width()], full: None, rounding: None },
    };
    let term = |file: MatrixFile| {
        let matrix = field.join(file.matrix, file.imaginary.as_ref());
        let bounds = || matrix.map(|_, _, &value| file.precision.rounding(value));
        (file.precision.is_coarse().then(|| Rounding { precision: file.precision, bounds: bounds() }), matrix)
    };
    let damping = damping
        .filter(|given| !given.0.is_zero())
        .map(|given| term(given.0))
        .map(|(rounding, matrix)| Damping { matrix, rounding });
    let (rounding, matrix) = term(main);
    let plain = Operator::new(matrix, norm.diagonal, options.scale.map_or(1.0, |scale| scale.0));
    Ok(Operator {
        rounding,
        norm_source,
        full_norm: norm.full,
        norm_rounding: norm.rounding,
        field,
        equation: Equation::new(system, damping),
        ..plain
    })
}

impl Norm {
    /// From a row, a column or a square matrix.
    fn new(file: MatrixFile, size: usize, field: Field) -> Result<Self> {
        let square = |part: Sparse| match (part.rows(), part.columns()) {
            shape if shape == (size, size) => Ok(part),
            shape if shape == (size, 1) || shape == (1, size) => {
                Ok(Sparse::from_entries(size, size, part.entries().map(|(i, j, &weight)| (i + j, i + j, weight))))
            }
            (rows, columns) => {
                let cause = format!("the norm is {rows}×{columns}, but the matrix has {size} unknowns");
                Err(Error::new(cause, format!("give {size} weights, or a {size}×{size} matrix")))
            }
        };
        let matrix = field.join(square(file.matrix)?, file.imaginary.map(square).transpose()?.as_ref());
        let diagonal: Vec<f64> = (0..matrix.rows()).map(|i| matrix.at(i, i)).collect();
        if let Some(i) = diagonal.iter().position(|&weight| weight <= 0.0) {
            let cause = format!("the norm is not positive: weight {} is {}", i / field.width() + 1, diagonal[i]);
            return Err(Error::new(cause, "give positive weights"));
        }
        let full = (matrix.stored() > matrix.rows())
            .then(|| FullNorm::new(&matrix, &diagonal, file.precision, field))
            .transpose()?;
        // A norm is free to choose, so weights that may be exact are taken as they are.
        let (precision, is_rounded) = (file.precision, file.precision.is_sure() && file.precision.is_coarse());
        let share = |i: usize| largest(matrix.row(i).map(|(_, &weight)| precision.rounding(weight) / diagonal[i]));
        let rounding = is_rounded.then(|| NormRounding { precision, shares: (0..matrix.rows()).map(share).collect() });
        Ok(Self { diagonal, full, rounding })
    }
}

pub fn coordinates(reader: &mut Reader, path: &Path, unknowns: usize) -> Result<Coordinates> {
    let given = reader.real_matrix(Key::Coordinates, path, Purpose::Coordinates(unknowns))?.matrix;
    let table = if given.rows() == unknowns { given } else { given.transposed() };
    if table.norm() > 1e100 {
        return Err(Error::new("a coordinate is past the limit of 1e100", "change their unit").in_file(path));
    }
    match (table.rows(), table.columns()) {
        (rows, 1) if rows == unknowns => Ok(Coordinates::Line((0..rows).map(|i| table.at(i, 0)).collect())),
        (rows, 2) if rows == unknowns => {
            Ok(Coordinates::Plane((0..rows).map(|i| [table.at(i, 0), table.at(i, 1)]).collect()))
        }
        (rows, columns) => {
            let cause = format!(
                "the coordinates are {}×{}, but the matrix has {unknowns} unknowns",
                rows.max(columns),
                rows.min(columns)
            );
            Err(Error::new(cause, format!("give {unknowns} rows, each with one or two coordinates")).in_file(path))
        }
    }
}
