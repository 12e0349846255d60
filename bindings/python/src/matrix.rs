//! Matrices from numpy's arrays, and back.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sbpstab::{Complex64, Control};

use crate::function::{Function, Numbers, with_slice};
use crate::work::{self, InternalError};

/// A matrix on its way to one call, which takes it and so needs no copy.
#[pyclass(module = "sbpstab._core")]
pub struct Matrix(Option<sbpstab::Matrix>);

/// The row starts and the columns of compressed rows, in either of scipy's types.
#[derive(FromPyObject)]
enum Pattern<'py> {
    Narrow(PyReadonlyArray1<'py, i32>, PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>),
}

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Triplets<'py, T> = (Array<'py, usize>, Array<'py, usize>, Array<'py, T>);

fn triplets<T: numpy::Element>(py: Python, entries: impl Iterator<Item = (usize, usize, T)>) -> Triplets<T> {
    let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
    (PyArray1::from_vec(py, rows), PyArray1::from_vec(py, columns), PyArray1::from_vec(py, values))
}

fn compressed<I: Copy + Sync + TryInto<usize>>(
    py: Python,
    columns: usize,
    [starts, indices]: [&[I]; 2],
    values: Numbers,
) -> PyResult<sbpstab::Matrix> {
    with_slice!(values, |values| work::here(py, || sbpstab::Matrix::from_compressed_rows(
        columns, starts, indices, values
    )))
}

impl From<sbpstab::Matrix> for Matrix {
    fn from(matrix: sbpstab::Matrix) -> Self {
        Self(Some(matrix))
    }
}

impl Matrix {
    pub fn take(&mut self) -> PyResult<sbpstab::Matrix> {
        self.0.take().ok_or_else(|| InternalError::new_err("a matrix was used twice"))
    }

    fn get(&self) -> PyResult<&sbpstab::Matrix> {
        self.0.as_ref().ok_or_else(|| InternalError::new_err("a matrix was used twice"))
    }
}

#[pymethods]
impl Matrix {
    #[staticmethod]
    fn from_dense(py: Python, rows: usize, columns: usize, values: Numbers) -> PyResult<Self> {
        with_slice!(values, |values| work::here(py, || sbpstab::Matrix::from_dense(rows, columns, values)))
            .map(Self::from)
    }

    #[staticmethod]
    fn from_compressed_rows(py: Python, columns: usize, pattern: Pattern, values: Numbers) -> PyResult<Self> {
        let matrix = match pattern {
            Pattern::Narrow(starts, indices) => {
                compressed(py, columns, [starts.as_slice()?, indices.as_slice()?], values)
            }
            Pattern::Wide(starts, indices) => {
                compressed(py, columns, [starts.as_slice()?, indices.as_slice()?], values)
            }
        };
        matrix.map(Self::from)
    }

    #[staticmethod]
    fn of_function(py: Python, function: Py<PyAny>, unknowns: usize) -> PyResult<Self> {
        Function::measure(py, function, |function| sbpstab::Matrix::of_function(function, unknowns, Control::new()))
            .map(Self::from)
    }

    #[staticmethod]
    fn linearised(py: Python, function: Py<PyAny>, at: Numbers) -> PyResult<Self> {
        with_slice!(at, |at| {
            Function::measure(py, function, |function| sbpstab::Matrix::linearised(function, at, Control::new()))
        })
        .map(Self::from)
    }

    fn with_digits(&mut self, digits: u32) -> PyResult<Self> {
        self.take()?.with_digits(digits).map(Self::from).map_err(work::refusal)
    }

    fn shape(&self) -> PyResult<(usize, usize)> {
        self.get().map(|matrix| (matrix.rows(), matrix.columns()))
    }

    fn is_complex(&self) -> PyResult<bool> {
        self.get().map(sbpstab::Matrix::is_complex)
    }

    fn is_single(&self) -> PyResult<bool> {
        self.get().map(sbpstab::Matrix::is_single)
    }

    fn entries<'py>(&self, py: Python<'py>) -> PyResult<Triplets<'py, Complex64>> {
        Ok(triplets(py, self.get()?.entries()))
    }

    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Triplets<'py, f64>> {
        Ok(triplets(py, self.get()?.errors()))
    }

    fn warnings(&self) -> PyResult<Vec<String>> {
        Ok(self.get()?.warnings().to_vec())
    }
}
