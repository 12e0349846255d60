//! Classical RK4 on both blocks, with all its memory set aside beforehand.

use super::field::{Domain, Field};
use super::flow::Vortex;
use super::sweep::{Stage, Sweep, System};
use crate::algebra::{noise, share};
use crate::error::Result;
use crate::model::scheme::Scheme;

/// A thread gets at least this many rows, since it recomputes a few of its neighbours'.
const FEWEST_ROWS: usize = 40;

pub struct Stepper {
    team: Team,
    pub solution: Field,
    next: Field,
}

struct Team {
    system: System,
    sweeps: Vec<Sweep>,
}

impl Team {
    /// Gives the place of a state with no positive density or pressure, if it meets one.
    fn run(&mut self, stages: &[Stage], solution: &[f64], mut result: &mut [f64]) -> Option<[f64; 2]> {
        let system = &self.system;
        let parts = self.sweeps.iter_mut().filter_map(|sweep| {
            let length = system.domain.start(sweep.rows.end) - system.domain.start(sweep.rows.start);
            Some((sweep, result.split_off_mut(..length)?))
        });
        share(parts, |(sweep, part)| sweep.run(system, stages, solution, part));
        self.sweeps.iter().find_map(|sweep| sweep.fault)
    }
}

impl Stepper {
    /// Starts from the exact solution.
    pub fn new(scheme: &Scheme, vortex: Vortex) -> Result<Self> {
        let system = System::new(scheme, vortex);
        let domain = system.domain;
        let solution = domain.filled(|[x, y]| vortex.at(x, y, 0.0).state())?;
        let shares = rayon::current_num_threads().min(domain.rows() / FEWEST_ROWS).max(1);
        let boundary = |share: usize| {
            (0..domain.rows()).take_while(|&row| domain.start(row) * shares < solution.len() * share).count()
        };
        let sweeps = (0..shares)
            .map(|share| Sweep::new(scheme, &system, boundary(share)..boundary(share + 1)))
            .collect::<Result<_>>()?;
        Ok(Self { team: Team { system, sweeps }, next: Field::zeros(solution.len())?, solution })
    }

    pub fn domain(&self) -> Domain {
        self.team.system.domain
    }

    /// Gives the place of a state with no positive density or pressure, if it meets one.
    pub fn step(&mut self, time: f64, step: f64) -> Option<[f64; 2]> {
        let stages = [(0.0, 0.5), (0.5, 0.5), (0.5, 1.0), (1.0, 1.0 / 6.0)];
        let stages = stages.map(|(delay, share)| Stage { time: time + delay * step, step: share * step });
        let fault = self.team.run(&stages, &self.solution, &mut self.next);
        std::mem::swap(&mut self.solution, &mut self.next);
        fault
    }

    /// The spectral radius of the operator linearised about the solution, by power iteration.
    pub fn stiffness(&mut self) -> Result<f64> {
        const WARM_UP: usize = 24;
        const MEASURED: usize = 24;
        const NUDGE: f64 = 1e-6;
        let (domain, solution, mut next) = (self.domain(), &self.solution, noise(3));
        // One stage with step 1 adds the time derivative to its input.
        let stage = [Stage { time: 0.0, step: 1.0 }];
        let (mut rate, mut nudged) = (Field::zeros(solution.len())?, domain.filled(|_| [0.0; 4])?);
        self.team.run(&stage, solution, &mut rate);
        rate.iter_mut().zip(solution.iter()).for_each(|(rate, w)| *rate -= w);
        let mut direction = domain.filled(|_| [(); 4].map(|()| next()))?;
        direction.iter_mut().zip(nudged.iter()).for_each(|(entry, padding)| *entry -= padding);
        let mut logarithm = 0.0;
        for round in 0..=WARM_UP + MEASURED {
            let factor = NUDGE / faer::ColRef::from_slice(&direction).norm_l2();
            logarithm -= if round > WARM_UP { factor.ln() } else { 0.0 };
            for ((nudged, w), entry) in nudged.iter_mut().zip(solution.iter()).zip(direction.iter()) {
                *nudged = w + factor * entry;
            }
            self.team.run(&stage, &nudged, &mut direction);
            for ((entry, nudged), rate) in direction.iter_mut().zip(nudged.iter()).zip(rate.iter()) {
                *entry = (*entry - nudged) - rate;
            }
        }
        Ok((logarithm / MEASURED as f64).exp())
    }
}
