//! The vortex's errors and rates, as a table in each form.

use std::io::{self, Write};

use serde::Serialize;

use super::style::{HEADING, columns, headings, paint};
use super::tables;
use crate::euler::LENGTH;
use crate::euler::gas::Primitive;
use crate::euler::run::Run;
use crate::model::scheme::Scheme;

/// A uniform flow may have no error at all, and its logarithm must still be a number.
const SMALLEST_ERROR: f64 = 1e-17;

/// The runs of one setup, from its coarsest grid to its finest.
pub struct Series {
    pub name: String,
    pub phrases: Vec<String>,
    /// p/2 + 1, for the lower order p.
    pub expected_rate: usize,
    pub rows: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    pub order: String,
    pub points: usize,
    pub fine_points: usize,
    pub h_fine: f64,
    pub log10_error: Primitive,
    /// Null on the coarsest grid.
    pub rate: Primitive<Option<f64>>,
    pub steps: usize,
    /// Δt / h_R
    pub scaled_step: f64,
    pub seconds: f64,
}

impl Series {
    pub fn push(&mut self, scheme: &Scheme, run: &Run) {
        let h_fine = LENGTH / (scheme.grid().fine - 1) as f64;
        let errors = run.error.to_array().map(|error| error.max(SMALLEST_ERROR).log10());
        let rate = |c: usize| {
            self.rows.last().map(|last| (last.log10_error.to_array()[c] - errors[c]) / (last.h_fine / h_fine).log10())
        };
        self.rows.push(Row {
            name: self.name.clone(),
            order: scheme.pair.norms().to_string(),
            points: scheme.points,
            fine_points: scheme.grid().fine,
            h_fine,
            log10_error: Primitive::from_array(errors),
            rate: Primitive::from_array(std::array::from_fn(rate)),
            steps: run.steps,
            scaled_step: run.scaled_step,
            seconds: run.seconds,
        });
    }

    fn text(&self) -> String {
        let mut rows = vec![headings(&[
            "points", "log10 ρ", "rate", "log10 u", "rate", "log10 v", "rate", "log10 p", "rate", "Δt/h_R", "steps",
        ])];
        rows.extend(self.rows.iter().map(|row| {
            let pairs = row.log10_error.to_array().into_iter().zip(row.rate.to_array());
            let cells = pairs.flat_map(|(error, rate)| {
                [format!("{error:.2}"), rate.map_or("-".into(), |rate| format!("{rate:.2}"))]
            });
            [row.points.to_string()]
                .into_iter()
                .chain(cells)
                .chain([format!("{:.3}", row.scaled_step), row.steps.to_string()])
                .collect()
        }));
        format!("{}\n{}", paint(HEADING, self.phrases.join(", ")), columns(&rows))
    }
}

pub fn rows(all: &[Series]) -> Vec<&Row> {
    all.iter().flat_map(|series| &series.rows).collect()
}

pub fn text(all: &[Series]) -> String {
    all.iter().map(Series::text).collect::<Vec<_>>().join("\n")
}

pub fn csv(out: &mut dyn Write, all: &[Series]) -> io::Result<()> {
    let header = [
        "name",
        "order",
        "points",
        "h_fine",
        "log10_rho",
        "log10_u",
        "log10_v",
        "log10_p",
        "rate_rho",
        "rate_u",
        "rate_v",
        "rate_p",
        "steps",
    ];
    let cells = |row: &Row| {
        let start = [tables::text(&row.name), row.order.clone(), row.points.to_string(), row.h_fine.to_string()];
        let rates = row.rate.to_array().map(|rate| rate.map_or(String::new(), |rate| rate.to_string()));
        start
            .into_iter()
            .chain(row.log10_error.to_array().map(|error| error.to_string()))
            .chain(rates)
            .chain([row.steps.to_string()])
    };
    tables::write(out, &header, rows(all).into_iter().map(cells))
}
