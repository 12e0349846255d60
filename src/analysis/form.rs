//! Tests whether a sparse symmetric matrix F is negative semidefinite to rounding.
//!
//! F lies below a diagonal Σ exactly when Σ − F has a Cholesky factor. Only the rows in which F is more
//! than rounding take part, so for a scheme without viscosity the work is that of the interface.

use std::cell::{OnceCell, RefCell};

use super::norm::FullNorm;
use super::rounding::{MOST_MAGNIFIED, ROUNDING};
use crate::algebra::cholesky::Cholesky;
use crate::algebra::{Sparse, largest, least};
use crate::eigen::faer_solvers;

/// Beyond this many entries, Gershgorin's bound has to do.
const MOST_ENTRIES: usize = 10_000_000;
/// The floating-point operations that may go into the digits of a largest eigenvalue.
const WORK: f64 = 1e11;
const MOST_BISECTIONS: usize = 56;
const LARGEST_DENSE: usize = 6000;

pub struct Form {
    /// The upper triangle on the live rows, with its diagonal, unless it is too large.
    upper: Option<Sparse>,
    /// The entries of W in the same places, unless W is the identity.
    metric: Option<Vec<f64>>,
    /// Where W is nearly singular, rounding of F could hide fast growth. It may then hide only this rate.
    most_hidden: Option<f64>,
    live: Vec<usize>,
    /// How much of each live row rounding explains.
    allowances: Vec<f64>,
    /// A bound on the largest eigenvalue beyond rounding.
    pub gershgorin: f64,
    cholesky: OnceCell<Option<RefCell<Cholesky>>>,
}

impl Form {
    /// (S + Sᵀ)/2, where S is `matrix` with each entry times `scaling`, and its rows have these `sizes`.
    /// Its eigenvalues are taken against `norm`, if there is one.
    pub fn symmetric_part(
        matrix: &Sparse,
        scaling: impl Fn(usize, usize) -> f64,
        sizes: &[f64],
        norm: Option<&FullNorm>,
    ) -> Self {
        let is_nearly_singular = norm.is_some_and(|norm| norm.least * MOST_MAGNIFIED < 1.0);
        let negligible = if is_nearly_singular { 0.0 } else { ROUNDING / 32.0 };
        let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
        // Tiny entries are left out, and paid for from their rows' share of the rounding.
        let (mut unspent, mut discs, mut entries) = (vec![ROUNDING; sizes.len()], vec![0.0; sizes.len()], Vec::new());
        matrix.for_each_pair(|i, j, upper, lower| {
            let entry = 0.5 * (upper * scaling(i, j) + lower * scaling(j, i));
            if entry == 0.0 {
                return;
            }
            let share = entry.abs() / (roots[i] * roots[j]);
            if share <= negligible && unspent[i].min(unspent[j]) > 0.75 * ROUNDING {
                unspent[i] -= share;
                unspent[j] -= if i < j { share } else { 0.0 };
                return;
            }
            discs[i] += if i < j { entry.abs() } else { entry };
            discs[j] += if i < j { entry.abs() } else { 0.0 };
            if entries.len() <= MOST_ENTRIES {
                entries.push((i, j, entry));
            }
        });
        let allowance = |i: usize| unspent[i] * sizes[i];
        let beyond = |(i, disc): (usize, &f64)| if is_nearly_singular { *disc } else { disc - allowance(i) };
        let gershgorin = largest(discs.iter().enumerate().map(beyond)) / norm.map_or(1.0, |norm| norm.least);
        let mut places = vec![if norm.is_some() { 0 } else { u32::MAX }; sizes.len()];
        entries.iter().flat_map(|&(i, j, _)| [i, j]).for_each(|row| places[row] = 0);
        let live: Vec<usize> = (0..sizes.len()).filter(|&row| places[row] == 0).collect();
        live.iter().zip(0..).for_each(|(&row, place)| places[row] = place);
        let upper = (entries.len() <= MOST_ENTRIES).then(|| {
            let placed = entries.into_iter().map(|(i, j, entry)| (places[i] as usize, places[j] as usize, entry));
            let upper = Sparse::from_entries(live.len(), live.len(), placed);
            let Some(norm) = norm else { return upper.with_diagonal() };
            let pattern = upper.magnitudes().plus(&norm.matrix.map(|i, j, _| f64::from(i <= j)));
            pattern.map(|i, j, _| upper.at(i, j))
        });
        let metric = norm
            .zip(upper.as_ref())
            .map(|(norm, upper)| upper.entries().map(|(i, j, _)| norm.matrix.at(i, j)).collect());
        let most_hidden = is_nearly_singular.then(|| MOST_MAGNIFIED * ROUNDING * largest(sizes.iter().copied()));
        Self {
            upper,
            metric,
            most_hidden,
            allowances: live.iter().map(|&row| allowance(row)).collect(),
            live,
            gershgorin,
            cholesky: OnceCell::new(),
        }
    }

