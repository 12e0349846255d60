//! Weights from conservation: what flows out of one unknown flows into others, so the columns of W M sum to zero.

use faer::Mat;
use num_complex::Complex64;

use super::parts::{Member, Parts, Vote, agreed_ratio, agreeing_groups};
use crate::algebra::Sparse;
use crate::algebra::field::Field;
use crate::algebra::frontal::{Frontal, Plan};

/// Each round joins every two parts that it can, so a few are enough.
const ROUNDS: usize = 3;
/// A sum below this share of its terms has cancelled, and says nothing.
const CANCELLED: f64 = 1e-6;
/// Factors with up to so many entries for each of the matrix take linear time, as in one dimension. So many are always cheap.
const MOST_FILL: usize = 8;
const FEW_ENTRIES: usize = 1_000_000;

#[derive(Clone, Copy, Default, PartialEq)]
enum Other {
    #[default]
    None,
    One(usize),
    Several,
}

/// A row's or a column's sums over its own part and over the others.
#[derive(Clone, Copy, Default)]
struct Sums {
    own: Complex64,
    other: Complex64,
    terms: f64,
    others: Other,
}

/// What the rows of M, or else the columns of W M, say about the two parts that they reach.
fn votes_of_sums(matrix: &Sparse, field: Field, members: &[Member], of_columns: bool) -> Vec<Vote> {
    let (mut all, width) = (vec![Sums::default(); members.len()], field.width());
    for (row, column, &value) in matrix.entries().filter(|entry| entry.1 % width == 0) {
        let (i, j, unit) = (row / width, column / width, if row % width == 0 { Complex64::ONE } else { Complex64::I });
        let (own, other, term) = if of_columns { (j, i, members[i].weight * value) } else { (i, j, value) };
        let (sums, root) = (&mut all[own], members[other].root);
        sums.terms += term.abs();
        if root == members[own].root {
            sums.own += unit * term;
        } else {
            sums.other += unit * term;
            sums.others =
                if [Other::None, Other::One(root)].contains(&sums.others) { Other::One(root) } else { Other::Several };
        }
    }
    let vote = |(sums, member): (&Sums, &Member)| {
        let Other::One(other) = sums.others else { return None };
        let (own, ratio) = (member.root, sums.own.norm() / sums.other.norm());
        // Only the own sum has the scale of `terms` for sure, as the parts' factors are still free.
        let is_clear = sums.own.norm() > CANCELLED * (sums.terms - sums.other.l1_norm()) && ratio.is_normal();
        let (parts, ratio) = if own < other { ([own, other], ratio) } else { ([other, own], ratio.recip()) };
        is_clear.then_some(Vote { parts, ratio, strength: 1.0 })
    };
    all.iter().zip(members).filter_map(vote).collect()
}

/// For each two parts the ratio that most votes agree on. Its `strength` is their share of all, and their number comes with it.
fn majorities(mut votes: Vec<Vote>, tolerance: f64) -> Vec<(Vote, usize)> {
    let majority = |groups: Vec<&[Vote]>| {
        let (all, largest) =
            (groups.iter().map(|group| group.len()).sum::<usize>(), groups.iter().max_by_key(|group| group.len())?);
        Some((
            Vote { ratio: agreed_ratio(largest), strength: largest.len() as f64 / all as f64, ..largest[0] },
            largest.len(),
        ))
    };
    agreeing_groups(&mut votes, tolerance).filter_map(majority).collect()
}

/// Fixes the free factors between blocks and between components.
///
/// The rows tell which constants in two parts make a steady state, and so the ratio of their units. The
/// columns tell which factors then conserve it.
pub fn join_by_conservation(parts: &mut Parts, matrix: &Sparse, field: Field, tolerance: f64) {
    for _ in 0..ROUNDS {
        let before = parts.count;
        if before == 1 {
            return;
        }
        let members = parts.members();
        let [units, mut factors] =
            [false, true].map(|of_columns| majorities(votes_of_sums(matrix, field, &members, of_columns), tolerance));
        factors.sort_by(|a, b| b.0.strength.total_cmp(&a.0.strength).then(b.1.cmp(&a.1)));
        for (Vote { parts: [first, second], ratio, .. }, _) in factors {
            // One row alone would call any entry a change of units.
            let unit = match units.binary_search_by_key(&[first, second], |unit| unit.0.parts).map(|place| units[place])
            {
                Ok((unit, count)) if count > 1 && (unit.ratio - 1.0).abs() > tolerance => unit.ratio,
                _ => 1.0,
            };
            parts.join(first, second, ratio / unit);
        }
        if parts.count == before {
            return;
        }
    }
}

/// For transport along a line, by a stencil of any width: the weights that conserve all but what flows
/// out at the end. That end is where the steady state for a constant source is largest.
pub fn weights_from_outflow(matrix: &Sparse) -> Option<Vec<f64>> {
    let size = matrix.rows();
    let plan = Plan::new(matrix).filter(|plan| plan.entries() <= FEW_ENTRIES.max(MOST_FILL * matrix.stored()))?;
    let factors = Frontal::shifted(&plan, 0.0, f64::INFINITY)?;
    let (mut steady, mut weights) = (vec![0.0; size], vec![0.0; size]);
    factors.solve(&vec![1.0; size], &mut steady);
    let outflow = (0..size).max_by(|&a, &b| steady[a].abs().total_cmp(&steady[b].abs()))?;
    factors.solve_adjoint(Mat::from_fn(size, 1, |i, _| -f64::from(i == outflow)).col_as_slice(0), &mut weights);
    Some(weights)
}
