//! One row's part of a Runge–Kutta stage: fluxes, derivatives and penalties, fused with the update.

use std::ops::Range;

use pulp::Simd;

use super::LENGTH;
use super::field::{LANES, Layout, PADDING, Ring};
use super::flow::Vortex;
use super::gas::{self, Direction, State, of_jacobian};
use crate::algebra::Sparse;
use crate::algebra::buffer::Buffer;
use crate::error::{Error, Result};
use crate::model::scheme::{Scheme, Side};
use crate::operators::own::Stencil;

/// The most boundary rows of a derivative, and the farthest reach of its stencil.
const CLOSURE: usize = 8;
const MOST_REACH: usize = 4;

/// Refuses a scheme whose derivatives the fused kernels cannot take.
pub fn refuse_unfit(scheme: &Scheme) -> Result<()> {
    scheme.refuse_incomplete()?;
    let fits = |side: Side| {
        scheme
            .stencil(side)
            .is_some_and(|stencil| stencil.boundary_rows <= CLOSURE && (1..=MOST_REACH).contains(&stencil.reach))
    };
    if fits(Side::Left) && fits(Side::Right) {
        return Ok(());
    }
    let cause = format!(
        "the vortex takes only central derivatives on uniform grids, with a stencil of at most {} points and at most {CLOSURE} boundary rows",
        2 * MOST_REACH + 1
    );
    Err(Error::new(cause, "use `spectrum` or `gate` with this derivative"))
}

pub struct Block {
    pub layout: Layout,
    /// The number of its first row in the domain.
    first_row: usize,
    /// −D
    derivative: Sparse,
    /// The interior stencil of −D, right of its centre.
    stencil: [f64; MOST_REACH],
    reach: usize,
    boundary_rows: usize,
    /// For each end, and each point counted from it, what that point adds to the boundary rows beyond
    /// the interior stencil.
    closures: [Vec<[f64; CLOSURE]>; 2],
    /// The first entry of H⁻¹.
    edge_factor: f64,
}

/// What a row's time derivative is made from.
pub struct Sources<'a> {
    pub values: &'a [f64],
    /// The x fluxes of the rows around it.
    pub x_fluxes: &'a Ring,
    pub vortex: &'a Vortex,
    pub time: f64,
    /// The penalties of an interface row; empty for any other.
    pub interface: &'a [State],
}

/// target ← base + step · (the time derivative)
pub struct Update<'a> {
    pub target: &'a mut [f64],
    pub step: f64,
    pub solution: &'a [f64],
    /// In the last stage the base is not y but (y₂ + 2y₃ + y₄ − y)/3. Written with the stages' values,
    /// RK4 needs no running sum.
    pub stages: Option<[&'a [f64]; 3]>,
}

impl Block {
    pub fn new(scheme: &Scheme, side: Side) -> Self {
        let Stencil { reach, boundary_rows } = scheme.stencil(side).expect("other derivatives were refused");
        let (operator, points) = (scheme.derivative(side), scheme.grid().points(side));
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
        Self {
            layout: Layout { side, points },
            first_row: side as usize * scheme.points,
            closures: [closure(&|k| k), closure(&|k| points - 1 - k)],
            edge_factor: (LENGTH * operator.norm[0]).recip(),
            derivative,
            stencil,
            reach,
            boundary_rows,
        }
    }

    /// The rows of the domain whose fluxes row `i` reads.
    pub fn reads(&self, i: usize) -> Range<usize> {
        let own = self.derivative.row(i).fold(i..i + 1, |rows, (j, _)| rows.start.min(j)..rows.end.max(j + 1));
        own.start + self.first_row..own.end + self.first_row
    }

    /// Room for one row's four lines of y flux, each between margins of zeros.
    pub fn y_fluxes(&self) -> Result<Buffer> {
        Buffer::zeros(4 * self.pitch())
    }

    #[inline(always)]
    fn pitch(&self) -> usize {
        self.layout.stride() + 2 * LANES
    }

