//! The interpolation pair that a case names.

use std::path::{Path, PathBuf};

use super::options::Key;
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::formats::matrix::{MatrixFile, Purpose};
use crate::formats::text;
use crate::model::scheme::MOST_POINTS;
use crate::operators::mistakes;
use crate::operators::order::Orders;
use crate::operators::pair::{Pair, Transfer};
use crate::operators::source::{Given, PairSource};
use crate::operators::table::Table;

/// The limits of an interpolation matrix, whose checks run in exact arithmetic.
const MOST_PAIR_ENTRIES: usize = 200_000;
const LARGEST_PAIR_ENTRY: f64 = 1e12;

pub fn read(reader: &mut Reader) -> Result<PairSource> {
    let options = reader.options;
    let orders = options.order;
    if let Some(path) = options.operator.clone() {
        let table = Table::parse(&text::read_settings(&path)?).map_err(|error| error.in_file(&path))?;
        return match orders.filter(|&orders| orders != table.shape.orders) {
            Some(orders) => {
                let cause = format!("the pair is for order {}, but `order` is {orders}", table.shape.orders);
                Err(Error::new(cause, "leave `order` out").in_file(&path))
            }
            None => Ok(PairSource::Table(table)),
        };
    }
    match [options.fine_to_coarse.clone(), options.coarse_to_fine.clone()] {
        [None, None] => PairSource::builtin(options.interpolation.unwrap_or_default(), orders.unwrap_or_default()),
        paths => matrix_pair(reader, &paths, orders.unwrap_or_default()),
    }
}

fn matrix_pair(reader: &mut Reader, paths: &[Option<PathBuf>; 2], orders: Orders) -> Result<PairSource> {
    let [down, up] = [(Key::FineToCoarse, &paths[0]), (Key::CoarseToFine, &paths[1])]
        .map(|(key, path)| path.as_deref().map(|path| interpolation_matrix(reader, key, path)).transpose());
    let (down, up) = (down?, up?);
    let names: Vec<String> = paths.iter().flatten().map(|path| path.display().to_string()).collect();
    let placed = |error: Error| error.at(names.join(" and "));
    let (down_matrix, up_matrix) = (down.as_ref().map(|file| &file.matrix), up.as_ref().map(|file| &file.matrix));
    mistakes::refuse_misplaced(down_matrix, up_matrix).map_err(placed)?;
    for matrix in down_matrix.iter().chain(&up_matrix) {
        let (coarse, fine) = (matrix.rows().min(matrix.columns()), matrix.rows().max(matrix.columns()));
        let (least_coarse, least_fine) = (orders.coarse.fewest_points(), orders.fine.fewest_points());
        if coarse < least_coarse || fine < least_fine {
            let cause = format!("{coarse} coarse and {fine} fine points are too few for order {orders}");
            return Err(placed(Error::new(
                cause,
                format!("set `order`, or give at least {least_coarse} and {least_fine}"),
            )));
        }
    }
    let transfer = |file: MatrixFile| Transfer::from_floats(&file.matrix, file.precision);
    let (pair, given) = match (down.map(transfer), up.map(transfer)) {
        (Some(fine_to_coarse), Some(coarse_to_fine)) => (Pair { orders, fine_to_coarse, coarse_to_fine }, Given::Both),
        (Some(down), None) => (Pair::from_fine_to_coarse(orders, down), Given::FineToCoarse),
        (None, Some(up)) => (Pair::from_coarse_to_fine(orders, up), Given::CoarseToFine),
        (None, None) => unreachable!("the caller found a path"),
    };
    let source = PairSource::Matrices(Box::new(pair), given);
    reader.warnings.extend(mistakes::hints(&source));
    Ok(source)
}

fn interpolation_matrix(reader: &mut Reader, key: Key, path: &Path) -> Result<MatrixFile> {
    let file = reader.real_matrix(key, path, Purpose::Interpolation)?;
    let (rows, columns) = (file.matrix.rows(), file.matrix.columns());
    if rows.min(columns) < 2 || rows.min(columns) > MOST_POINTS || rows.max(columns) > 2 * MOST_POINTS {
        let remedy = format!("give 2 to {MOST_POINTS} coarse points and at most {} fine ones", 2 * MOST_POINTS);
        return Err(
            Error::new(format!("a {rows}×{columns} matrix cannot serve for interpolation"), remedy).in_file(path)
        );
    }
    if file.matrix.stored() > MOST_PAIR_ENTRIES || file.matrix.norm() > LARGEST_PAIR_ENTRY {
        let cause = format!(
            "an interpolation matrix may have {MOST_PAIR_ENTRIES} nonzero entries, and rows of size {LARGEST_PAIR_ENTRY:e}"
        );
        return Err(Error::new(cause, "check that this is the right file").in_file(path));
    }
    Ok(file)
}
