//! The diagonal blocks of a matrix's block-triangular form, which share its eigenvalues out exactly.

use std::borrow::Cow;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::balance::{self, Scale};
use crate::algebra::field::{self, Field};
use crate::algebra::{Sparse, largest, least};

/// Scales within this many powers of two of each other cost the eigenvalues no accuracy that matters.
const HARMLESS_RANGE: f64 = 6.0;
/// A block whose entries match their mirror images to this share has become symmetric or skew.
const MIRRORED: f64 = 1e-13;

/// An irreducible block of a matrix A.
pub struct Block {
    /// D⁻¹ A D on the block's unknowns, balanced.
    pub matrix: Sparse,
    pub unknowns: Vec<usize>,
    /// The diagonal of D.
    pub scales: Vec<Scale>,
}

impl Block {
    /// The block's part of a matrix like A, in the block's own scales.
    pub fn part_of(&self, whole: &Sparse) -> Sparse {
        balance::similar(&whole.restricted(&self.unknowns), &self.scales)
    }

    /// The form to compute eigenvalues from. Where balancing gains little, it would only hide structure.
    pub(super) fn for_solver(&self, whole: &Sparse) -> Cow<'_, Sparse> {
        let logarithms = || self.scales.iter().map(|scale| scale.log2());
        let lowest = least(logarithms());
        if largest(logarithms().map(|logarithm| logarithm - lowest)) > HARMLESS_RANGE
            || balance::is_mirrored(&self.matrix, MIRRORED)
        {
            return Cow::Borrowed(&self.matrix);
        }
        Cow::Owned(whole.restricted(&self.unknowns))
    }
}

/// The irreducible blocks. The rows of each read only its own unknowns and those of earlier blocks.
pub fn split(matrix: &Sparse, field: Field) -> Vec<Block> {
    if field == Field::Real {
        return irreducible(matrix);
    }
    // The two parts of a complex unknown stay together, and share a scale.
    let sizes = field::moduli(&field::parts(matrix));
    let doubled = |block: Block| {
        let unknowns: Vec<usize> = block.unknowns.iter().flat_map(|unknown| [2 * unknown, 2 * unknown + 1]).collect();
        let scales: Vec<Scale> = block.scales.iter().flat_map(|&scale| [scale; 2]).collect();
        Block { matrix: balance::similar(&matrix.restricted(&unknowns), &scales), unknowns, scales }
    };
    irreducible(&sizes).into_iter().map(doubled).collect()
}

fn irreducible(matrix: &Sparse) -> Vec<Block> {
    let mut graph = DiGraph::<(), ()>::with_capacity(matrix.rows(), matrix.stored());
    let nodes: Vec<NodeIndex> = (0..matrix.rows()).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(matrix.entries().filter(|entry| *entry.2 != 0.0).map(|(i, j, _)| (nodes[i], nodes[j])));
    let block = |part: Vec<NodeIndex>| {
        let mut unknowns: Vec<usize> = part.into_iter().map(NodeIndex::index).collect();
        unknowns.sort_unstable();
        let given = matrix.restricted(&unknowns);
        let scales = balance::scales(&given);
        Block { matrix: balance::similar(&given, &scales), unknowns, scales }
    };
    kosaraju_scc(&graph).into_iter().map(block).collect()
}