    #[inline(always)]
    pub fn update<S: Simd>(&self, simd: S, i: usize, sources: &Sources, y_fluxes: &mut [f64], update: &mut Update) {
        flux(simd, self.layout, sources.values, Direction::Y, &mut y_fluxes[LANES..], self.pitch());
        match self.reach {
            1 => self.interior::<S, 1>(simd, i, sources.x_fluxes, y_fluxes, update),
            2 => self.interior::<S, 2>(simd, i, sources.x_fluxes, y_fluxes, update),
            3 => self.interior::<S, 3>(simd, i, sources.x_fluxes, y_fluxes, update),
            _ => self.interior::<S, 4>(simd, i, sources.x_fluxes, y_fluxes, update),
        }
        if !self.is_inside(i) {
            for (row, &weight) in self.derivative.row(i) {
                add_multiple(simd, update.target, update.step * weight, sources.x_fluxes.row(self.first_row + row));
            }
        }
        self.close_ends(simd, y_fluxes, update);
        self.penalise(i, sources, update);
    }

    #[inline(always)]
    fn is_inside(&self, i: usize) -> bool {
        (self.boundary_rows..self.layout.points - self.boundary_rows).contains(&i)
    }

    /// The whole update with the interior stencils, in one pass.
    #[inline(always)]
    fn interior<S: Simd, const REACH: usize>(
        &self,
        simd: S,
        i: usize,
        x_fluxes: &Ring,
        y_fluxes: &[f64],
        update: &mut Update,
    ) {
        let (stride, row) = (self.layout.stride(), self.first_row + i);
        let mut neighbours: [[&[f64]; 2]; REACH] = [[&[]; 2]; REACH];
        let mut weights = [simd.splat_f64s(0.0); REACH];
        for k in 0..REACH {
            // Boundary rows get their x part later, so here it cancels.
            let step = if self.is_inside(i) { k + 1 } else { 0 };
            neighbours[k] = [x_fluxes.row(row + step), x_fluxes.row(row - step)];
            weights[k] = simd.splat_f64s(update.step * self.stencil[k]);
        }
        let (third, two) = (simd.splat_f64s(1.0 / 3.0), simd.splat_f64s(2.0));
        for c in 0..4 {
            let (start, own) = (c * stride, c * self.pitch() + LANES);
            let target = S::as_mut_simd_f64s(&mut update.target[start..][..stride]).0;
            let count = target.len();
            let mut lines: [[&[S::f64s]; 4]; REACH] = [[&[]; 4]; REACH];
            for k in 0..REACH {
                let ([east, west], north, south) = (neighbours[k], own + k + 1, own - k - 1);
                lines[k] = [
                    vectors::<S>(east, start, count),
                    vectors::<S>(west, start, count),
                    vectors::<S>(y_fluxes, north, count),
                    vectors::<S>(y_fluxes, south, count),
                ];
            }
            let solution = vectors::<S>(update.solution, start, count);
            let [y2, y3, y4] = update.stages.unwrap_or([update.solution; 3]);
            let (y2, y3, y4) =
                (vectors::<S>(y2, start, count), vectors::<S>(y3, start, count), vectors::<S>(y4, start, count));
            let is_last = update.stages.is_some();
            for g in 0..count {
                let mut sum = solution[g];
                if is_last {
                    let outer = simd.add_f64s(simd.sub_f64s(y2[g], sum), simd.sub_f64s(y4[g], sum));
                    sum = simd.mul_add_e_f64s(third, simd.mul_add_e_f64s(two, simd.sub_f64s(y3[g], sum), outer), sum);
                }
                for k in 0..REACH {
                    let [east, west, north, south] = lines[k];
                    let difference = simd.add_f64s(simd.sub_f64s(east[g], west[g]), simd.sub_f64s(north[g], south[g]));
                    sum = simd.mul_add_e_f64s(weights[k], difference, sum);
                }
                target[g] = sum;
            }
        }
    }

    /// Adds what the closures in y have beyond the interior stencil.
    #[inline(always)]
    fn close_ends<S: Simd>(&self, simd: S, y_fluxes: &[f64], update: &mut Update) {
        let (points, stride) = (self.layout.points, self.layout.stride());
        for c in 0..4 {
            let (target, line) =
                (&mut update.target[c * stride..][..stride], &y_fluxes[c * self.pitch() + LANES..][..points]);
            let (mut low, mut high) = ([0.0; CLOSURE], [0.0; CLOSURE]);
            for k in 0..self.closures[0].len() {
                add_multiple(simd, &mut low, line[k], &self.closures[0][k]);
                add_multiple(simd, &mut high, line[points - 1 - k], &self.closures[1][k]);
            }
            for n in 0..self.boundary_rows {
                target[n] += update.step * low[n];
                target[points - 1 - n] += update.step * high[n];
            }
            // The stencil spills into the padding.
            for n in points..stride.min(points + self.reach) {
                target[n] = PADDING[c];
            }
        }
    }

