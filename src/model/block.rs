//! The terms within one block: its volume and its outer sides.

use faer::mat;

use super::equations::{Equations, Square, Viscous, magnitude, negative_part, positive_part};
use super::kronecker::{Side, Term};
use crate::algebra::Sparse;
use crate::keyword::keyword;
use crate::operators::derivative::Derivative;

keyword! {
    /// The condition on the outer sides.
    pub enum Boundary {
        /// u⁰ = u¹, with no energy lost.
        Conservative = "conservative",
        /// u⁰ = u¹, imposed on the incoming component only.
        Dissipative = "dissipative",
        /// Nothing comes in.
        Absorbing = "absorbing",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Low,
    High,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Axis {
    X,
    Y,
}

const AXES: [Axis; 2] = [Axis::X, Axis::Y];

impl Boundary {
    /// The penalty P, where `advection` is the coefficient normal to the side.
    fn penalty(self, end: End, advection: &Square) -> Square {
        match (self, end) {
            (Self::Conservative, End::Low) => mat![[-0.5, 0.5], [-0.5, 0.5]],
            (Self::Conservative, End::High) => mat![[0.5, -0.5], [0.5, -0.5]],
            (Self::Dissipative, End::Low) => mat![[-1.0, 1.0], [0.0, 0.0]],
            (Self::Dissipative, End::High) => mat![[0.0, 0.0], [1.0, -1.0]],
            (Self::Absorbing, End::Low) => -positive_part(advection),
            (Self::Absorbing, End::High) => negative_part(advection),
        }
    }
}

pub struct Block {
    pub side: Side,
    /// The same operator serves x and y.
    pub derivative: Derivative,
}

impl Block {
    /// The end in x that lies on the interface.
    pub fn inner_end(&self) -> End {
        if self.side == Side::Left { End::High } else { End::Low }
    }

    /// eᵀ, the row that picks out one end of a line.
    pub fn pick(&self, end: End) -> Sparse {
        let points = self.derivative.points();
        Sparse::from_rows(points, [[(if end == End::Low { 0 } else { points - 1 }, 1.0)]])
    }

    /// H⁻¹ · `matrix`
    pub fn unweighted(&self, matrix: &Sparse) -> Sparse {
        matrix.map(|i, _, value| value / self.derivative.norm[i])
    }

    /// H · `matrix`
    pub fn weighted(&self, matrix: &Sparse) -> Sparse {
        matrix.map(|i, _, value| value * self.derivative.norm[i])
    }

    pub fn identity(&self) -> Sparse {
        Sparse::identity(self.derivative.points())
    }

    /// mix ⊗ the product of one-dimensional operators, each along its axis.
    fn term(&self, mix: &Square, factors: &[(Axis, &Sparse)]) -> Term {
        let along = |axis: Axis| {
            let own = factors.iter().filter(|factor| factor.0 == axis);
            own.fold(self.identity(), |product, factor| product.times(factor.1))
        };
        Term::new(self.side, self.side, mix, AXES.map(along))
    }

    /// The three outer sides, each with its H⁻¹ e eᵀ.
    fn outer_sides(&self) -> impl Iterator<Item = (Axis, End, Sparse)> {
        let sides = AXES.into_iter().flat_map(|axis| [(axis, End::Low), (axis, End::High)]);
        sides
            .filter(|&side| side != (Axis::X, self.inner_end()))
            .map(|(axis, end)| (axis, end, self.unweighted(&self.pick(end).transposed().times(&self.pick(end)))))
    }

    pub fn terms(&self, equations: &Equations, boundary: Boundary) -> Vec<Term> {
        let advection = |axis: Axis| &equations.advection()[axis as usize];
        let volume = AXES.map(|axis| self.term(&-advection(axis), &[(axis, &self.derivative.matrix)]));
        let penalties = self
            .outer_sides()
            .map(|(axis, end, lift)| self.term(&boundary.penalty(end, advection(axis)), &[(axis, &lift)]));
        let viscous = equations.viscous().into_iter().flat_map(|viscous| self.viscous_terms(viscous));
        // With the central mean above, this makes −A⁺ ⊗ D₋ − A⁻ ⊗ D₊.
        let upwind = self
            .derivative
            .upwinding
            .iter()
            .flat_map(|part| AXES.map(|axis| self.term(&-magnitude(advection(axis)), &[(axis, part)])));
        volume.into_iter().chain(upwind).chain(penalties).chain(viscous).collect()
    }

    /// −Σ W⁻¹ Dᵢᵀ W Cᵢⱼ Dⱼ, which takes energy away whatever the blocks are joined by.
    pub fn dissipation(&self, viscous: &Viscous) -> Vec<Term> {
        let adjoint = self.unweighted(&self.weighted(&self.derivative.matrix).transposed());
        self.second_derivatives(viscous, |_| adjoint.scaled(-1.0))
    }

    /// Σ Cᵢⱼ ⊗ outerᵢ Dⱼ
    fn second_derivatives(&self, viscous: &Viscous, outer: impl Fn(Axis) -> Sparse) -> Vec<Term> {
        let term = |first: Axis, second: Axis| {
            self.term(
                &viscous.diffusion[first as usize][second as usize],
                &[(first, &outer(first)), (second, &self.derivative.matrix)],
            )
        };
        AXES.into_iter().flat_map(|first| AXES.map(|second| term(first, second))).collect()
    }

    /// The divergence of the viscous flux, less the flux through the outer sides.
    fn viscous_terms(&self, viscous: &Viscous) -> Vec<Term> {
        let derivative = &self.derivative.matrix;
        let divergence = |axis: Axis| {
            self.outer_sides().filter(|side| side.0 == axis).fold(derivative.clone(), |sum, (_, end, lift)| {
                if end == End::Low { sum.plus(&lift) } else { sum.minus(&lift) }
            })
        };
        self.second_derivatives(viscous, divergence)
    }
}
