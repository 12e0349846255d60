use std::path::PathBuf;

use serde::Serialize;

use super::Status;
use super::console::{self, Console};
use crate::algebra::largest;
use crate::algebra::rational::float;
use crate::design::measure::Errors;
use crate::design::{Outcome, Request, design};
use crate::error::{Error, Result};
use crate::figures::rough;
use crate::formats::output::{Batch, prepare_file};
use crate::keyword::Keyword;
use crate::operators::builtin::Interpolation;
use crate::operators::conditions::Conditions;
use crate::operators::order::Orders;
use crate::operators::source::PairSource;
use crate::operators::table::{Ratio, Table};
use crate::report::pair;
use crate::report::style::{HEADING, paint};

/// The grid on which the new pair is checked, unless it needs a longer one.
const POINTS: usize = 31;

/// Construct an SBP-preserving pair in exact arithmetic, contracting if asked
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sbpstab design --order 6 --rows 3 --columns 17 --out paper6.toml
  sbpstab design --order 8 --contracting --out contracting8.toml
  sbpstab design --order 6:4 --ratio 1 --out mixed.toml")]
pub struct Arguments {
    /// 2, 4, 6, 8, or coarse:fine such as 8:4
    #[arg(long)]
    order: String,
    /// Rows of the corner block, at most 12 [default: chosen]
    #[arg(long, value_name = "Q")]
    rows: Option<usize>,
    /// Columns of the corner block, at most 32 [default: chosen]
    #[arg(long, value_name = "R")]
    columns: Option<usize>,
    /// Coarse spacing over fine spacing: 1 or 2
    #[arg(long, default_value = "2")]
    ratio: String,
    /// Also require contraction, which the characteristic coupling needs, and prove it for every grid
    #[arg(long)]
    contracting: bool,
    /// The operator file to write, for --operator
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

#[derive(Serialize)]
struct Document {
    found: bool,
    #[serde(flatten)]
    conditions: Conditions,
    rows: usize,
    columns: usize,
    free_coefficients: usize,
    fewest_points: usize,
    errors: Errors,
    paper_errors: Option<Errors>,
    /// The largest difference from the paper's table, if that has this shape.
    paper_difference: Option<f64>,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Status> {
    let Arguments { rows, columns, contracting, out, .. } = arguments;
    let orders = Orders::parse(&arguments.order)?;
    let ratio = Ratio::from_word(&arguments.ratio).map_err(|error| error.at("ratio"))?;
    prepare_file(&out)?;
    let request = Request { orders, ratio, rows, columns, contracting };
    let outcome = console.with_progress(&format!("order {orders}"), |progress| design(request, progress))?;
    let size = |given: Option<usize>| given.map_or("any".into(), |size| size.to_string());
    let asked = format!("of order {orders} with {} rows and {} columns", size(rows), size(columns));
    let (table, free) = match outcome {
        Outcome::Found { table, free } => (table, free),
        Outcome::Inaccurate => {
            return not_found(format!("there is no pair {asked}: the accuracy conditions have no solution"), console);
        }
        Outcome::NotContracting => return not_found(format!("no contracting pair {asked} was found"), console),
    };
    let shape = table.shape;
    let flag = if contracting { " --contracting" } else { "" };
    let origin = format!(
        "Made by `sbpstab design --order {orders} --ratio {ratio} --rows {} --columns {}{flag}`.",
        shape.rows, shape.columns
    );
    let document = describe(&table, free)?;
    let mut batch = Batch::default();
    batch.add(out.clone(), table.to_text(&origin))?;
    batch.commit()?;
    console.result(&document, || {
        let title = format!(
            "order {orders}, ratio {ratio}, corner {}×{}, {free} free after accuracy",
            shape.rows, shape.columns
        );
        let proved = if contracting { ", and is proved to contract on all of them" } else { "" };
        let difference = document
            .paper_difference
            .map_or(String::new(), |gap| format!("Its largest difference from the paper's table is {}.\n", rough(gap)));
        format!(
            "{}\n\n{}\n{}\nThe pair fits grids of {} or more coarse points{proved}.\n{difference}{}",
            paint(HEADING, title),
            pair::conditions(&document.conditions),
            pair::errors(&document.errors, document.paper_errors.as_ref()),
            document.fewest_points,
            console::wrote(&out),
        )
    })?;
    Ok(Status::Success)
}

fn not_found(cause: String, console: &Console) -> Result<Status> {
    console.result(&serde_json::json!({ "found": false, "reason": cause }), String::new)?;
    console::error(&Error::new(cause, "give more --rows or --columns, or leave both out"));
    Ok(Status::Failure)
}

fn describe(table: &Table, free_coefficients: usize) -> Result<Document> {
    let shape = table.shape;
    let paper = Interpolation::Sbp.table(shape.orders).filter(|_| shape.ratio == Ratio::Two);
    let difference =
        |paper: &Table| largest(paper.coefficients.iter().zip(&table.coefficients).map(|(a, b)| float(&(a - b)).abs()));
    Ok(Document {
        found: true,
        conditions: Conditions::of(&PairSource::Table(table.clone()), shape.fewest_points().max(POINTS))?,
        rows: shape.rows,
        columns: shape.columns,
        free_coefficients,
        fewest_points: shape.fewest_points(),
        errors: Errors::of(table),
        paper_errors: paper.as_ref().map(Errors::of),
        paper_difference: paper.filter(|paper| paper.shape == shape).as_ref().map(difference),
    })
}
