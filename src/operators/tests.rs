use super::builtin::Interpolation;
use super::conditions::Conditions;
use super::contraction::{holds_from, holds_on_every_grid};
use super::derivative::{Closure, almost_skew};
use super::operator_file;
use super::order::{Order, Orders};
use super::source::PairSource;
use super::table::Table;
use crate::algebra::rational::{fraction, integer, power, sum};
use crate::algebra::{Rational, Sparse};
use crate::keyword::Keyword;

fn source(interpolation: Interpolation, orders: &str) -> PairSource {
    PairSource::builtin(interpolation, Orders::parse(orders).unwrap()).unwrap()
}

fn table(interpolation: Interpolation, orders: &str) -> Table {
    interpolation.table(Orders::parse(orders).unwrap()).unwrap()
}

#[test]
fn derivatives_sum_by_parts_and_are_accurate_exactly() {
    for (&order, &closure) in Order::ALL.iter().flat_map(|order| Closure::ALL.iter().map(move |c| (order, c))) {
        for points in [0, 1, 9].map(|extra| order.fewest_points() + extra) {
            let q = almost_skew(order, closure, points);
            let ends = [(0, 0, -Rational::ONE), (points - 1, points - 1, Rational::ONE)];
            assert_eq!(q.plus(&q.transposed()), Sparse::from_entries(points, points, ends));
            for i in 0..points {
                let distance = i.min(points - 1 - i);
                let highest = if distance < order.boundary_rows() { order.number() / 2 } else { order.number() };
                for degree in 0..=highest {
                    let found = sum(q.row(i).map(|(j, value)| value * power(&integer(j), degree)));
                    let slope = integer(degree) * power(&integer(i), degree.saturating_sub(1));
                    assert_eq!(found, order.weight(distance) * slope, "order {order}, row {i}, degree {degree}");
                }
            }
        }
    }
}

#[test]
fn the_papers_pairs_have_their_degrees_and_norms() {
    let expected = [
        ("2", 0, 1, 1.0),
        ("4", 1, 3, 1.0),
        ("6", 2, 5, 1.02714023),
        ("8", 3, 7, 8.69776572),
        ("4:2", 0, 1, 1.00094648),
        ("8:4", 1, 3, 7.15838382),
    ];
    for (orders, boundary, interior, norm) in expected {
        let source = source(Interpolation::Sbp, orders);
        let found = Conditions::check(&source, 31).unwrap();
        assert!(found.sbp_preserving && found.adjoint_defect == 0.0, "{orders}");
        assert_eq!((found.boundary_degree, found.interior_degree), (boundary, interior), "{orders}");
        assert!((found.norm - norm).abs() < 1e-8, "{orders}: {}", found.norm);
        assert_eq!(found.contracting, norm == 1.0, "{orders}");
    }
}

#[test]
fn every_pair_keeps_its_accuracy_down_to_the_fewest_points() {
    for &interpolation in Interpolation::ALL {
        for source in Orders::all().filter_map(|orders| PairSource::builtin(interpolation, orders).ok()) {
            let orders = source.norms();
            assert_eq!(source.fewest_points(), orders.coarse.fewest_points(), "{interpolation} {orders}");
            let found = Conditions::check(&source, source.fewest_points()).unwrap();
            let order = orders.lower() as i32;
            let ordinary = interpolation == Interpolation::NonSbp;
            assert!(
                found.boundary_degree >= if ordinary { order - 1 } else { order / 2 - 1 },
                "{interpolation} {orders}"
            );
            assert_eq!(found.interior_degree, order - 1, "{interpolation} {orders}");
            assert_eq!(found.sbp_preserving, !ordinary, "{interpolation} {orders}");
        }
    }
}

#[test]
fn the_sixth_order_table_as_printed_fails() {
    let mended = "30937093119827557151778923229206427591240999/464377248357170642761107058624806491383799467";
    let printed = "30937093119827557151778923229206427591240999/46437724835170642761107058624806491383799467";
    let table = operator_file::parse(&include_str!("tables/paper-6.toml").replace(mended, printed)).unwrap();
    assert_eq!(Conditions::check(&PairSource::Table(table), 21).unwrap().boundary_degree, -1);
}

#[test]
fn derived_matrices_match_entries_printed_in_the_paper() {
    let adjoint = source(Interpolation::Sbp, "4").on(15).coarse_to_fine.exact();
    assert_eq!((adjoint.at(5, 3), adjoint.at(9, 3)), (fraction(147, 256), fraction(-49, 768)));
    let lagrange = source(Interpolation::NonSbp, "6").on(21).coarse_to_fine.exact();
    assert_eq!((lagrange.at(1, 1), lagrange.at(3, 5)), (fraction(315, 256), fraction(-3, 256)));
}

#[test]
fn contracting_pairs_are_proved_on_every_grid() {
    for orders in ["2", "6", "8", "4:2", "8:4"] {
        assert!(holds_on_every_grid(&table(Interpolation::Contracting, orders)), "{orders}");
    }
}

#[test]
fn the_papers_fourth_order_pair_contracts_from_nine_points_on() {
    assert!(holds_from(&table(Interpolation::Sbp, "4"), 9));
    let smallest = Conditions::check(&source(Interpolation::Sbp, "4"), 8).unwrap();
    assert!(!smallest.contracting && smallest.norm > 1.0 + 1e-6, "{}", smallest.norm);
}

#[test]
fn the_proof_rejects_pairs_that_do_not_contract() {
    for orders in ["6", "4:2"] {
        assert!(!holds_on_every_grid(&table(Interpolation::Sbp, orders)), "{orders}");
    }
    assert!(!holds_on_every_grid(&table(Interpolation::Sbplib, "6")));
}

#[test]
fn tables_read_back_as_written() {
    for orders in ["2", "6", "8:4"] {
        let table = table(Interpolation::Sbp, orders);
        assert_eq!(operator_file::parse(&operator_file::to_text(&table, "A test.")).unwrap(), table);
    }
}