    fn cholesky(&self) -> Option<(&Sparse, &RefCell<Cholesky>)> {
        let upper = self.upper.as_ref()?;
        Some((upper, self.cholesky.get_or_init(|| Cholesky::for_pattern(upper).map(RefCell::new)).as_ref()?))
    }

    /// Whether F is at most `rate` · W plus the diagonal that `extra` gives for each live row.
    fn is_below(&self, rate: f64, extra: impl Fn(usize) -> f64) -> Option<bool> {
        let (upper, cholesky) = self.cholesky()?;
        let values = upper.entries().enumerate().map(|(place, (i, j, entry))| match &self.metric {
            _ if i == j => rate + extra(i) - entry,
            Some(metric) => rate * metric[place] - entry,
            None => -entry,
        });
        Some(cholesky.borrow_mut().factorises(values))
    }

    /// Whether no eigenvalue exceeds `rate` by more than rounding. `None` if F is too large to factor.
    pub fn is_at_most(&self, rate: f64) -> Option<bool> {
        Some(self.gershgorin <= rate || (self.is_below(rate, |row| self.allowances[row])? && self.hides_little(rate)))
    }

    fn hides_little(&self, rate: f64) -> bool {
        self.most_hidden.is_none_or(|most| self.is_below(rate + most, |_| 0.0) == Some(true))
    }

    /// Whether F, which has so many rows, is negative definite by more than rounding.
    pub fn is_negative(&self, rows: usize) -> bool {
        self.live.len() == rows && self.is_below(0.0, |row| -self.allowances[row]) == Some(true)
    }

    /// The same if entry (i, j) may be off by `bound`, up to `most` for a whole row.
    pub fn is_excused(&self, rate: f64, bound: impl Fn(usize, usize) -> f64, most: impl Fn(usize) -> f64) -> bool {
        let mut excuses = vec![0.0; self.live.len()];
        // Entries that cancel exactly were rounded alike, so only live entries earn an excuse.
        for (i, j, entry) in self.upper.iter().flat_map(Sparse::entries) {
            let excuse = bound(self.live[i], self.live[j]).min(entry.abs());
            excuses[i] += excuse;
            excuses[j] += if i < j { excuse } else { 0.0 };
        }
        self.is_below(rate, |row| self.allowances[row] + excuses[row].min(most(self.live[row]))) == Some(true)
            && self.hides_little(rate)
    }

    /// The largest eigenvalue, from above, of an F that is known to have a positive one.
    pub fn largest_eigenvalue(&self) -> f64 {
        let Some((upper, work)) = self.cholesky().map(|(upper, cholesky)| (upper, cholesky.borrow().work())) else {
            return self.gershgorin;
        };
        if self.metric.is_none() && upper.rows() <= LARGEST_DENSE
            && 2.0 * (upper.rows() as f64).powi(3) < (MOST_BISECTIONS as f64 * work).max(1e8)
            && let Ok(values) = faer_solvers::symmetric_eigenvalues(upper.transposed().to_dense().as_ref()).map(largest)
            // A small eigenvalue beside large ones has few digits here.
            && values > 1e-6 * upper.norm()
        {
            return values;
        }
        let (mut low, mut high) = (
            (1e-3 * least(self.allowances.iter().copied())).max(1e-40 * self.gershgorin),
            self.gershgorin + largest(self.allowances.iter().copied()),
        );
        for _ in 0..((WORK / work) as usize).clamp(5, MOST_BISECTIONS) {
            let middle = low.sqrt() * high.sqrt();
            // Only the factorisation's own rounding is allowed for, so that the result is a bound.
            *if self.is_below(middle, |row| self.allowances[row] * (f64::EPSILON / ROUNDING)) == Some(true) {
                &mut high
            } else {
                &mut low
            } = middle;
        }
        high
    }
}
