//! One block's time derivative, a row at a time, so that fluxes never leave the cache.

use super::LENGTH;
use super::field::{LANES, Layout};
use super::flow::Vortex;
use super::gas::{Direction, Primitive, State, fluxes, of_jacobian};
use crate::algebra::Sparse;
use crate::model::scheme::{Scheme, Side};

/// The most boundary rows of a derivative, and the farthest reach of its stencil.
const CLOSURE: usize = 8;
const MOST_REACH: usize = 4;

pub struct Block {
    pub layout: Layout,
    /// −D
    derivative: Sparse,
    /// The interior stencil of −D, right of its centre.
    stencil: [f64; MOST_REACH],
    reach: usize,
    boundary_rows: usize,
    /// For each end, and each point counted from it, what that point adds to the boundary rows beyond
    /// the interior stencil.
    closures: [Vec<[f64; CLOSURE]>; 2],
    /// The first entry of H.
    edge_weight: f64,
}

/// The fluxes of the last few rows, and the derivative of the current one.
pub struct Scratch {
    /// Which row each slot holds.
    rows: Vec<usize>,
    /// For each slot, four lines of x flux and four of y flux, each between margins of zeros.
    fluxes: Vec<f64>,
    pub change: Vec<f64>,
}

impl Scratch {
    pub fn forget(&mut self) {
        self.rows.fill(usize::MAX);
    }
}

impl Block {
    pub fn new(scheme: &Scheme, side: Side) -> Self {
        let (operator, orders) = (scheme.derivative(side), scheme.pair.orders());
        let order = if side == Side::Left { orders.coarse } else { orders.fine };
        let (points, reach, boundary_rows) = (operator.points(), order.number() / 2, order.boundary_rows());
        let derivative = operator.matrix.scaled(-1.0 / LENGTH);
        // The shortest grids have no interior row, and there any stencil will do.
        let stencil: [f64; MOST_REACH] = std::array::from_fn(|k| {
            if points > 2 * boundary_rows && k < reach {
                derivative.at(boundary_rows, boundary_rows + k + 1)
            } else {
                0.0
            }
        });
        let central = |i: usize, j: usize| match i.abs_diff(j) {
            offset @ 1..=MOST_REACH => stencil[offset - 1] * if j > i { 1.0 } else { -1.0 },
            _ => 0.0,
        };
        let closure = |place: &dyn Fn(usize) -> usize| {
            let extra = |i: usize, j: usize| {
                if i < boundary_rows { derivative.at(place(i), place(j)) - central(place(i), place(j)) } else { 0.0 }
            };
            (0..boundary_rows + reach).map(|j| std::array::from_fn(|i| extra(i, j))).collect()
        };
        let closures = [closure(&|k| k), closure(&|k| points - 1 - k)];
        Self {
            layout: Layout { side, points },
            derivative,
            stencil,
            reach,
            boundary_rows,
            closures,
            edge_weight: LENGTH * operator.norm[0],
        }
    }

    #[inline(always)]
    fn line(&self) -> usize {
        self.layout.stride() + 2 * LANES
    }

    pub fn scratch(&self) -> Scratch {
        let slots = (self.boundary_rows + self.reach).max(2 * self.reach + 1);
        Scratch {
            rows: vec![usize::MAX; slots],
            fluxes: vec![0.0; slots * 8 * self.line()],
            change: vec![0.0; self.layout.row()],
        }
    }

    /// Leaves row `i`'s time derivative in the scratch. False if it read an unphysical state.
    #[inline(always)]
    pub fn row(&self, values: &[f64], i: usize, scratch: &mut Scratch, outside: &Outside) -> bool {
        let mut physical = true;
        for row in self.derivative.row(i).map(|entry| entry.0).chain([i]) {
            let slot = row % scratch.rows.len();
            if scratch.rows[slot] != row {
                scratch.rows[slot] = row;
                let (length, size) = (self.layout.row(), 8 * self.line());
                physical &= self.load(&values[row * length..][..length], &mut scratch.fluxes[slot * size..][..size]);
            }
        }
        for c in 0..4 {
            match self.reach {
                1 => self.divergence::<1>(i, c, scratch),
                2 => self.divergence::<2>(i, c, scratch),
                3 => self.divergence::<3>(i, c, scratch),
                _ => self.divergence::<4>(i, c, scratch),
            }
        }
        self.penalise(values, i, &mut scratch.change, outside);
        physical
    }

