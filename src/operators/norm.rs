//! The diagonal norm H of one block, built in or the user's own, with the grid that it belongs to.

use std::fmt;
use std::sync::Arc;

use super::nodes::Nodes;
use super::order::{Order, Orders};
use super::pattern::Pattern;
use super::quadrature::{self, Recovery};
use crate::algebra::Rational;
use crate::algebra::precision::Precision;
use crate::algebra::rational::{exactly, float, sum};
use crate::keyword::Keyword;

/// The relative error of coefficients that were computed in double precision.
pub const COMPUTED: f64 = 2e-14;

#[derive(Clone, Debug, PartialEq)]
enum Along<T> {
    EveryGrid(Pattern<T>),
    OneGrid(Vec<T>),
}

impl<T: Clone> Along<T> {
    fn on(&self, length: usize) -> Vec<T> {
        match self {
            Self::EveryGrid(pattern) => pattern.on(length),
            Self::OneGrid(items) => items.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Norm {
    /// H over the interior spacing.
    weights: Arc<Along<Rational>>,
    /// The lengths of the cells, unless they are all alike.
    cells: Option<Arc<Along<f64>>>,
    /// The order that its quadrature supports, if it is a uniform grid's with mirrored ends.
    order: Option<usize>,
    /// The relative error of the weights.
    pub error: f64,
}

/// The relative error of numbers with this precision.
pub fn relative_error(precision: Precision, values: impl Iterator<Item = f64>) -> f64 {
    let rounding = |value: f64| if precision.is_sure() { precision.rounding(value) / value.abs() } else { 0.0 };
    COMPUTED + 2.0 * crate::algebra::largest(values.map(rounding))
}

impl From<Order> for Norm {
    fn from(order: Order) -> Self {
        Self::from_ends((0..order.boundary_rows()).map(|i| order.weight(i)).collect(), order.number())
    }
}

impl Norm {
    /// The norm of a uniform grid with these exact weights at each end.
    pub fn from_ends(ends: Vec<Rational>, order: usize) -> Self {
        let pattern = Pattern { low: ends.clone(), interior: Rational::ONE, high: ends };
        Self { weights: Arc::new(Along::EveryGrid(pattern)), cells: None, order: Some(order), error: 0.0 }
    }

    /// Recognises positive weights on one grid of any length. `points` are those of a stretched grid.
    pub fn recognise(weights: &[f64], error: f64, points: Option<&[f64]>) -> (Self, Option<Recovery>) {
        let scaled: Vec<f64> = weights.iter().map(|weight| weight / weights[weights.len() / 2]).collect();
        let pattern = Pattern::find(&scaled, |a, b| (a - b).abs() <= error);
        let mirrored = pattern.as_ref().filter(|found| {
            points.is_none()
                && found.low.len() == found.high.len()
                && found.low.iter().zip(&found.high).all(|(a, b)| (a - b).abs() <= 2.0 * error)
        });
        if let Some(Pattern { low, .. }) = mirrored {
            let is_near = |&order: &Order| {
                order.boundary_rows() == low.len()
                    && low.iter().enumerate().all(|(i, weight)| (float(&order.weight(i)) - weight).abs() <= 2.0 * error)
            };
            if let Some(order) = Order::ALL.iter().copied().find(is_near) {
                return (order.into(), Some(Recovery::Fractions));
            }
            if let Some((order, (ends, recovery))) =
                quadrature::order(low, error).and_then(|order| Some((order, quadrature::exact(low, error, order)?)))
            {
                let error = if let Recovery::Moved(change) = recovery { error + change } else { 0.0 };
                return (Self { error, ..Self::from_ends(ends, order) }, Some(recovery));
            }
        }
        let exact = |values: &[f64]| values.iter().map(|&value| exactly(value)).collect();
        let cells = points.map(|points| {
            let cells: Vec<f64> = points.windows(2).map(|ends| ends[1] - ends[0]).collect();
            // The points come from a linear solve.
            Pattern::find(&cells, |a, b| (a - b).abs() <= 1e4 * error * b.abs())
                .map_or(Along::OneGrid(cells), Along::EveryGrid)
        });
        let weights = match pattern.filter(|_| !matches!(cells, Some(Along::OneGrid(_)))) {
            Some(found) => {
                Along::EveryGrid(Pattern { low: exact(&found.low), interior: Rational::ONE, high: exact(&found.high) })
            }
            None => Along::OneGrid(exact(&scaled)),
        };
        (Self { weights: Arc::new(weights), cells: cells.map(Arc::new), order: None, error }, None)
    }

    /// The weights at each end, if pairs can be designed for it.
    pub fn ends(&self) -> Option<&[Rational]> {
        match &*self.weights {
            Along::EveryGrid(pattern) if self.order.is_some() => Some(&pattern.low),
            _ => None,
        }
    }

    pub fn builtin(&self) -> Option<Order> {
        Order::ALL.iter().copied().find(|&order| Self::from(order) == *self)
    }

    /// Whether it is the same norm, to the errors of both.
    pub fn is_like(&self, other: &Self) -> bool {
        let near = |(a, b): (&Rational, &Rational)| float(&(a - b)).abs() <= 2.0 * (self.error + other.error);
        self == other
            || self.ends().zip(other.ends()).is_some_and(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(near))
    }

    /// The order of its pairs. Any norm that integrates constants has the second.
    pub fn number(&self) -> usize {
        self.order.unwrap_or(2)
    }

    pub fn only_points(&self) -> Option<usize> {
        if let Along::OneGrid(weights) = &*self.weights { Some(weights.len()) } else { None }
    }

    /// The number of points at each end whose weights differ from the interior's.
    pub fn boundary_rows(&self) -> usize {
        self.fewest_points().div_ceil(2)
    }

    pub fn fewest_points(&self) -> usize {
        let of_cells = if let Some(Along::EveryGrid(cells)) = self.cells.as_deref() { cells.fewest() + 1 } else { 0 };
        match &*self.weights {
            Along::EveryGrid(pattern) => pattern.fewest().max(of_cells).max(2),
            Along::OneGrid(weights) => weights.len(),
        }
    }

    /// The diagonal of H on [0, 1], spacing included.
    pub fn on(&self, points: usize) -> Vec<Rational> {
        let weights = self.weights.on(points);
        let length = sum(weights.iter().cloned());
        weights.into_iter().map(|weight| weight / &length).collect()
    }

    pub fn is_stretched(&self) -> bool {
        self.cells.is_some()
    }

    /// Whether its quadrature is an even grid's, or a derivative has shown the points.
    pub fn has_known_points(&self) -> bool {
        self.order.is_some() || self.is_stretched()
    }

    /// The points in [0, 1], unless they are evenly spaced.
    pub fn stretched_points(&self, points: usize) -> Option<Vec<f64>> {
        let cells = self.cells.as_ref()?.on(points - 1);
        let length: f64 = cells.iter().sum();
        Some(
            [0.0]
                .into_iter()
                .chain(cells.iter().scan(0.0, |sum, cell| {
                    *sum += cell;
                    Some(*sum / length)
                }))
                .collect(),
        )
    }
}

/// The norms on the two sides of the interface.
#[derive(Clone, Debug, PartialEq)]
pub struct Norms {
    pub coarse: Norm,
    pub fine: Norm,
    /// The nodes of a pair on one grid, where the norms do not tell them.
    pub nodes: Option<Arc<Nodes>>,
}

impl From<Orders> for Norms {
    fn from(orders: Orders) -> Self {
        Self::new(orders.coarse.into(), orders.fine.into())
    }
}

impl Norms {
    pub fn new(coarse: Norm, fine: Norm) -> Self {
        Self { coarse, fine, nodes: None }
    }

    pub fn builtin(&self) -> Option<Orders> {
        Some(Orders { coarse: self.coarse.builtin()?, fine: self.fine.builtin()? })
    }

    pub fn are_equal(&self) -> bool {
        self.coarse == self.fine
    }

    pub fn lower(&self) -> usize {
        self.coarse.number().min(self.fine.number())
    }

    pub fn higher(&self) -> usize {
        self.coarse.number().max(self.fine.number())
    }

    pub fn error(&self) -> f64 {
        self.coarse.error + self.fine.error
    }
}

/// Their orders, as `4` or `8:4`.
impl fmt::Display for Norms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (coarse, fine) = (self.coarse.number(), self.fine.number());
        if coarse == fine { write!(f, "{coarse}") } else { write!(f, "{coarse}:{fine}") }
    }
}
