//! Orders of accuracy, and the norms that go with them.

use std::fmt;

use crate::algebra::Rational;
use crate::algebra::rational::{fraction, integer};
use crate::error::{Error, Result, quoted};
use crate::keyword::{Keyword, keyword};

keyword! {
    /// A derivative's order of accuracy in the interior.
    pub enum Order {
        Second = "2",
        Fourth = "4",
        Sixth = "6",
        Eighth = "8",
    }
}

impl Order {
    pub fn number(self) -> usize {
        2 * (self as usize + 1)
    }

    /// The first entries of H/h, from Strand, J. Comput. Phys. 110 (1994). The others are 1.
    #[rustfmt::skip]
    fn boundary_weights(self) -> &'static [(i64, u64)] {
        match self {
            Self::Second => &[(1, 2)],
            Self::Fourth => &[(17, 48), (59, 48), (43, 48), (49, 48)],
            Self::Sixth => &[
                (13649, 43200), (12013, 8640), (2711, 4320), (5359, 4320), (7877, 8640), (43801, 43200),
            ],
            Self::Eighth => &[
                (1498139, 5080320), (1107307, 725760), (20761, 80640), (1304999, 725760),
                (299527, 725760), (103097, 80640), (670091, 725760), (5127739, 5080320),
            ],
        }
    }

    /// The number of rows at each end that differ from the interior.
    pub fn boundary_rows(self) -> usize {
        self.boundary_weights().len()
    }

    pub fn fewest_points(self) -> usize {
        2 * self.boundary_rows()
    }

    /// H/h at a distance from the nearer end.
    pub fn weight(self, distance: usize) -> Rational {
        self.boundary_weights().get(distance).map_or(Rational::ONE, |&(above, below)| fraction(above, below))
    }

    /// The diagonal of H on [0, 1], spacing included.
    pub fn norm(self, points: usize) -> Vec<Rational> {
        (0..points).map(|i| self.weight(i.min(points - 1 - i)) / integer(points - 1)).collect()
    }
}

/// The orders on the two sides of the interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orders {
    pub coarse: Order,
    pub fine: Order,
}

impl Orders {
    pub fn both(order: Order) -> Self {
        Self { coarse: order, fine: order }
    }

    /// All sixteen, the equal ones first.
    pub fn all() -> impl Iterator<Item = Self> {
        let every = Order::ALL.iter().flat_map(|&coarse| Order::ALL.iter().map(move |&fine| Self { coarse, fine }));
        every.clone().filter(|orders| orders.are_equal()).chain(every.filter(|orders| !orders.are_equal()))
    }

    /// Reads `4`, or coarse:fine such as `8:4`.
    pub fn parse(text: &str) -> Result<Self> {
        let (coarse, fine) = text.split_once(':').unwrap_or((text, text));
        match (Order::from_word(coarse), Order::from_word(fine)) {
            (Ok(coarse), Ok(fine)) => Ok(Self { coarse, fine }),
            _ => Err(Error::new(
                format!("there are no operators of order {}", quoted(text)),
                "use 2, 4, 6 or 8, or coarse:fine such as 8:4",
            )),
        }
    }

    pub fn are_equal(self) -> bool {
        self.coarse == self.fine
    }
}

impl Default for Orders {
    fn default() -> Self {
        Self::both(Order::Fourth)
    }
}

impl fmt::Display for Orders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.are_equal() { write!(f, "{}", self.coarse) } else { write!(f, "{}:{}", self.coarse, self.fine) }
    }
}
