//! A block's eigenvalues of one order of size: which of them cluster, and which can reach the region's edge.

use num_complex::Complex64;
use petgraph::unionfind::UnionFind;

use super::cluster::Noise;
use crate::algebra::least;
use crate::analysis::operator::stable_region::Region;
use crate::eigen::basis::Basis;
use crate::eigen::schur::{Schur, Subspaces};

/// So many eigenvectors are held at a time.
pub const BATCH: usize = 256;
/// The members of a split Jordan block lie up to π first-order errors from their neighbours' midpoint.
pub const MARGIN: f64 = 4.0;

/// So many ways to part the slow eigenvalues from the stiff ones are tried.
const MOST_SLOW_GROUPS: usize = 3;
/// An eigenvalue below this share of the rows has lost enough digits to count as slow.
const SLOW: f64 = 1e-3;
/// One above this share has kept enough to be left behind with the stiff ones.
const ACCURATE: f64 = 1e-6;
/// The points on the way to the edge, as shares of it, at which a barrier is looked for.
const TRIED_SHARES: [f64; 4] = [1.0, 0.5, 0.9, 0.99];
/// A member is close behind another if their frequencies differ by this share of that one's way to the edge.
const CLOSE_BEHIND: f64 = 0.1;

/// The block, or its restriction to its slow eigenvalues.
pub struct Level {
    pub schur: Schur,
    pub values: Vec<Complex64>,
    /// Takes left vectors of T to the block's unknowns, unless the Schur basis does that too.
    pub left_basis: Option<Basis>,
    /// The size of the rows that take part.
    pub size: f64,
    /// What the rounding of the input may add to them.
    pub input: f64,
    pub noise: Noise,
}

impl Level {
    pub fn lifted(&self, Subspaces { right, left }: Subspaces) -> Subspaces {
        let basis = &self.schur.basis;
        Subspaces {
            right: basis.times(right.as_ref()),
            left: self.left_basis.as_ref().unwrap_or(basis).times(left.as_ref()),
        }
    }

    /// The distance from a group to the other eigenvalues.
    pub fn gap(&self, group: &[usize]) -> f64 {
        let others = (0..self.values.len()).filter(|place| group.binary_search(place).is_err());
        least(others.flat_map(|other| group.iter().map(move |&own| (self.values[own] - self.values[other]).l1_norm())))
    }

    /// Groups of eigenvalues far below the size of the rows. The first ends at the widest gap there, and
    /// each further one at the widest gap within the one before.
    pub fn slow_groups(&self) -> Vec<Vec<usize>> {
        let mut places: Vec<usize> = (0..self.values.len()).collect();
        places.sort_by(|&a, &b| self.values[a].norm().total_cmp(&self.values[b].norm()));
        let share = |count: usize| (self.values[places[count]].norm() / self.size).max(f64::EPSILON);
        let widest_gap_below = |end: usize| {
            let cuts = (1..end).filter(|&count| share(count - 1) <= SLOW && share(count) >= ACCURATE);
            cuts.max_by(|&a, &b| (share(a) / share(a - 1)).total_cmp(&(share(b) / share(b - 1))))
        };
        let counts = std::iter::successors(widest_gap_below(places.len()), |&count| widest_gap_below(count));
        let group = |count: usize| {
            let mut group = places[..count].to_vec();
            group.sort_unstable();
            group
        };
        counts.take(MOST_SLOW_GROUPS).map(group).collect()
    }

    /// Whether no change of this size can carry an eigenvalue from `value` to the edge of the region.
    /// Neutral eigenvalues may lie on the edge itself, so the way there is tried too.
    pub fn is_cut_off(&self, value: Complex64, region: Region, change: f64) -> bool {
        let way = region.edge(value) - value;
        let is_barrier = |share: f64| self.schur.distance_from_eigenvalue(value + way * share) > MARGIN * change;
        way.norm() > 2.0 * MARGIN * change && TRIED_SHARES.into_iter().any(is_barrier)
    }

    /// The same for a whole group inside the region. One trial speaks for the members close behind it.
    pub fn stays_inside(&self, group: &[usize], region: Region, change: f64) -> bool {
        let mut members: Vec<Complex64> = group.iter().map(|&place| self.values[place]).collect();
        members.sort_by(|&a, &b| region.excess(b).total_cmp(&region.excess(a)));
        let mut tried: Vec<Complex64> = Vec::new();
        let frequency =
            |z: Complex64| if self.schur.is_paired { region.frequency(z).abs() } else { region.frequency(z) };
        for value in members {
            let is_behind = |front: &Complex64| {
                (frequency(*front) - frequency(value)).abs() <= CLOSE_BEHIND * region.excess(*front).abs()
            };
            if tried.iter().any(is_behind) {
                continue;
            }
            let stays = region.excess(value) < 0.0 && self.is_cut_off(value, region, change);
            if !stays {
                return false;
            }
            tried.push(value);
        }
        true
    }

    /// The condition numbers of these eigenvalues, by their place on the diagonal.
    pub fn conditions(&self, places: &[usize], nearest: f64) -> Vec<f64> {
        let mut conditions = vec![0.0; self.values.len()];
        // Conjugate eigenvalues have one condition number.
        let twin = |place: usize| self.schur.earlier_conjugate(place).filter(|twin| places.binary_search(twin).is_ok());
        let (copied, computed): (Vec<usize>, Vec<usize>) = places.iter().partition(|&&place| twin(place).is_some());
        for batch in computed.chunks(BATCH) {
            let singles: Vec<Vec<usize>> = batch.iter().map(|&place| vec![place]).collect();
            let Subspaces { right, left } = self.schur.subspaces(&singles, nearest);
            for (k, &place) in batch.iter().enumerate() {
                // An overflow gives NaN, which `min` passes over.
                conditions[place] = (right.col(k).norm_l2() * left.col(k).norm_l2()).min(f64::MAX);
            }
        }
        copied.into_iter().for_each(|place| conditions[place] = conditions[place - 1]);
        conditions
    }

    /// Joins eigenvalues that a `change` of the matrix can each carry to the other.
    pub fn clusters(&self, places: &[usize], conditions: &[f64], change: f64) -> Vec<Vec<usize>> {
        let mut sets = UnionFind::new(self.values.len());
        for (count, &a) in places.iter().enumerate() {
            let reach = |b: usize| 2.0 * MARGIN * change * conditions[a].min(conditions[b]);
            for &b in places[..count].iter().filter(|&&b| (self.values[a] - self.values[b]).l1_norm() <= reach(b)) {
                sets.union(a, b);
            }
        }
        let mut sorted = places.to_vec();
        sorted.sort_by_key(|&place| sets.find(place));
        sorted.chunk_by(|&a, &b| sets.equiv(a, b)).map(<[usize]>::to_vec).collect()
    }
}
