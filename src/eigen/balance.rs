//! The diagonal similarity D⁻¹ A D with the least sum of squares.
//!
//! For an irreducible matrix it is unique, so it does not depend on the units of the unknowns. The sum
//! is convex in log D, and its Hessian is a graph Laplacian. Newton's method therefore also evens out
//! long chains, such as convection with diffusion, on which the usual sweeps over the rows stall.

use std::f64::consts::LN_2;

use faer::Mat;

use crate::algebra::cholesky::Cholesky;
use crate::algebra::{Sparse, largest};

const MOST_STEPS: usize = 40;
/// A Newton step that changes no entry's logarithm by more than this is near the minimum.
const NEAR: f64 = 0.25;
/// After a step this small, the next would be rounding, since Newton's method converges quadratically.
const CONVERGED: f64 = 1e-7;
/// A step this small is enough for a matrix whose entries still miss their mirror images by `UNMIRRORED`.
const GOOD_ENOUGH: f64 = 0.02;
const UNMIRRORED: f64 = 0.01;
/// Rough balancing is worth its time if it could shrink the entries by this factor.
const WORTHWHILE: f64 = 4.0;
/// A row and its column that agree to this share are as balanced as rounding allows.
const BALANCED: f64 = 1e-14;
/// A relative change just above rounding: it makes the Laplacian regular, and tells a real descent.
const SLIGHT: f64 = 1e-12;
/// What keeps the diagonal of an unknown without links positive.
const LEAST_DEGREE: f64 = 1e-300;
/// A Newton step is stretched to at most this many times its length, which keeps its scales in range.
const LONGEST_STEP: f64 = 64.0;

/// A positive number whose range is not that of a float: along a chain, D grows exponentially.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    exponent: i32,
    fraction: f64,
}

impl Scale {
    pub const ONE: Self = Self { exponent: 0, fraction: 1.0 };

    fn times_exp(self, logarithm: f64) -> Self {
        let whole = ((logarithm + self.fraction.ln()) / LN_2).round();
        Self { exponent: self.exponent + whole as i32, fraction: self.fraction * (logarithm - whole * LN_2).exp() }
    }

    /// The quotient, held within the range of floats.
    pub fn over(self, other: Self) -> f64 {
        let exponent = (self.exponent - other.exponent).clamp(-1000, 1000);
        self.fraction / other.fraction * f64::from_bits(((exponent + 1023) as u64) << 52)
    }

    pub fn log2(self) -> f64 {
        f64::from(self.exponent) + self.fraction.log2()
    }
}

/// D⁻¹ · `matrix` · D
pub fn similar(matrix: &Sparse, scales: &[Scale]) -> Sparse {
    matrix.map(|i, j, value| value * scales[j].over(scales[i]))
}

/// Whether each entry has the size of its mirror image, to this share of the largest entry.
pub fn is_mirrored(matrix: &Sparse, share: f64) -> bool {
    let (mut difference, mut size): (f64, f64) = (0.0, 0.0);
    matrix.for_each_pair(|i, j, upper, lower| {
        difference = difference.max((upper.abs() - lower.abs()).abs());
        size = size.max(if i < j { upper.abs() } else { 0.0 });
    });
    difference <= share * size
}

/// The diagonal of D.
pub fn scales(matrix: &Sparse) -> Vec<Scale> {
    let mut state = State::new(matrix);
    if state.is_balanced() {
        return state.scales;
    }
    let Some(mut cholesky) = Cholesky::for_pattern(&state.pairs) else {
        (0..MOST_STEPS).for_each(|_| state.sweep());
        return state.scales;
    };
    for round in 0..MOST_STEPS {
        let Some(step) = state.newton_step(&mut cholesky) else { break };
        let change = state.largest_change(&step);
        if round == 0 && change > NEAR {
            state.try_logarithmic_fit(&mut cholesky);
        } else {
            state.advance(&step, change);
        }
        if change > NEAR {
            (0..2).for_each(|_| state.sweep());
        // Only a matrix that becomes symmetric or skew gains from the last digits.
        } else if change < CONVERGED
            || (change < GOOD_ENOUGH && !is_mirrored(&similar(matrix, &state.scales), UNMIRRORED))
        {
            break;
        }
    }
    state.scales
}

/// A few sweeps, for a matrix that is too large to balance fully. `None` where they would gain little.
pub fn rough_scales(matrix: &Sparse) -> Option<Vec<Scale>> {
    let (mut given, mut least) = (0.0, 0.0);
    matrix.for_each_pair(|_, _, upper, lower| {
        given += upper.abs().midpoint(lower.abs());
        least += upper.abs().sqrt() * lower.abs().sqrt();
    });
    (given > WORTHWHILE * least).then(|| {
        let mut state = State::new(matrix);
        (0..MOST_STEPS / 4).for_each(|_| state.sweep());
        state.scales
    })
}

struct State {
    /// The sizes of the entries off the diagonal, at most 1.
    sizes: Sparse,
    transposed: Sparse,
    /// The pattern of the Laplacian's upper triangle, with the entries (i, j) and (j, i) of `sizes`.
    pairs: Sparse<[f64; 2]>,
    scales: Vec<Scale>,
}

