use super::measure::Errors;
use super::{Outcome, Request, design};
use crate::algebra::largest;
use crate::algebra::rational::{float, fraction};
use crate::operators::builtin::Interpolation;
use crate::operators::conditions::Conditions;
use crate::operators::order::Orders;
use crate::operators::source::PairSource;
use crate::operators::table::{Ratio, Table};

fn request(orders: &str) -> Request {
    Request {
        norms: Orders::parse(orders).unwrap().into(),
        ratio: Ratio::Two,
        rows: None,
        columns: None,
        contracting: false,
    }
}

fn found(request: Request) -> (Table, usize) {
    match design(&request, &|_, _| ()).unwrap() {
        Outcome::Found { table, free } => (table, free),
        other => panic!("{request:?}: {other:?}"),
    }
}

fn builtin(interpolation: Interpolation, orders: &str) -> Table {
    interpolation.table(Orders::parse(orders).unwrap()).unwrap()
}

#[test]
fn the_construction_gives_the_papers_tables() {
    for (orders, free, printed_to) in [("2", 1, 0.0), ("4", 10, 0.0), ("4:2", 23, 0.0), ("6", 1, 0.0), ("8", 1, 1e-19)]
    {
        let paper = builtin(Interpolation::Sbp, orders);
        let own =
            found(Request { rows: Some(paper.shape.rows), columns: Some(paper.shape.columns), ..request(orders) });
        assert_eq!((&own.0.shape, own.1), (&paper.shape, free));
        let differences = own.0.coefficients.iter().zip(&paper.coefficients).map(|(a, b)| float(&(a - b)).abs());
        assert!(largest(differences) <= printed_to, "{orders}");
        assert_eq!(own.0 == paper, printed_to == 0.0, "{orders}");
    }
}

#[test]
fn every_pair_of_orders_has_an_accurate_pair_at_both_ratios() {
    for (orders, ratio) in Orders::all().flat_map(|orders| [(orders, Ratio::One), (orders, Ratio::Two)]) {
        let source = PairSource::Table(found(Request { norms: orders.into(), ratio, ..request("2") }).0);
        for points in [source.fewest_points(), 31] {
            let (conditions, order) = (Conditions::check(&source, points).unwrap(), source.norms().lower() as i32);
            let accurate = conditions.boundary_degree >= order / 2 - 1 && conditions.interior_degree >= order - 1;
            assert!(conditions.sbp_preserving && accurate, "{orders} at ratio {ratio} on {points}");
        }
    }
}

#[test]
fn shapes_that_are_too_small_are_reported() {
    let outcome = |rows, columns, contracting| {
        design(&Request { rows: Some(rows), columns: Some(columns), contracting, ..request("6") }, &|_, _| ()).unwrap()
    };
    assert!(matches!(outcome(3, 15, false), Outcome::Inaccurate));
    assert!(matches!(outcome(2, 17, false), Outcome::Inaccurate));
    assert!(matches!(outcome(4, 17, true), Outcome::NotContracting));
    assert!(matches!(outcome(5, 17, true), Outcome::Found { free: 29, .. }));
}

#[test]
#[ignore = "paper-sized"]
fn design_reproduces_the_contracting_tables() {
    for orders in ["4:2", "6", "8", "8:4"] {
        assert!(
            found(Request { contracting: true, ..request(orders) }).0 == builtin(Interpolation::Contracting, orders),
            "{orders}"
        );
    }
}

#[test]
fn contracting_pairs_are_more_accurate_than_the_papers() {
    for orders in ["6", "8"] {
        let [own, paper] =
            [Interpolation::Contracting, Interpolation::Sbp].map(|kind| Errors::measure(&builtin(kind, orders)));
        assert!(2.0 * own.leading < paper.leading);
        assert!(
            own.waves
                .iter()
                .zip(&paper.waves)
                .all(|(own, paper)| own.any_row < paper.any_row && own.interior < paper.interior)
        );
    }
}

#[test]
fn sbplibs_second_order_pair_is_linear_interpolation() {
    let expected = [(1, 2), (1, 2), (0, 1), (1, 2), (1, 4), (0, 1)].map(|(above, below)| fraction(above, below));
    assert_eq!(builtin(Interpolation::Sbplib, "2").coefficients, expected);
}
