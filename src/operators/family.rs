//! All the SBP-preserving pairs of one shape that have the paper's accuracy.

use super::table::Shape;
use crate::algebra::affine::{Affine, Form};
use crate::algebra::rational::{integer, power};
use crate::algebra::{Rational, Sparse};

/// I_F2C and I_C2F on one grid, each entry as (number of a coefficient, its factor).
pub struct Symbolic {
    ratio: usize,
    pub fine_to_coarse: Sparse<(usize, Rational)>,
    pub coarse_to_fine: Sparse<(usize, Rational)>,
}

impl Symbolic {
    pub fn new(shape: &Shape, points: usize) -> Self {
        let pattern = shape.pattern(points);
        let (coarse, fine) = (shape.norms.coarse.on(points), shape.norms.fine.on(pattern.columns()));
        Self {
            ratio: shape.ratio.number(),
            fine_to_coarse: pattern.map(|_, _, &number| (number, Rational::ONE)),
            coarse_to_fine: pattern.transposed().map(|j, i, &number| (number, &coarse[i] / &fine[j])),
        }
    }

    /// Every row of both matrices, the coarse ones first. Positions count fine cells.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let ratio = self.ratio;
        [(&self.fine_to_coarse, ratio, 1), (&self.coarse_to_fine, 1, ratio)].into_iter().flat_map(
            |(matrix, row_step, column_step)| {
                (0..matrix.rows()).map(move |i| Row {
                    target: i * row_step,
                    sources: matrix.row(i).map(|(j, entry)| (j * column_step, entry)).collect(),
                })
            },
        )
    }
}

/// The position that a row interpolates to, and those that it reads, each with its entry.
pub struct Row<'a> {
    pub target: usize,
    pub sources: Vec<(usize, &'a (usize, Rational))>,
}

impl Row<'_> {
    /// The error on (x − origin)^degree, as a form of the coefficients.
    pub fn error(&self, degree: usize, origin: usize) -> Form {
        let monomial = |position: usize| power(&(integer(position) - integer(origin)), degree);
        let terms = self.sources.iter().map(|&(position, (number, factor))| (*number, factor * monomial(position)));
        Form { terms: terms.collect(), constant: -monomial(self.target) }
    }
}

/// The coefficients that are exact below degree p/2 at the ends and below p inside, for the lower order p.
pub fn accurate(shape: &Shape) -> Option<Affine> {
    if !shape.holds_stencil() {
        return None;
    }
    // On this grid the middle rows are interior, and the second half mirrors the first.
    let half = shape.boundary_extent() + shape.reach + 2;
    let middle = shape.ratio.number() * half;
    let symbolic = Symbolic::new(shape, 2 * half + 1);
    let order = shape.norms.lower();
    let mut forms = Vec::new();
    for row in symbolic.rows().filter(|row| row.target <= middle) {
        let degrees = if row.target + 1 >= middle { order } else { order / 2 };
        forms.extend((0..degrees).map(|degree| row.error(degree, row.target)));
    }
    Affine::solve(shape.coefficients(), &forms)
}
