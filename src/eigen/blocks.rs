//! The diagonal blocks of a matrix's block-triangular form, which share its eigenvalues out exactly.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::algebra::Sparse;

/// D⁻¹ S D on some of the unknowns, for a diagonal D that evens out badly scaled ones.
pub struct Block {
    pub matrix: Sparse,
    pub unknowns: Vec<usize>,
    /// The diagonal of D. Powers of two, so that it rounds nothing.
    pub scales: Vec<f64>,
}

impl Block {
    /// The whole matrix as it is.
    pub fn whole(matrix: &Sparse) -> Self {
        Self { matrix: matrix.clone(), unknowns: (0..matrix.rows()).collect(), scales: vec![1.0; matrix.rows()] }
    }
}

/// The irreducible blocks, largest first.
pub fn split(matrix: &Sparse) -> Vec<Block> {
    let mut graph = DiGraph::<(), ()>::with_capacity(matrix.rows(), matrix.stored());
    let nodes: Vec<NodeIndex> = (0..matrix.rows()).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(matrix.entries().map(|(i, j, _)| (nodes[i], nodes[j])));
    let mut parts = kosaraju_scc(&graph);
    parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
    let block = |part: Vec<NodeIndex>| {
        let mut unknowns: Vec<usize> = part.into_iter().map(NodeIndex::index).collect();
        unknowns.sort_unstable();
        let (matrix, scales) = balanced(matrix.restricted(&unknowns));
        Block { matrix, unknowns, scales }
    };
    parts.into_iter().map(block).collect()
}

/// Osborne's balancing. It is kept only where it pays, since it may hide other structure.
fn balanced(matrix: Sparse) -> (Sparse, Vec<f64>) {
    let (size, transposed) = (matrix.rows(), matrix.transposed());
    let mut scales = vec![1.0; size];
    for _ in 0..100 {
        let mut settled = true;
        for i in 0..size {
            let length = |matrix: &Sparse, factor: &dyn Fn(usize) -> f64| {
                matrix.row(i).map(|(j, value)| (value * factor(j)).powi(2)).sum::<f64>().sqrt()
            };
            let row = length(&matrix, &|j| scales[j] / scales[i]);
            let column = length(&transposed, &|j| scales[i] / scales[j]);
            let exponent = (0.5 * (row / column).log2()).trunc();
            let scale = scales[i] * exponent.exp2();
            if exponent != 0.0 && (1e-100..1e100).contains(&scale) {
                (scales[i], settled) = (scale, false);
            }
        }
        if settled {
            break;
        }
    }
    let scaled = matrix.map(|i, j, value| value * (scales[j] / scales[i]));
    if scaled.norm() < 0.25 * matrix.norm() { (scaled, scales) } else { (matrix, vec![1.0; size]) }
}
