//! The pairs that ship with the program.

use super::family;
use super::operator_file;
use super::order::{Order, Orders};
use super::table::{Ratio, Shape, Table};
use crate::algebra::Rational;
use crate::algebra::affine::Form;
use crate::algebra::rational::fraction;
use crate::keyword::keyword;

keyword! {
    /// A family of built-in pairs.
    #[derive(Default)]
    pub enum Interpolation {
        #[default]
        Sbp = "sbp",
        NonSbp = "non-sbp",
        Sbplib = "sbplib",
        Contracting = "contracting",
    }
}

impl Interpolation {
    /// The family's table for these orders. The non-SBP pairs take only its interior stencil.
    pub fn table(self, orders: Orders) -> Option<Table> {
        let text = match (self, orders.coarse.number(), orders.fine.number()) {
            (Self::NonSbp | Self::Sbplib, coarse, fine) if coarse != fine => return None,
            (Self::Sbplib, 2, _) => return sbplib(Order::Second, 1, 3, Rational::ZERO),
            (Self::Sbplib, 4, _) => return sbplib(Order::Fourth, 2, 11, fraction(-3, 256)),
            (Self::Sbplib, 6, _) => return sbplib(Order::Sixth, 3, 17, fraction(5, 2048)),
            (Self::Contracting, 6, 6) => include_str!("tables/contracting-6.toml"),
            (Self::Contracting, 8, 8) => include_str!("tables/contracting-8.toml"),
            (Self::Contracting, 4, 2) => include_str!("tables/contracting-4-2.toml"),
            (Self::Contracting, 8, 4) => include_str!("tables/contracting-8-4.toml"),
            (_, 2, 2) => include_str!("tables/paper-2.toml"),
            (_, 4, 4) => include_str!("tables/paper-4.toml"),
            (_, 6, 6) => include_str!("tables/paper-6.toml"),
            (_, 8, 8) => include_str!("tables/paper-8.toml"),
            (_, 4, 2) => include_str!("tables/paper-4-2.toml"),
            (_, 8, 4) => include_str!("tables/paper-8-4.toml"),
            _ => return None,
        };
        Some(operator_file::parse(text).expect("the built-in tables are valid"))
    }
}

/// sbplib's pair: the accurate one of its shape whose stencil ends in `outermost`.
fn sbplib(order: Order, rows: usize, columns: usize, outermost: Rational) -> Option<Table> {
    let shape = Shape { norms: Orders::both(order).into(), ratio: Ratio::Two, rows, columns, reach: order.number() };
    let family = family::accurate(&shape)?;
    let fixed = Form { terms: vec![(shape.interior(shape.reach), Rational::ONE)], constant: -outermost };
    Some(Table::exact(shape, family.restricted(&[family.pulled_back(&fixed)])?.origin))
}