    #[inline(always)]
    fn load(&self, row: &[f64], lines: &mut [f64]) -> bool {
        let (stride, line) = (self.layout.stride(), self.line());
        let mut unphysical = [0.0; LANES];
        for start in (0..stride).step_by(LANES) {
            let state = [
                lanes(row, start),
                lanes(row, stride + start),
                lanes(row, 2 * stride + start),
                lanes(row, 3 * stride + start),
            ];
            let mut result = [[0.0; LANES]; 8];
            for lane in 0..LANES {
                let point = [state[0][lane], state[1][lane], state[2][lane], state[3][lane]];
                let primitive = Primitive::of(point);
                unphysical[lane] += if primitive.is_physical() { 0.0 } else { 1.0 };
                let [x, y] = fluxes(point, primitive);
                for c in 0..4 {
                    (result[c][lane], result[4 + c][lane]) = (x[c], y[c]);
                }
            }
            for k in 0..8 {
                lines[k * line + LANES + start..][..LANES].copy_from_slice(&result[k]);
            }
        }
        unphysical == [0.0; LANES]
    }

    /// −(D^x F + D^y G) for one component.
    #[inline(always)]
    fn divergence<const REACH: usize>(&self, i: usize, c: usize, scratch: &mut Scratch) {
        let (points, stride, line, slots) = (self.layout.points, self.layout.stride(), self.line(), scratch.rows.len());
        let start = |row: usize, k: usize| (8 * (row % slots) + k) * line + LANES;
        let (fluxes, own) = (&scratch.fluxes[..], start(i, 4 + c));
        let change = &mut scratch.change[c * stride..][..stride];
        let inside = (self.boundary_rows..points - self.boundary_rows).contains(&i);
        // Boundary rows get their x part below, so here it cancels.
        let mut pairs: [[&[f64]; 4]; REACH] = [[&[]; 4]; REACH];
        for k in 0..REACH {
            let step = if inside { k + 1 } else { 0 };
            let starts = [start(i + step, c), start(i - step, c), own + k + 1, own - k - 1];
            for n in 0..4 {
                pairs[k][n] = &fluxes[starts[n]..][..stride];
            }
        }
        let stencil = self.stencil;
        for j in 0..stride {
            let mut sum = 0.0;
            for k in 0..REACH {
                let [east, west, north, south] = pairs[k];
                sum += stencil[k] * ((east[j] - west[j]) + (north[j] - south[j]));
            }
            change[j] = sum;
        }
        if !inside {
            for (row, &weight) in self.derivative.row(i) {
                for (change, flux) in change.iter_mut().zip(&fluxes[start(row, c)..][..stride]) {
                    *change += weight * flux;
                }
            }
        }
        let (mut low, mut high) = ([0.0; CLOSURE], [0.0; CLOSURE]);
        for (k, (near, far)) in self.closures[0].iter().zip(&self.closures[1]).enumerate() {
            let (first, last) = (fluxes[own + k], fluxes[own + points - 1 - k]);
            for n in 0..CLOSURE {
                low[n] += near[n] * first;
                high[n] += far[n] * last;
            }
        }
        for n in 0..self.boundary_rows {
            change[n] += low[n];
            change[points - 1 - n] += high[n];
        }
        change[points..].fill(0.0);
    }

    #[inline(always)]
    fn penalise(&self, values: &[f64], i: usize, change: &mut [f64], outside: &Outside) {
        let (layout, last) = (self.layout, self.layout.points - 1);
        let mut add = |j: usize, penalty: State| (0..4).for_each(|c| change[c * layout.stride() + j] += penalty[c]);
        // −A⁺ on a low side and A⁻ on a high one, with the exact solution as data.
        let outer = |j: usize, direction: Direction, outward: f64| {
            let ([x, y], own) = (layout.position(i, j), layout.get(values, i, j));
            let data = outside.vortex.at(x, y, outside.time).state();
            let miss = std::array::from_fn(|c| (own[c] - data[c]) / self.edge_weight);
            of_jacobian(own, direction, |speed| (outward * speed).min(0.0), miss)
        };
        add(0, outer(0, Direction::Y, -1.0));
        add(last, outer(last, Direction::Y, 1.0));
        let (outer_row, outward) = if layout.side == Side::Left { (0, -1.0) } else { (last, 1.0) };
        if i == outer_row {
            (0..=last).for_each(|j| add(j, outer(j, Direction::X, outward)));
        } else if i == last - outer_row {
            (0..=last).for_each(|j| add(j, outside.interface[j]));
        }
    }
}

/// What a block needs from beyond its sides.
pub struct Outside<'a> {
    pub vortex: &'a Vortex,
    pub time: f64,
    pub interface: &'a [State],
}

#[inline(always)]
fn lanes(values: &[f64], start: usize) -> [f64; LANES] {
    let mut lanes = [0.0; LANES];
    lanes.copy_from_slice(&values[start..start + LANES]);
    lanes
}
