//! The storage of one block's unknowns.

use super::LENGTH;
use super::gas::State;
use crate::model::scheme::Side;

/// Lines are padded to whole vectors of this many numbers.
pub const LANES: usize = 8;

/// Where a block lies, and how its values are laid out: by x, then component, then y.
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

    /// The length of all four components at one x.
    #[inline(always)]
    pub fn row(self) -> usize {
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
    pub fn get(self, values: &[f64], i: usize, j: usize) -> State {
        std::array::from_fn(|c| values[i * self.row() + c * self.stride() + j])
    }

    /// The padding holds gas at rest with no pressure, whose fluxes are zero.
    pub fn filled(self, mut state: impl FnMut([f64; 2]) -> State) -> Vec<f64> {
        let mut values = vec![0.0; self.points * self.row()];
        for (i, row) in values.chunks_mut(self.row()).enumerate() {
            for j in 0..self.stride() {
                let point = if j < self.points { state(self.position(i, j)) } else { [1.0, 0.0, 0.0, 0.0] };
                (0..4).for_each(|c| row[c * self.stride() + j] = point[c]);
            }
        }
        values
    }
}

/// The values of the left and the right block.
pub type Field = [Vec<f64>; 2];
