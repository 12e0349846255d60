//! Sums of Kronecker products, written straight into sparse rows.

use super::equations::Square;
use crate::algebra::Sparse;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The coarse block.
    Left,
    /// The fine block.
    Right,
}

/// The order of the unknowns: by block, then component, then x, then y.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub components: usize,
    pub coarse: usize,
    pub fine: usize,
}

impl Grid {
    pub fn points(self, side: Side) -> usize {
        match side {
            Side::Left => self.coarse,
            Side::Right => self.fine,
        }
    }

    pub fn unknowns(self) -> usize {
        self.components * (self.coarse.pow(2) + self.fine.pow(2))
    }

    pub fn index(self, side: Side, component: usize, i: usize, j: usize) -> usize {
        let start = if side == Side::Left { 0 } else { self.components * self.coarse.pow(2) };
        start + (component * self.points(side) + i) * self.points(side) + j
    }

    /// Every grid line x = const of every component as (block, component, i), in the unknowns' order.
    pub fn lines(self) -> impl Iterator<Item = (Side, usize, usize)> {
        [Side::Left, Side::Right].into_iter().flat_map(move |side| {
            (0..self.components).flat_map(move |component| (0..self.points(side)).map(move |i| (side, component, i)))
        })
    }
}

/// mix ⊗ x ⊗ y, acting on block `from` in the equations of block `to`.
pub struct Term {
    to: Side,
    from: Side,
    mix: Sparse,
    x: Sparse,
    y: Sparse,
}

impl Term {
    pub fn new(to: Side, from: Side, mix: &Square, [x, y]: [Sparse; 2]) -> Self {
        Self { to, from, mix: Sparse::from_dense(mix), x, y }
    }
}

/// At most this many entries are in the sum.
pub fn entries(terms: &[Term]) -> usize {
    terms.iter().map(|term| term.mix.stored() * term.x.stored() * term.y.stored()).sum()
}

pub fn sum(grid: Grid, terms: &[Term]) -> Sparse {
    let mut matrix = Sparse::with_capacity(grid.unknowns(), entries(terms));
    let mut row = Vec::new();
    for (side, component, i) in grid.lines() {
        // The lines that this one reads: where each starts, its factor, and the operator along it.
        let mut sources = Vec::new();
        for term in terms.iter().filter(|term| term.to == side) {
            for (other, mix) in term.mix.row(component) {
                sources.extend(term.x.row(i).map(|(k, x)| (grid.index(term.from, other, k, 0), mix * x, &term.y)));
            }
        }
        sources.sort_by_key(|source| source.0);
        for j in 0..grid.points(side) {
            for &(start, factor, y) in &sources {
                row.extend(y.row(j).map(|(l, value)| (start + l, factor * value)));
            }
            matrix.push_sum(&mut row);
        }
    }
    matrix
}
