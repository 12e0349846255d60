//! The penalties that join the blocks.

use faer::Scale;

use super::block::Block;
use super::equations::{Equations, Square, Viscous, magnitude, multiple_of_identity, negative_part, positive_part};
use super::kronecker::{Side, Term};
use crate::algebra::Sparse;
use crate::keyword::keyword;

keyword! {
    /// The interface penalties of the paper's three lemmas.
    #[derive(Default)]
    pub enum Coupling {
        #[default]
        Conservative = "conservative",
        Characteristic = "characteristic",
        Quadratic = "quadratic",
    }
}

/// The interface as one block sees it.
pub struct Face<'a> {
    pub own: &'a Block,
    pub other: &'a Block,
    /// Interpolates the other block's line to this one's.
    pub incoming: &'a Sparse,
    /// Interpolates this block's line to the other's.
    pub outgoing: &'a Sparse,
}

/// Which quantity's jump is penalised.
#[derive(Clone, Copy)]
enum Trace {
    Value,
    NormalDerivative,
    TangentialDerivative,
}

impl Trace {
    /// The x and y factors that take it from a block onto the interface.
    fn factors(self, block: &Block) -> [Sparse; 2] {
        let (pick, derivative) = (block.pick(block.inner_end()), &block.derivative.matrix);
        match self {
            Self::Value => [pick, block.identity()],
            Self::NormalDerivative => [pick.times(derivative), block.identity()],
            Self::TangentialDerivative => [pick, derivative.clone()],
        }
    }

    /// The x and y factors that put a penalty back into the block: the trace's adjoint in the norm.
    fn lift(self, block: &Block) -> [Sparse; 2] {
        let [x, y] = self.factors(block);
        [block.unweighted(&x.transposed()), block.unweighted(&block.weighted(&y).transposed())]
    }
}

impl Face<'_> {
    pub fn terms(&self, equations: &Equations, coupling: Coupling) -> Vec<Term> {
        let a = &equations.advection()[0];
        let penalty = match (coupling, self.own.side) {
            (Coupling::Characteristic, Side::Left) => negative_part(a),
            (Coupling::Characteristic, Side::Right) => -positive_part(a),
            (_, Side::Left) => a * Scale(0.5),
            (_, Side::Right) => a * Scale(-0.5),
        };
        let mut terms = Vec::from(self.jump(&penalty, Trace::Value.lift(self.own), Trace::Value));
        if coupling == Coupling::Quadratic {
            terms.extend(self.damping(&magnitude(a)));
        }
        if let Some(viscous) = equations.viscous() {
            terms.extend(self.viscous(viscous));
        }
        terms
    }

    /// mix ⊗ lift · (own trace − interpolated trace of the other block)
    fn jump(&self, mix: &Square, [lift_x, lift_y]: [Sparse; 2], trace: Trace) -> [Term; 2] {
        let ([own_x, own_y], [other_x, other_y]) = (trace.factors(self.own), trace.factors(self.other));
        let across = lift_y.times(self.incoming).times(&other_y);
        [
            Term::new(self.own.side, self.own.side, mix, [lift_x.times(&own_x), lift_y.times(&own_y)]),
            Term::new(self.own.side, self.other.side, &-mix, [lift_x.times(&other_x), across]),
        ]
    }

    /// The third lemma's −Ω (H d_own − I H d_other), where each d is a block's jump.
    fn damping(&self, omega: &Square) -> impl Iterator<Item = Term> {
        let [lift, _] = Trace::Value.lift(self.own);
        let own = self.jump(&-omega, [lift.clone(), self.own.weighted(&self.own.identity())], Trace::Value);
        let carried = self.incoming.times(&self.other.weighted(&self.other.identity()));
        let from = |block: &Block, mix: &Square, y: Sparse| {
            Term::new(self.own.side, block.side, mix, [lift.times(&block.pick(block.inner_end())), y])
        };
        let back = from(self.own, &-omega, carried.times(self.outgoing));
        own.into_iter().chain([from(self.other, omega, carried), back])
    }

    /// The fourth lemma's terms: Σ² and Σ³ with C₁₁, then Σ⁴ and Σ⁵ with C₁₂.
    fn viscous(&self, viscous: &Viscous) -> Vec<Term> {
        let mut terms = Vec::new();
        for (k, slope) in [Trace::NormalDerivative, Trace::TangentialDerivative].into_iter().enumerate() {
            let (diffusion, share) = (&viscous.diffusion[0][k], &viscous.shares[k]);
            let rest = multiple_of_identity(share.nrows(), 1.0) - share;
            let (on_value, on_slope) = match self.own.side {
                Side::Left => (-rest, -share),
                Side::Right => (share.clone(), rest),
            };
            terms.extend(self.jump(&(on_value * diffusion.transpose()), slope.lift(self.own), Trace::Value));
            terms.extend(self.jump(&(diffusion * on_slope), Trace::Value.lift(self.own), slope));
        }
        terms
    }
}
