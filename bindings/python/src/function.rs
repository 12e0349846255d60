//! A Python function as a right-hand side.

use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sbpstab::{Complex32, Complex64, Error, Matrix, RightHandSide, Values};

use crate::work;

/// A flat array of one of the four types that the library takes.
#[derive(FromPyObject)]
pub enum Numbers<'py> {
    Double(PyReadonlyArray1<'py, f64>),
    Single(PyReadonlyArray1<'py, f32>),
    ComplexDouble(PyReadonlyArray1<'py, Complex64>),
    ComplexSingle(PyReadonlyArray1<'py, Complex32>),
}

/// Evaluates `$body` with `$slice` bound to the numbers, whatever their type.
macro_rules! with_slice {
    ($numbers:expr, |$slice:ident| $body:expr) => {
        match &$numbers {
            Numbers::Double(array) => array.as_slice().map_err(PyErr::from).and_then(|$slice| $body),
            Numbers::Single(array) => array.as_slice().map_err(PyErr::from).and_then(|$slice| $body),
            Numbers::ComplexDouble(array) => array.as_slice().map_err(PyErr::from).and_then(|$slice| $body),
            Numbers::ComplexSingle(array) => array.as_slice().map_err(PyErr::from).and_then(|$slice| $body),
        }
    };
}
pub(crate) use with_slice;

/// An object with the methods `real` and `complex`, and the exception that one of them has raised.
pub struct Function {
    object: Py<PyAny>,
    exception: Option<PyErr>,
}

impl Function {
    /// Does `work` with the function, and raises the function's own exception if there was one.
    pub fn measure(
        py: Python,
        object: Py<PyAny>,
        work: impl FnOnce(&mut Self) -> Result<Matrix, Error> + Send,
    ) -> PyResult<Matrix> {
        let mut function = Self { object, exception: None };
        let outcome = work::here(py, || work(&mut function));
        function.exception.map_or(outcome, Err)
    }

    /// Both the state and the values are copied, so the function may keep or change either.
    fn call<T: Element>(&mut self, method: &str, state: &[T]) -> Result<Option<Values>, Error> {
        let outcome = Python::attach(|py| {
            py.check_signals()?;
            let values = self.object.bind(py).call_method1(method, (PyArray1::from_slice(py, state),))?;
            let values: Option<Numbers> = values.extract()?;
            values.map(|numbers| with_slice!(numbers, |slice| Ok(slice.into()))).transpose()
        });
        outcome.map_err(|exception| {
            self.exception = Some(exception);
            work::raised()
        })
    }
}

impl RightHandSide for Function {
    fn real(&mut self, state: &[f64]) -> Result<Values, Error> {
        self.call("real", state)?.ok_or_else(|| Error::new("the function returned nothing", "return its values"))
    }

    fn complex(&mut self, state: &[Complex64]) -> Result<Option<Values>, Error> {
        self.call("complex", state)
    }
}
