//! Tells whether a block interface of a high-order finite-difference scheme is stable, and why.
//!
//! A [`Case`] comes from a case file, or through [`Case::builder`] from a [`Matrix`] in memory, which may be that of
//! a function. [`Case::judge`] gives what `sbpstab gate` reports, and [`Case::analyse`] what `sbpstab spectrum` does.
//!
//! ```
//! use sbpstab::{Case, Verdict};
//!
//! let case = Case::from_toml("order = 4\npoints = 9\ninterpolation = 'non-sbp'")?;
//! let report = case.analyse()?;
//! assert_eq!(report.verdict(), Verdict::Unstable);
//! assert!(report.scaled_eigenvalues()[0].re > 1e-3);
//! # Ok::<(), sbpstab::Error>(())
//! ```

#![warn(missing_docs)]
#![cfg_attr(not(test), forbid(unsafe_code))]

// Each module uses only those above it.
mod error;
mod numerals;

mod keyword;

mod algebra;

mod eigen;

mod analysis;

mod operators;

mod model;

mod design;

mod euler;

mod formats;

mod function;

mod case;

mod study;

mod report;

mod library;

mod cli;

pub use analysis::operator::equation::System;
pub use analysis::verdict::{Evidence, Verdict};
pub use cli::{run as run_command_line, run_with as run_command_line_with};
pub use error::Error;
pub use formats::matrix::memory::Scalar;
pub use function::{RightHandSide, Values};
pub use library::{
    Case, CaseBuilder, CheckReport, Control, Matrix, Parameter, Picture, PictureKind, Report, Setting, ThresholdReport,
};
pub use num_complex::{Complex32, Complex64};
pub use report::summary::NormFrom;
pub use study::Grade;

/// Runs the manual's Rust code as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
