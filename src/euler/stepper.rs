//! Classical RK4 on both blocks, with all its memory set aside beforehand.

use rayon::prelude::*;

use super::field::{Field, Layout};
use super::flow::Vortex;
use super::interface::Interface;
use super::volume::{Block, Outside, Scratch};
use crate::algebra::{noise, vectorised};
use crate::model::scheme::{Scheme, Side};

/// A thread gets at least this many rows, since it computes the fluxes of a few more.
const FEWEST_ROWS: usize = 24;

/// What the multiple of the time derivative is added to.
#[derive(Clone, Copy)]
enum Base<'a> {
    Nothing,
    Field(&'a Field),
    /// (y₂ + 2y₃ + y₄ − y)/3, where the result replaces y and the derivative is taken at y₄.
    /// Written with the stages' values, RK4 needs no running sum.
    Stages(&'a Field, &'a Field),
}

/// The semi-discrete operator.
struct System {
    blocks: [Block; 2],
    interface: Interface,
    vortex: Vortex,
    /// For each block, one scratch for each share of its rows.
    scratches: [Vec<Scratch>; 2],
}

pub struct Stepper {
    system: System,
    pub solution: Field,
    stages: [Field; 3],
}

/// A state with no positive density or pressure was met in this field.
pub struct Unphysical<'a>(pub &'a Field);

impl System {
    /// output ← base + `step` · (the time derivative at `input`). False if `input` is unphysical.
    fn stage(&mut self, input: &Field, time: f64, step: f64, base: Base, output: &mut Field) -> bool {
        self.interface.update(input);
        let shares = output.par_iter_mut().zip(&mut self.scratches).enumerate().map(|(side, (output, scratches))| {
            let (block, values) = (&self.blocks[side], &input[side][..]);
            let outside = Outside { vortex: &self.vortex, time, interface: &self.interface.penalties[side] };
            let (length, rows) = (block.layout.row(), block.layout.points.div_ceil(scratches.len()));
            let share = |(index, (output, scratch)): (usize, (&mut [f64], &mut Scratch))| {
                scratch.forget();
                vectorised(
                    #[inline(always)]
                    || {
                        let mut physical = true;
                        for (i, target) in (index * rows..).zip(output.chunks_exact_mut(length)) {
                            physical &= block.row(values, i, scratch, &outside);
                            combine(target, step, &scratch.change, base, &values[i * length..], side, i * length);
                        }
                        physical
                    },
                )
            };
            output.par_chunks_mut(rows * length).zip(scratches).enumerate().map(share).reduce(|| true, |a, b| a & b)
        });
        shares.reduce(|| true, |a, b| a & b)
    }
}

#[inline(always)]
fn combine(target: &mut [f64], step: f64, change: &[f64], base: Base, input: &[f64], side: usize, start: usize) {
    let length = target.len();
    let (change, input) = (&change[..length], &input[..length]);
    match base {
        Base::Nothing => target.copy_from_slice(change),
        Base::Field(field) => {
            let base = &field[side][start..][..length];
            for k in 0..length {
                target[k] = base[k] + step * change[k];
            }
        }
        Base::Stages(second, third) => {
            let (second, third) = (&second[side][start..][..length], &third[side][start..][..length]);
            for k in 0..length {
                let own = target[k];
                target[k] = own
                    + ((second[k] - own) + 2.0 * (third[k] - own) + (input[k] - own)) * (1.0 / 3.0)
                    + step * change[k];
            }
        }
    }
}

impl Stepper {
    /// Starts from the exact solution.
    pub fn new(scheme: &Scheme, vortex: Vortex) -> Self {
        let blocks = [Side::Left, Side::Right].map(|side| Block::new(scheme, side));
        let layouts = blocks.each_ref().map(|block| block.layout);
        let scratches = blocks.each_ref().map(|block| {
            let shares = rayon::current_num_threads().min(block.layout.points / FEWEST_ROWS).max(1);
            (0..shares).map(|_| block.scratch()).collect()
        });
        let solution = layouts.map(|layout| layout.filled(|[x, y]| vortex.at(x, y, 0.0).state()));
        let system = System { blocks, interface: Interface::new(scheme, layouts), vortex, scratches };
        Self { system, stages: [(); 3].map(|()| solution.clone()), solution }
    }

    pub fn layouts(&self) -> [Layout; 2] {
        self.system.blocks.each_ref().map(|block| block.layout)
    }

    pub fn step(&mut self, time: f64, step: f64) -> Result<(), Unphysical<'_>> {
        let Self { system, solution, stages: [second, third, fourth] } = self;
        let half = 0.5 * step;
        if !system.stage(solution, time, half, Base::Field(solution), second) {
            return Err(Unphysical(solution));
        }
        if !system.stage(second, time + half, half, Base::Field(solution), third) {
            return Err(Unphysical(second));
        }
        if !system.stage(third, time + half, step, Base::Field(solution), fourth) {
            return Err(Unphysical(third));
        }
        if !system.stage(fourth, time + step, step / 6.0, Base::Stages(second, third), solution) {
            return Err(Unphysical(fourth));
        }
        Ok(())
    }

    /// The spectral radius of the operator linearised about the solution, by power iteration.
    pub fn stiffness(&mut self) -> f64 {
        const WARM_UP: usize = 24;
        const MEASURED: usize = 24;
        const NUDGE: f64 = 1e-6;
        let layouts = self.layouts();
        let Self { system, solution, stages: [nudged, at_rest, response] } = self;
        system.stage(solution, 0.0, 1.0, Base::Nothing, at_rest);
        // The first direction is the response to noise, which leaves the padding alone.
        let mut next = noise(3);
        for side in 0..2 {
            let rough = layouts[side].filled(|_| [(); 4].map(|()| next()));
            let plain = layouts[side].filled(|_| [0.0; 4]);
            (0..rough.len()).for_each(|k| response[side][k] = at_rest[side][k] + rough[k] - plain[k]);
        }
        let mut logarithm = 0.0;
        for round in 0..=WARM_UP + MEASURED {
            let squares =
                |side: usize| response[side].iter().zip(&at_rest[side]).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
            let (left, right) = rayon::join(|| squares(0), || squares(1));
            let factor = NUDGE / (left + right).sqrt();
            logarithm -= if round > WARM_UP { factor.ln() } else { 0.0 };
            for side in 0..2 {
                let sources = solution[side].iter().zip(&response[side]).zip(&at_rest[side]);
                nudged[side].iter_mut().zip(sources).for_each(|(target, ((w, a), b))| *target = w + factor * (a - b));
            }
            system.stage(nudged, 0.0, 1.0, Base::Nothing, response);
        }
        (logarithm / MEASURED as f64).exp()
    }
}
