//! The storage of the unknowns: by x across both blocks, then by component, then by y.

use super::LENGTH;
use super::gas::State;
use crate::algebra::buffer::Buffer;
use crate::error::Result;
use crate::model::scheme::Side;

/// Lines are padded to whole vectors of this many numbers.
pub const LANES: usize = 8;
/// Gas at rest with no pressure, whose fluxes are zero.
pub const PADDING: State = [1.0, 0.0, 0.0, 0.0];

/// The values of both blocks.
pub type Field = Buffer;

/// One block's grid. A row is all four components at one x.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub side: Side,
    pub points: usize,
}

impl Layout {
    /// The length of one component's line.
    #[inline(always)]
    pub fn stride(self) -> usize {
        self.points.next_multiple_of(LANES)
    }

    #[inline(always)]
    pub fn row_length(self) -> usize {
        4 * self.stride()
    }

    pub fn position(self, i: usize, j: usize) -> [f64; 2] {
        let spacing = LENGTH / (self.points - 1) as f64;
        [i as f64 * spacing + if self.side == Side::Right { LENGTH } else { 0.0 }, j as f64 * spacing]
    }

    pub fn nodes(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.points).flat_map(move |i| (0..self.points).map(move |j| (i, j)))
    }

    #[inline(always)]
    pub fn get(self, row: &[f64], j: usize) -> State {
        let stride = self.stride();
        [row[j], row[stride + j], row[2 * stride + j], row[3 * stride + j]]
    }
}

/// Both blocks, with their rows numbered on from the left block into the right.
#[derive(Clone, Copy, Debug)]
pub struct Domain(pub [Layout; 2]);

impl Domain {
    pub fn rows(self) -> usize {
        self.0[0].points + self.0[1].points
    }

    /// A row's block, and its number there.
    #[inline(always)]
    pub fn locate(self, row: usize) -> (Layout, usize) {
        row.checked_sub(self.0[0].points).map_or((self.0[0], row), |i| (self.0[1], i))
    }

    /// Where a row starts in a field.
    #[inline(always)]
    pub fn start(self, row: usize) -> usize {
        let left = row.min(self.0[0].points);
        left * self.0[0].row_length() + (row - left) * self.0[1].row_length()
    }

    #[inline(always)]
    pub fn row(self, field: &[f64], row: usize) -> &[f64] {
        &field[self.start(row)..self.start(row + 1)]
    }

    pub fn filled(self, mut state: impl FnMut([f64; 2]) -> State) -> Result<Field> {
        let mut field = Buffer::zeros(self.start(self.rows()))?;
        for row in 0..self.rows() {
            let (layout, i) = self.locate(row);
            for j in 0..layout.stride() {
                let point = if j < layout.points { state(layout.position(i, j)) } else { PADDING };
                (0..4).for_each(|c| field[self.start(row) + c * layout.stride() + j] = point[c]);
            }
        }
        Ok(field)
    }

    /// One block's positions and states, by x and then y.
    pub fn states(self, field: &[f64], side: Side) -> impl Iterator<Item = ([f64; 2], State)> {
        let (layout, first) = (self.0[side as usize], side as usize * self.0[0].points);
        layout.nodes().map(move |(i, j)| (layout.position(i, j), layout.get(self.row(field, first + i), j)))
    }
}

/// The last few rows of something that is produced row by row.
pub struct Ring {
    values: Buffer,
    slots: usize,
    pitch: usize,
}

impl Ring {
    pub fn new(domain: Domain, slots: usize) -> Result<Self> {
        let pitch = domain.0[0].row_length().max(domain.0[1].row_length());
        Ok(Self { values: Buffer::zeros(slots * pitch)?, slots, pitch })
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row % self.slots * self.pitch..][..self.pitch]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row % self.slots * self.pitch..][..self.pitch]
    }
}