    /// −A⁺ on a low side and A⁻ on a high one, with the exact solution as data.
    #[inline(always)]
    fn outer(&self, i: usize, j: usize, direction: Direction, outward: f64, sources: &Sources) -> State {
        let ([x, y], own) = (self.layout.position(i, j), self.layout.get(sources.values, j));
        let data = sources.vortex.at(x, y, sources.time).state();
        let miss = [own[0] - data[0], own[1] - data[1], own[2] - data[2], own[3] - data[3]];
        of_jacobian(own, direction, |speed| self.edge_factor * (outward * speed).min(0.0), miss)
    }

    #[inline(always)]
    fn penalise(&self, i: usize, sources: &Sources, update: &mut Update) {
        let (layout, last) = (self.layout, self.layout.points - 1);
        let mut add = |j: usize, penalty: State| {
            (0..4).for_each(|c| update.target[c * layout.stride() + j] += update.step * penalty[c])
        };
        let (low, high) =
            (self.outer(i, 0, Direction::Y, -1.0, sources), self.outer(i, last, Direction::Y, 1.0, sources));
        add(0, low);
        add(last, high);
        let (outer_row, outward) = if layout.side == Side::Left { (0, -1.0) } else { (last, 1.0) };
        if i == outer_row {
            (0..=last).for_each(|j| add(j, self.outer(i, j, Direction::X, outward, sources)));
        }
        sources.interface.iter().enumerate().for_each(|(j, &penalty)| add(j, penalty));
    }
}

/// Writes one row's flux as four lines, `pitch` apart. False if the row is unphysical.
#[inline(always)]
pub fn flux<S: Simd>(
    simd: S,
    layout: Layout,
    row: &[f64],
    direction: Direction,
    lines: &mut [f64],
    pitch: usize,
) -> bool {
    let stride = layout.stride();
    let (first, rest) = lines.split_at_mut(pitch);
    let (second, rest) = rest.split_at_mut(pitch);
    let (third, fourth) = rest.split_at_mut(pitch);
    let first = S::as_mut_simd_f64s(&mut first[..stride]).0;
    let count = first.len();
    let (second, third) = (&mut S::as_mut_simd_f64s(second).0[..count], &mut S::as_mut_simd_f64s(third).0[..count]);
    let fourth = &mut S::as_mut_simd_f64s(fourth).0[..count];
    let (mass, x_momentum) = (vectors::<S>(row, 0, count), vectors::<S>(row, stride, count));
    let (y_momentum, energy) = (vectors::<S>(row, 2 * stride, count), vectors::<S>(row, 3 * stride, count));
    let mut faults = simd.splat_f64s(0.0);
    for g in 0..count {
        let pressure;
        ([first[g], second[g], third[g], fourth[g]], pressure) =
            gas::flux(simd, [mass[g], x_momentum[g], y_momentum[g], energy[g]], direction);
        // |x| − x is zero only for a finite x that is not negative.
        let fault = simd
            .add_f64s(simd.sub_f64s(simd.abs_f64s(pressure), pressure), simd.sub_f64s(simd.abs_f64s(mass[g]), mass[g]));
        faults = simd.add_f64s(faults, fault);
    }
    simd.reduce_sum_f64s(faults) == 0.0
}

/// So many vectors from `start` on. Equal lengths spare the loops their bounds checks.
#[inline(always)]
fn vectors<S: Simd>(values: &[f64], start: usize, count: usize) -> &[S::f64s] {
    &S::as_simd_f64s(&values[start..]).0[..count]
}

/// target += factor · source, for a target of whole vectors.
#[inline(always)]
fn add_multiple<S: Simd>(simd: S, target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, &source) in S::as_mut_simd_f64s(target).0.iter_mut().zip(S::as_simd_f64s(source).0) {
        *target = simd.mul_add_e_f64s(simd.splat_f64s(factor), source, *target);
    }
}
