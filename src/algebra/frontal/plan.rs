//! The order of elimination, from faer's analysis of a matrix's pattern.

use std::ops::Range;

use faer::Side;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};

use crate::algebra::Sparse;

/// What the factors of all shifts of one matrix share. Unknowns are counted by their turn to be eliminated.
pub struct Plan<'a> {
    matrix: BothWays<'a>,
    /// What a shift multiplies, unless that is the identity.
    mass: Option<BothWays<'a>>,
    symbolic: SymbolicCholesky<usize>,
}

struct BothWays<'a> {
    rows: &'a Sparse,
    columns: Sparse,
}

impl<'a> BothWays<'a> {
    fn new(matrix: &'a Sparse) -> Self {
        Self { rows: matrix, columns: matrix.transposed() }
    }

    /// The upper triangle of a symmetric matrix that has all its entries.
    fn pattern(&self) -> Sparse {
        self.rows.magnitudes().upper_triangle().plus(&self.columns.magnitudes().upper_triangle())
    }
}

/// Unknowns that are eliminated together.
pub(super) struct Group<'a> {
    pub own: Range<usize>,
    /// The later unknowns that they are coupled to by then.
    pub border: &'a [usize],
    /// The group that takes over what is left. There is one unless the border is empty.
    pub parent: Option<usize>,
}

impl<'a> Plan<'a> {
    /// `None` if the analysis itself runs out of memory.
    pub fn new(matrix: &'a Sparse) -> Option<Self> {
        Self::for_pencil(matrix, None)
    }

    /// For `matrix` − shift · `mass`.
    pub fn for_pencil(matrix: &'a Sparse, mass: Option<&'a Sparse>) -> Option<Self> {
        let (matrix, mass) = (BothWays::new(matrix), mass.map(BothWays::new));
        let pattern = mass.iter().fold(matrix.pattern(), |pattern, mass| pattern.plus(&mass.pattern()));
        let lower = pattern.with_diagonal().into_faer_transposed();
        // Even a diagonal matrix, which takes no operations, is to come in groups.
        let parameters =
            CholeskySymbolicParams { supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0), ..Default::default() };
        let symbolic = factorize_symbolic_cholesky(lower.symbolic(), Side::Lower, Default::default(), parameters);
        Some(Self { matrix, mass, symbolic: symbolic.ok()? })
    }

    fn supernodes(&self) -> &SymbolicSupernodalCholesky<usize> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(supernodes) => supernodes,
            SymbolicCholeskyRaw::Simplicial(_) => unreachable!("the threshold asks for supernodes"),
        }
    }

    /// The entries of L and U together, if no pivot is put off.
    pub fn entries(&self) -> usize {
        self.groups().map(|group| group.own.len() * (group.own.len() + 2 * group.border.len())).sum()
    }

    /// Each group comes before its parent.
    pub(super) fn groups(&self) -> impl ExactSizeIterator<Item = Group<'_>> {
        let supernodes = self.supernodes();
        let ends = supernodes.supernode_end();
        (0..ends.len()).map(move |number| {
            let (start, border) = (supernodes.supernode(number).start(), supernodes.supernode(number).pattern());
            let parent = border.iter().min().map(|&next| ends.partition_point(|&end| end <= next));
            Group { own: start..ends[number], border, parent }
        })
    }

    /// The matrix's own number for the unknown with this turn.
    pub(super) fn unknown(&self, turn: usize) -> usize {
        self.symbolic.perm().map_or(turn, |order| order.arrays().0[turn])
    }

    fn turn(&self, unknown: usize) -> usize {
        self.symbolic.perm().map_or(unknown, |order| order.arrays().1[unknown])
    }

    pub(super) fn size(&self) -> usize {
        self.matrix.rows.rows()
    }

    /// The entries (row, column, value) in the row and the column of this turn that no earlier turn has.
    pub(super) fn entries_from(&self, turn: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        self.part_of(&self.matrix, turn)
    }

    /// The same of what a shift multiplies.
    pub(super) fn mass_from(&self, turn: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let of_identity = self.mass.is_none().then_some((turn, turn, 1.0));
        self.mass.iter().flat_map(move |mass| self.part_of(mass, turn)).chain(of_identity)
    }

    fn part_of(&self, matrix: &BothWays, turn: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let row = matrix.rows.row(self.unknown(turn)).map(move |(j, &value)| (turn, self.turn(j), value));
        let column = matrix.columns.row(self.unknown(turn)).map(move |(i, &value)| (self.turn(i), turn, value));
        let has_part = move |entry: &(usize, usize, f64)| entry.2 != 0.0;
        row.filter(move |entry| entry.1 >= turn).chain(column.filter(move |entry| entry.0 > turn)).filter(has_part)
    }
}
