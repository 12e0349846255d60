//! The paper's counter-example: the same interior stencil, with ordinary interpolation at the ends.

use super::pair::{Pair, Transfer};
use super::table::Table;
use crate::algebra::rational::{fraction, integer};
use crate::algebra::{Rational, Sparse};

type Row = Vec<(usize, Rational)>;

/// The non-SBP pair that shares its interior with `table`, whose two orders are equal.
pub fn pair(table: &Table, points: usize) -> Pair {
    let (order, fine) = (table.shape.norms.coarse.number(), 2 * points - 1);
    let stencil = |coarse: usize, fine: usize| table.interior().get(fine.abs_diff(2 * coarse)).cloned();
    let restriction = |i: usize| -> Row {
        if i < order / 2 {
            return vec![(2 * i, Rational::ONE)];
        }
        (2 * i - order..=2 * i + order).filter_map(|j| Some((j, stencil(i, j)?))).collect()
    };
    let prolongation = |j: usize| -> Row {
        if j < order - 1 {
            return (0..order).map(|i| (i, lagrange(order, i, &fraction(j as i64, 2)))).collect();
        }
        (j.saturating_sub(order) / 2..=(j + order) / 2).filter_map(|i| Some((i, stencil(i, j)? * integer(2)))).collect()
    };
    Pair {
        norms: table.shape.norms.clone(),
        fine_to_coarse: Transfer::new(&mirrored(points, fine, &restriction), table.precision),
        coarse_to_fine: Transfer::new(&mirrored(fine, points, &prolongation), table.precision),
    }
}

/// The weight of `node` when the nodes 0, 1, …, count − 1 interpolate to `x`.
fn lagrange(count: usize, node: usize, x: &Rational) -> Rational {
    let others = (0..count).filter(|&other| other != node).map(integer);
    others.fold(Rational::ONE, |weight, other| weight * (x - &other) / (integer(node) - other))
}

/// The matrix whose first half is given by `row`, and whose second half is the first rotated by 180°.
fn mirrored(rows: usize, columns: usize, row: &dyn Fn(usize) -> Row) -> Sparse<Rational> {
    let entries = (0..rows).flat_map(|i| {
        let source = i.min(rows - 1 - i);
        row(source).into_iter().map(move |(j, value)| (i, if source == i { j } else { columns - 1 - j }, value))
    });
    Sparse::from_entries(rows, columns, entries)
}
