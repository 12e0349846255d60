//! A pair for every grid, as a corner and an interior stencil, and its operator file.

use std::fmt::Write;

use serde::Deserialize;

use super::order::Orders;
use super::pair::{Pair, Transfer};
use crate::algebra::precision::Precision;
use crate::algebra::rational::{float, parse};
use crate::algebra::{Rational, Sparse};
use crate::error::{Error, Result, quoted};
use crate::keyword::{Keyword, keyword};

/// The version of the operator file that this release writes.
const FORMAT: i64 = 1;
pub const MOST_ROWS: usize = 16;
pub const MOST_COLUMNS: usize = 48;
const LARGEST_COEFFICIENT: f64 = 1e12;

keyword! {
    /// The coarse spacing over the fine spacing.
    pub enum Ratio {
        One = "1",
        Two = "2",
    }
}

impl Ratio {
    pub fn number(self) -> usize {
        self as usize + 1
    }

    pub fn fine_points(self, coarse_points: usize) -> usize {
        self.number() * (coarse_points - 1) + 1
    }

    /// The fewest coarse points on which both derivatives fit.
    pub fn fewest_points(self, orders: Orders) -> usize {
        orders.coarse.fewest_points().max(self.coarse_points_for(orders.fine.fewest_points()))
    }

    fn coarse_points_for(self, fine_points: usize) -> usize {
        (fine_points - 1).div_ceil(self.number()) + 1
    }
}

/// Where the coefficients of I_F2C stand. They are numbered corner first, row by row, then a₀, a₁, ….
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub orders: Orders,
    pub ratio: Ratio,
    /// q
    pub rows: usize,
    /// r
    pub columns: usize,
    /// The interior stencil spans this many fine points to each side.
    pub reach: usize,
}

impl Shape {
    pub fn coefficients(self) -> usize {
        self.interior(self.reach) + 1
    }

    /// The number of the coefficient a_offset.
    pub fn interior(self, offset: usize) -> usize {
        self.rows * self.columns + offset
    }

    /// Whether the first interior row stays on the grid.
    pub fn holds_stencil(self) -> bool {
        self.reach <= self.ratio.number() * self.rows
    }

    pub fn fewest_points(self) -> usize {
        self.ratio.fewest_points(self.orders).max(2 * self.rows).max(self.ratio.coarse_points_for(self.columns))
    }

    /// How many coarse points from an end the pair, or either norm, differs from the interior.
    pub fn boundary_extent(self) -> usize {
        let fine = self.columns.max(self.orders.fine.boundary_rows());
        let coarse = self.rows.max(self.orders.coarse.boundary_rows());
        coarse.max(fine.div_ceil(self.ratio.number())) + self.reach.div_ceil(self.ratio.number())
    }

    /// I_F2C with the number of a coefficient in place of each entry.
    pub fn pattern(self, points: usize) -> Sparse<usize> {
        let fine = self.ratio.fine_points(points);
        let row = |i: usize| -> Vec<(usize, usize)> {
            let (mirrored, centre) = (points - 1 - i, self.ratio.number() * i);
            if i < self.rows {
                (0..self.columns).map(|j| (j, i * self.columns + j)).collect()
            } else if mirrored < self.rows {
                (0..self.columns).rev().map(|j| (fine - 1 - j, mirrored * self.columns + j)).collect()
            } else {
                (centre - self.reach..=centre + self.reach).map(|j| (j, self.interior(j.abs_diff(centre)))).collect()
            }
        };
        Sparse::from_rows(fine, (0..points).map(row))
    }

    /// I_F2C with these coefficients.
    pub fn fill(self, points: usize, coefficients: &[Rational]) -> Sparse<Rational> {
        let pattern = self.pattern(points);
        let entries = pattern.entries().map(|(i, j, &number)| (i, j, coefficients[number].clone()));
        Sparse::from_entries(points, pattern.columns(), entries)
    }
}

/// An SBP-preserving pair: only I_F2C is held, and I_C2F is always derived.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub shape: Shape,
    pub coefficients: Vec<Rational>,
    pub precision: Precision,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OperatorFile {
    #[serde(rename = "format")]
    _format: i64,
    order: String,
    ratio: usize,
    digits: Option<u32>,
    interior: Vec<String>,
    corner: Vec<Vec<String>>,
}

