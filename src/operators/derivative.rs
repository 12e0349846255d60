//! Diagonal-norm SBP first derivatives D = H⁻¹Q, solved from their accuracy conditions.

use super::order::Order;
use crate::algebra::affine::{Affine, Form};
use crate::algebra::rational::{float, fraction, integer, parse, power};
use crate::algebra::{Rational, Sparse};
use crate::keyword::keyword;

keyword! {
    /// The values of the entries of Q that accuracy leaves free at orders 6 and 8.
    #[derive(Default)]
    pub enum Closure {
        /// As in sbplib.
        #[default]
        Tuned = "tuned",
        /// Mattsson and Nordström, J. Comput. Phys. 199 (2004), as in SummationByPartsOperators.jl.
        Mn2004 = "mn2004",
    }
}

/// D and H on one grid line, in floating point.
#[derive(Clone, Debug)]
pub struct Derivative {
    /// D, or the mean of D₋ and D₊.
    pub matrix: Sparse,
    /// (D₋ − D₊)/2 of an upwind operator.
    pub upwinding: Option<Sparse>,
    /// The diagonal of H, spacing included.
    pub norm: Vec<f64>,
}

impl Derivative {
    /// The operator on [0, 1]. `points` is at least the order's fewest.
    pub fn new(order: Order, closure: Closure, points: usize) -> Self {
        let norm = order.norm(points);
        let matrix = almost_skew(order, closure, points).map(|i, _, value| float(&(value / &norm[i])));
        Self { matrix, upwinding: None, norm: norm.iter().map(float).collect() }
    }

    pub fn points(&self) -> usize {
        self.norm.len()
    }
}

/// The matrix Q, exactly.
pub fn almost_skew(order: Order, closure: Closure, points: usize) -> Sparse<Rational> {
    let corner = solve_corner(order, closure);
    let (size, last, reach) = (order.boundary_rows(), points - 1, order.number() / 2);
    let entry = |i: usize, j: usize| {
        if i.max(j) < size {
            corner[i][j].clone()
        } else if last - i.min(j) < size {
            -&corner[last - i][last - j]
        } else {
            central(order, i, j)
        }
    };
    let band = |i: usize| i.saturating_sub(size + reach)..points.min(i + size + reach + 1);
    Sparse::from_entries(points, points, (0..points).flat_map(|i| band(i).map(move |j| (i, j, entry(i, j)))))
}

fn central(order: Order, i: usize, j: usize) -> Rational {
    let stencil: &[(i64, u64)] = match order {
        Order::Second => &[(1, 2)],
        Order::Fourth => &[(2, 3), (-1, 12)],
        Order::Sixth => &[(3, 4), (-3, 20), (1, 60)],
        Order::Eighth => &[(4, 5), (-1, 5), (4, 105), (-1, 280)],
    };
    let entry = i.abs_diff(j).checked_sub(1).and_then(|offset| stencil.get(offset));
    entry.map_or(Rational::ZERO, |&(above, below)| fraction(if j > i { above } else { -above }, below))
}

fn free_entries(order: Order, closure: Closure) -> &'static [(usize, usize, &'static str)] {
    match (order, closure) {
        (Order::Second | Order::Fourth, _) => &[],
        (Order::Sixth, Closure::Tuned) => &[(4, 5, "0.70127127127127")],
        (Order::Sixth, Closure::Mn2004) => &[(4, 5, "342523/518400")],
        (Order::Eighth, Closure::Tuned) => {
            &[(5, 6, "0.69789473684211"), (5, 7, "-0.12052631578947"), (6, 7, "0.75868421052632")]
        }
        (Order::Eighth, Closure::Mn2004) => {
            &[(5, 6, "-231661/322560"), (5, 7, "7120007/33868800"), (6, 7, "70710683/101606400")]
        }
    }
}

fn solve_corner(order: Order, closure: Closure) -> Vec<Vec<Rational>> {
    let size = order.boundary_rows();
    let entry = |i: usize, j: usize, factor: Rational| (i * size + j, factor);
    let fixed = |i, j, value: Rational| Form { terms: vec![entry(i, j, Rational::ONE)], constant: -value };
    let mut forms = vec![fixed(0, 0, fraction(-1, 2))];
    for &(i, j, value) in free_entries(order, closure) {
        forms.push(fixed(i, j, parse(value).expect("the closures are valid numbers")));
    }
    for (i, j) in (1..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        forms.push(Form { terms: vec![entry(i, j, Rational::ONE), entry(j, i, Rational::ONE)], ..Form::default() });
    }
    for (i, degree) in (0..size).flat_map(|i| (0..=order.number() / 2).map(move |degree| (i, degree))) {
        let monomial = |j: usize| power(&integer(j), degree);
        let slope = integer(degree) * power(&integer(i), degree.saturating_sub(1));
        let outside = size..size + order.number() / 2;
        forms.push(Form {
            terms: (0..size).map(|j| entry(i, j, monomial(j))).collect(),
            constant: outside.fold(-order.weight(i) * slope, |sum, j| sum + central(order, i, j) * monomial(j)),
        });
    }
    let solution = Affine::solve(size * size, &forms).expect("the norms admit an SBP closure");
    solution.origin.chunks(size).map(<[Rational]>::to_vec).collect()
}