impl State {
    fn new(matrix: &Sparse) -> Self {
        let (size, outside) = (matrix.rows(), || matrix.entries().filter(|(i, j, _)| i != j));
        let unit = largest(outside().map(|(_, _, value)| value.abs()));
        let sizes = Sparse::from_entries(size, size, outside().map(|(i, j, value)| (i, j, value.abs() / unit)));
        let transposed = sizes.transposed();
        let both = sizes.plus(&transposed).with_diagonal();
        let pair = |i: usize, j: usize| (j, [sizes.at(i, j), transposed.at(i, j)]);
        let row = |i: usize| both.row(i).filter(move |entry| entry.0 >= i).map(move |(j, _)| pair(i, j));
        let pairs = Sparse::from_rows(size, (0..size).map(row));
        Self { sizes, transposed, pairs, scales: vec![Scale::ONE; size] }
    }

    /// The lengths of a row and its column.
    fn lengths(&self, i: usize) -> [f64; 2] {
        let length = |entries: Vec<f64>| faer::ColRef::from_slice(&entries).norm_l2();
        [
            length(self.sizes.row(i).map(|(j, value)| value * self.scales[j].over(self.scales[i])).collect()),
            length(self.transposed.row(i).map(|(j, value)| value * self.scales[i].over(self.scales[j])).collect()),
        ]
    }

    fn is_balanced(&self) -> bool {
        (0..self.scales.len()).map(|i| self.lengths(i)).all(|[row, column]| (row - column).abs() <= BALANCED * row)
    }

    /// Osborne's method: gives each row in turn the length of its column.
    fn sweep(&mut self) {
        for i in 0..self.scales.len() {
            let [row, column] = self.lengths(i).map(f64::ln);
            if (row - column).is_finite() {
                self.scales[i] = self.scales[i].times_exp(0.5 * (row - column));
            }
        }
    }

    fn moved(&self, step: &[f64], length: f64) -> Vec<Scale> {
        self.scales.iter().zip(step).map(|(scale, step)| scale.times_exp(length * step)).collect()
    }

    fn sum_of_squares(&self, scales: &[Scale]) -> f64 {
        self.sizes.entries().map(|(i, j, value)| (value * scales[j].over(scales[i])).powi(2)).sum()
    }

    fn largest_change(&self, step: &[f64]) -> f64 {
        largest(self.pairs.entries().map(|(i, j, _)| (step[j] - step[i]).abs()))
    }

    /// Solves L u = b. `term` gives a pair's weight in the Laplacian L, and what it moves from bⱼ to bᵢ.
    fn solve_laplacian(
        &self,
        cholesky: &mut Cholesky,
        term: impl Fn(usize, usize, [f64; 2]) -> [f64; 2],
    ) -> Option<Vec<f64>> {
        let (mut degrees, mut side) = (vec![LEAST_DEGREE; self.scales.len()], Mat::zeros(self.scales.len(), 1));
        let weights = self.pairs.map(|i, j, &pair| {
            let [weight, flow] = term(i, j, pair);
            for (end, flow) in [(i, flow), (j, -flow)] {
                degrees[end] += weight;
                side[(end, 0)] += flow;
            }
            weight
        });
        // A common factor of D changes nothing, so L is singular until its diagonal is raised a little.
        let values = weights.entries().map(|(i, j, weight)| if i == j { degrees[i] * (1.0 + SLIGHT) } else { -weight });
        cholesky.factorises(values).then(|| cholesky.solve(side.as_mut()))?;
        side.is_all_finite().then(|| side.col_as_slice(0).to_vec())
    }

    fn newton_step(&self, cholesky: &mut Cholesky) -> Option<Vec<f64>> {
        self.solve_laplacian(cholesky, |i, j, [upper, lower]| {
            let ratio = self.scales[j].over(self.scales[i]);
            let [upper, lower] = [upper * ratio, lower / ratio].map(|entry| entry * entry);
            [upper + lower, 0.5 * (upper - lower)]
        })
    }

    /// A step that changes no logarithm by more than 1 always descends. It is doubled while that pays.
    fn advance(&mut self, step: &[f64], change: f64) {
        let mut length = change.recip().min(1.0);
        let cost = |length: f64| self.sum_of_squares(&self.moved(step, length));
        while change > NEAR && length < LONGEST_STEP && cost(2.0 * length) < cost(length) * (1.0 - SLIGHT) {
            length *= 2.0;
        }
        self.scales = self.moved(step, length);
    }

    /// Makes the logarithms of the entries as equal as can be, which undoes any units at once, and keeps
    /// that if it is the better start.
    fn try_logarithmic_fit(&mut self, cholesky: &mut Cholesky) {
        let mut fit = |target: fn(f64) -> f64| {
            self.solve_laplacian(cholesky, |_, _, pair| {
                let [upper, lower] = pair.map(|entry| if entry > 0.0 { [1.0, target(entry)] } else { [0.0; 2] });
                [upper[0] + lower[0], upper[1] - lower[1]]
            })
        };
        let (Some(base), Some(slope)) = (fit(f64::ln), fit(|_| 1.0)) else { return };
        // The common logarithm is fitted too, so that the matrix's own size does not matter.
        let (mut cross, mut square) = (0.0, 0.0);
        for (i, j, value) in self.sizes.entries() {
            let lever = 1.0 + slope[j] - slope[i];
            cross += lever * (value.ln() + base[j] - base[i]);
            square += lever * lever;
        }
        let level = if square > 0.5 { cross / square } else { 0.0 };
        let step: Vec<f64> = base.iter().zip(slope).map(|(base, slope)| base - level * slope).collect();
        let fitted = self.moved(&step, 1.0);
        if self.sum_of_squares(&fitted) < self.sum_of_squares(&self.scales) {
            self.scales = fitted;
        }
    }
}
