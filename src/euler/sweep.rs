//! All the stages of a step in one sweep over the rows.
//!
//! Each stage follows the one before it a few rows behind, so the intermediate values live in small
//! rings and never leave the cache. Threads recompute the few rows where their shares meet.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::field::{Domain, Ring};
use super::flow::Vortex;
use super::gas::{Direction, Primitive};
use super::interface::Interface;
use super::volume::{Block, Sources, Update, flux};
use crate::algebra::buffer::Buffer;
use crate::error::Result;
use crate::model::scheme::{Scheme, Side};

const MOST_STAGES: usize = 4;

/// The semi-discrete operator.
pub struct System {
    pub domain: Domain,
    blocks: [Block; 2],
    vortex: Vortex,
    /// For each row, the rows that it needs. Both ends rise from row to row.
    needs: Vec<Range<usize>>,
}

/// When a stage takes the time derivative, and what multiple of it it adds.
#[derive(Clone, Copy)]
pub struct Stage {
    pub time: f64,
    pub step: f64,
}

impl System {
    pub fn new(scheme: &Scheme, vortex: Vortex) -> Self {
        let blocks = [Side::Left, Side::Right].map(|side| Block::new(scheme, side));
        let mut needs: Vec<Range<usize>> =
            blocks.iter().flat_map(|block| (0..block.layout.points).map(|i| block.reads(i))).collect();
        // The two interface rows read each other.
        needs[scheme.points - 1].end += 1;
        needs[scheme.points].start -= 1;
        for row in 1..needs.len() {
            let back = needs.len() - 1 - row;
            needs[row].end = needs[row].end.max(needs[row - 1].end);
            needs[back].start = needs[back].start.min(needs[back + 1].start);
        }
        Self { domain: Domain(blocks.each_ref().map(|block| block.layout)), blocks, vortex, needs }
    }
}

/// One thread's share of the rows, with all the memory that it needs.
pub struct Sweep {
    pub rows: Range<usize>,
    /// The values that the later stages start from.
    values: [Ring; MOST_STAGES - 1],
    x_fluxes: [Ring; MOST_STAGES],
    y_fluxes: [Buffer; 2],
    interface: Interface,
    /// Where the last run first met a state with no positive density or pressure.
    pub fault: Option<[f64; 2]>,
}

impl Sweep {
    pub fn new(scheme: &Scheme, system: &System, rows: Range<usize>) -> Result<Self> {
        let (domain, needs) = (system.domain, &system.needs);
        let widest = needs.iter().map(Range::len).max().unwrap_or(0);
        // A value is kept until the last stage has passed the row after it.
        let lead = |stages: usize| {
            let ahead = |row: usize| (0..stages).fold(row + 1, |end, _| needs[end - 1].end) - row;
            (0..needs.len()).map(ahead).max().unwrap_or(0) + 1
        };
        let ring = |slots: usize| Ring::new(domain, slots);
        Ok(Self {
            rows,
            values: [ring(lead(3))?, ring(lead(2))?, ring(lead(1))?],
            x_fluxes: [ring(widest)?, ring(widest)?, ring(widest)?, ring(widest)?],
            y_fluxes: [system.blocks[0].y_fluxes()?, system.blocks[1].y_fluxes()?],
            interface: Interface::new(scheme, domain),
            fault: None,
        })
    }

    /// Takes `solution` through one stage, or RK4's four, into this share's part of the result.
    pub fn run(&mut self, system: &System, stages: &[Stage], solution: &[f64], result: &mut [f64]) {
        self.fault = None;
        pulp::Arch::new().dispatch(Job { sweep: self, system, stages, solution, result });
    }
}

struct Job<'a> {
    sweep: &'a mut Sweep,
    system: &'a System,
    stages: &'a [Stage],
    solution: &'a [f64],
    result: &'a mut [f64],
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        // Level 0 is the solution, and level s comes out of stage s − 1. `next` is each level's next row.
        let (last, needs) = (self.stages.len(), &self.system.needs);
        let mut next = [self.sweep.rows.start; MOST_STAGES + 1];
        (0..last).rev().for_each(|level| next[level] = needs[next[level + 1]].start);
        while next[last] < self.sweep.rows.end {
            // The latest level whose next row has all that it needs.
            let mut level = last;
            while level > 0 && next[level - 1] < needs[next[level]].end {
                level -= 1;
            }
            if level > 0 {
                self.produce(simd, level, next[level]);
            }
            if level < last {
                self.take_flux(simd, level, next[level]);
            }
            next[level] += 1;
        }
    }
}

impl Job<'_> {
    #[inline(always)]
    fn take_flux<S: Simd>(&mut self, simd: S, level: usize, row: usize) {
        let (sweep, domain, solution) = (&mut *self.sweep, self.system.domain, self.solution);
        let (layout, i) = domain.locate(row);
        let values = if level == 0 { domain.row(solution, row) } else { sweep.values[level - 1].row(row) };
        if !flux(simd, layout, values, Direction::X, sweep.x_fluxes[level].row_mut(row), layout.stride())
            && sweep.fault.is_none()
        {
            let j = (0..layout.points).find(|&j| !Primitive::from_state(layout.get(values, j)).is_physical());
            sweep.fault = Some(layout.position(i, j.unwrap_or(0)));
        }
    }

    #[inline(always)]
    fn produce<S: Simd>(&mut self, simd: S, level: usize, row: usize) {
        let Self { sweep, system, stages, solution, result } = self;
        let (domain, Stage { time, step }) = (system.domain, stages[level - 1]);
        let ((layout, i), meeting) = (domain.locate(row), domain.0[0].points);
        let (earlier, later) = sweep.values.split_at_mut(level - 1);
        let input = |row: usize| earlier.last().map_or_else(|| domain.row(solution, row), |ring| ring.row(row));
        let on_interface = row + 1 == meeting || row == meeting;
        let interface = if on_interface {
            sweep.interface.penalties(layout.side, [input(meeting - 1), input(meeting)])
        } else {
            &[]
        };
        let target = if level == stages.len() {
            &mut result[domain.start(row) - domain.start(sweep.rows.start)..]
        } else {
            later[0].row_mut(row)
        };
        let mut update = Update {
            target: &mut target[..layout.row_length()],
            step,
            solution: domain.row(solution, row),
            stages: if let [second, third, fourth] = &*earlier {
                Some([second.row(row), third.row(row), fourth.row(row)])
            } else {
                None
            },
        };
        let sources = Sources {
            values: input(row),
            x_fluxes: &sweep.x_fluxes[level - 1],
            vortex: &system.vortex,
            time,
            interface,
        };
        system.blocks[layout.side as usize].update(
            simd,
            i,
            &sources,
            &mut sweep.y_fluxes[layout.side as usize],
            &mut update,
        );
    }
}