impl Table {
    pub fn exact(shape: Shape, coefficients: Vec<Rational>) -> Self {
        Self { shape, coefficients, precision: Precision::Exact }
    }

    /// a₀, a₁, …
    pub fn interior(&self) -> &[Rational] {
        &self.coefficients[self.shape.interior(0)..]
    }

    /// The pair on a grid of at least the shape's fewest points.
    pub fn on(&self, points: usize) -> Pair {
        let matrix = self.shape.fill(points, &self.coefficients);
        Pair::from_fine_to_coarse(self.shape.orders, Transfer::new(&matrix, self.precision))
    }

    /// Reads the text of an operator file.
    pub fn parse(text: &str) -> Result<Self> {
        const REMEDY: &str = "give a file written by `sbpstab design`";
        let syntax = |error| Error::from_toml(&error, text, REMEDY);
        // The version comes first: a later format may have keys that this one does not know.
        let version = text.parse::<toml::Table>().map_err(syntax)?.get("format").and_then(toml::Value::as_integer);
        match version {
            Some(FORMAT) => {}
            Some(other) => {
                let cause = format!("the file has format {other}, and this release reads format {FORMAT}");
                return Err(Error::new(cause, "upgrade sbpstab"));
            }
            None => return Err(Error::new("this is no operator file, as it has no `format` number", REMEDY)),
        }
        let file: OperatorFile = toml::from_str(text).map_err(syntax)?;
        let shape = Shape {
            orders: Orders::parse(&file.order)?,
            ratio: Ratio::from_word(&file.ratio.to_string()).map_err(|error| error.at("ratio"))?,
            rows: file.corner.len(),
            columns: file.corner.first().map_or(0, Vec::len),
            reach: file.interior.len().saturating_sub(1),
        };
        if shape.columns == 0 || file.interior.is_empty() || file.corner.iter().any(|row| row.len() != shape.columns) {
            return Err(Error::new(
                "`corner` and `interior` must be filled, and the corner's rows equally long",
                REMEDY,
            ));
        }
        if shape.rows > MOST_ROWS || shape.columns > MOST_COLUMNS {
            return Err(Error::new(format!("the corner is past the limit of {MOST_ROWS}×{MOST_COLUMNS}"), REMEDY));
        }
        if !shape.holds_stencil() {
            return Err(Error::new("the interior stencil reaches past the boundary", "give the corner more rows"));
        }
        let number = |text: &String| {
            parse(text).filter(|value| float(value).abs() <= LARGEST_COEFFICIENT).ok_or_else(|| {
                let remedy = format!("write it like \"-1/40\" or \"0.25\", at most {LARGEST_COEFFICIENT:e} in size");
                Error::new(format!("{} is not a usable coefficient", quoted(text)), remedy)
            })
        };
        let coefficients = file.corner.iter().flatten().chain(&file.interior).map(number).collect::<Result<_>>()?;
        Ok(Self { shape, coefficients, precision: file.digits.map_or(Precision::Exact, Precision::significant) })
    }

    /// The text of an operator file. `origin` says where the pair comes from.
    pub fn to_text(&self, origin: &str) -> String {
        let Shape { orders, ratio, columns, .. } = self.shape;
        let list = |values: &[Rational], indent: &str| {
            values.iter().fold(String::new(), |mut lines, value| {
                let _ = writeln!(lines, "{indent}\"{value}\", # {:.9}", float(value));
                lines
            })
        };
        let digits = self.precision.digits().map_or(String::new(), |digits| format!("digits = {digits}\n"));
        let corner = self.coefficients[..self.shape.interior(0)].chunks(columns);
        let corner: Vec<String> = corner.map(|row| format!("    [\n{}    ],\n", list(row, "        "))).collect();
        format!(
            "# {origin}\n\
             # The fine-to-coarse matrix of an SBP-preserving pair. The other matrix is its adjoint.\n\
             format = {FORMAT}\norder = \"{orders}\"\nratio = {ratio}\n{digits}\n\
             # The symmetric stencil of the interior rows, from its centre outwards.\n\
             interior = [\n{}]\n\n\
             # The first rows. The last rows are these, rotated by 180 degrees.\n\
             corner = [\n{}]\n",
            list(self.interior(), "    "),
            corner.concat(),
        )
    }
}
