//! The interface penalties, each with the flux Jacobian at its block's own state.

use super::LENGTH;
use super::field::{Domain, Layout};
use super::gas::{Direction, State, of_jacobian};
use crate::algebra::Sparse;
use crate::model::scheme::{Coupling, Scheme, Side};

pub struct Interface {
    coupling: Coupling,
    faces: [Face; 2],
    penalties: Vec<State>,
}

struct Face {
    layout: Layout,
    /// Interpolates the other block's line to this one's.
    incoming: Sparse,
    /// The diagonal of H.
    weights: Vec<f64>,
    values: Vec<State>,
    jumps: Vec<State>,
}

/// Row `j` of an interpolation, applied to a line of states.
fn interpolate(matrix: &Sparse, j: usize, line: impl Fn(usize) -> State) -> State {
    matrix.row(j).fold([0.0; 4], |sum, (k, weight)| {
        let state = line(k);
        std::array::from_fn(|c| sum[c] + weight * state[c])
    })
}

impl Interface {
    pub fn new(scheme: &Scheme, Domain(layouts): Domain) -> Self {
        let pair = scheme.pair.on(scheme.points);
        let line = |layout: Layout| vec![[0.0; 4]; layout.points];
        let face = |layout: Layout| Face {
            layout,
            incoming: if layout.side == Side::Left { &pair.fine_to_coarse } else { &pair.coarse_to_fine }.floats(),
            weights: scheme.derivative(layout.side).norm.iter().map(|weight| LENGTH * weight).collect(),
            values: line(layout),
            jumps: line(layout),
        };
        Self {
            coupling: scheme.coupling,
            faces: layouts.map(face),
            penalties: vec![[0.0; 4]; layouts[0].points.max(layouts[1].points)],
        }
    }

    /// What is added to the time derivative on one side, given the left and the right interface row.
    pub fn penalties(&mut self, side: Side, rows: [&[f64]; 2]) -> &[State] {
        for (face, row) in self.faces.iter_mut().zip(rows) {
            face.values.iter_mut().enumerate().for_each(|(j, value)| *value = face.layout.get(row, j));
        }
        for _ in 0..2 {
            let [own, other] = &mut self.faces;
            for (j, jump) in own.jumps.iter_mut().enumerate() {
                let across = interpolate(&own.incoming, j, |k| other.values[k]);
                *jump = std::array::from_fn(|c| own.values[j][c] - across[c]);
            }
            self.faces.swap(0, 1);
        }
        let (own, other) = (&self.faces[side as usize], &self.faces[1 - side as usize]);
        let penalties = &mut self.penalties[..own.layout.points];
        penalties.iter_mut().enumerate().for_each(|(j, penalty)| *penalty = own.penalty(other, self.coupling, j));
        penalties
    }
}

impl Face {
    fn penalty(&self, other: &Self, coupling: Coupling, j: usize) -> State {
        let outward = if self.layout.side == Side::Left { 1.0 } else { -1.0 };
        let share = |speed: f64| {
            if coupling == Coupling::Characteristic { (outward * speed).min(0.0) } else { 0.5 * outward * speed }
        };
        let plain = of_jacobian(self.values[j], Direction::X, share, self.jumps[j]);
        let damping = if coupling == Coupling::Quadratic {
            let across = interpolate(&self.incoming, j, |k| other.jumps[k].map(|jump| jump * other.weights[k]));
            let weighted = std::array::from_fn(|c| self.weights[j] * self.jumps[j][c] - across[c]);
            of_jacobian(self.values[j], Direction::X, f64::abs, weighted)
        } else {
            [0.0; 4]
        };
        std::array::from_fn(|c| (plain[c] - damping[c]) / self.weights[0])
    }
}
