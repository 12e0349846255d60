//! Finds an exchange of unknowns that reverses time, and with it the form S = [[0, K₁], [K₂, 0]].

use crate::algebra::{Sparse, largest};

/// A defect below this share of ‖S‖∞ is rounding.
pub const NEGLIGIBLE: f64 = 1e-14;

/// The matrix in the sums and differences of exchanged unknowns.
pub struct Halves {
    /// K₁
    pub upper: Sparse,
    /// K₂
    pub lower: Sparse,
    /// ‖S + P S P‖∞
    pub defect: f64,
}

/// The ways in which codes lay out two components.
#[derive(Clone, Copy)]
enum Layout {
    /// Both components of a point side by side.
    Interleaved,
    /// One component after the other, in a first block with so many points and then in a second.
    Blocked { first: usize },
}

impl Layout {
    /// The two unknowns of a point.
    fn unknowns(self, point: usize, points: usize) -> [usize; 2] {
        match self {
            Self::Interleaved => [2 * point, 2 * point + 1],
            Self::Blocked { first } if point < first => [point, first + point],
            Self::Blocked { first } => [first + point, points + point],
        }
    }

    /// The point and component of an unknown.
    fn locate(self, unknown: usize, points: usize) -> (usize, usize) {
        match self {
            Self::Interleaved => (unknown / 2, unknown % 2),
            Self::Blocked { first } if unknown < 2 * first => (unknown % first, unknown / first),
            Self::Blocked { first } if unknown < first + points => (unknown - first, 0),
            Self::Blocked { .. } => (unknown - points, 1),
        }
    }

    /// ‖S + P S P‖∞, unless a row shows it to be above `most`.
    fn defect(self, matrix: &Sparse, most: f64) -> Option<f64> {
        let points = matrix.rows() / 2;
        let partner = |unknown: usize| {
            let (point, component) = self.locate(unknown, points);
            self.unknowns(point, points)[1 - component]
        };
        (0..matrix.rows()).try_fold(0.0, |worst, i| {
            let row: f64 = matrix.row(i).map(|(j, value)| (value + matrix.at(partner(i), partner(j))).abs()).sum();
            (row <= most).then(|| largest([worst, row]))
        })
    }
}

impl Halves {
    pub fn find(matrix: &Sparse) -> Option<Self> {
        if matrix.rows() % 2 == 1 || matrix.norm() == 0.0 {
            return None;
        }
        let (points, most) = (matrix.rows() / 2, NEGLIGIBLE * matrix.norm());
        let mut layouts = (0..points).map(|first| Layout::Blocked { first }).chain([Layout::Interleaved]);
        let (layout, defect) = layouts.find_map(|layout| Some((layout, layout.defect(matrix, most)?)))?;
        let half = |sign: f64| {
            let entries = (0..points).flat_map(|point| {
                matrix.row(layout.unknowns(point, points)[0]).map(move |(j, value)| match layout.locate(j, points) {
                    (other, 0) => (point, other, *value),
                    (other, _) => (point, other, sign * value),
                })
            });
            Sparse::from_entries(points, points, entries)
        };
        Some(Self { upper: half(-1.0), lower: half(1.0), defect })
    }
}
