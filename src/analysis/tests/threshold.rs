//! Thresholds against ends that are known in closed form.

use super::mass::{elements, parts, tridiagonal};
use crate::algebra::Sparse;
use crate::algebra::precision::Precision;
use crate::analysis::operator::equation::System;
use crate::analysis::operator::error_model::Coefficient;
use crate::analysis::settings::Settings;
use crate::analysis::threshold::range::{Interval, Range};
use crate::analysis::threshold::sample::Dependence;
use crate::analysis::threshold::{Threshold, find_threshold};
use crate::case::parts::{GivenNorm, Parts, Placed};
use crate::case::varied::Varied;

fn dense<const N: usize>(rows: [[f64; N]; N]) -> Sparse {
    Sparse::from_dense(&faer::Mat::from_fn(N, N, |i, j| rows[i][j]))
}

fn in_plain_norm(parts: Parts) -> Parts {
    let value = GivenNorm { matrix: Sparse::identity(parts.main.matrix.rows()), precision: Precision::Exact };
    Parts { norm: Some(Placed { value, place: "W".into() }), ..parts }
}

fn linear(parts: Parts, term: &Sparse, [from, to]: [f64; 2]) -> Threshold {
    let settings = Settings { max_growth: (parts.system == System::OneStep).then_some(1e6), ..Settings::default() };
    let varied = Varied::Term { parts: Box::new(parts), term: Coefficient { matrix: term.clone(), rounding: None } };
    let line = varied.line().unwrap();
    let dependence = Dependence { at: &|t| varied.at(t, line.as_ref()), line: line.as_ref() };
    find_threshold(&dependence, Range::new(from, to).unwrap(), &settings, &|_, _| ()).unwrap()
}

#[track_caller]
fn assert_ends(found: &[Interval], expected: &[[f64; 2]]) {
    let agrees = |(found, ends): (&Interval, &[f64; 2])| {
        [found.low.t, found.high.t]
            .iter()
            .zip(ends)
            .all(|(found, end)| (found - end).abs() <= 5e-7 * end.abs().max(1e-3))
    };
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(agrees), "{found:?} for {expected:?}");
}

#[test]
fn the_stable_set_may_have_two_intervals_and_the_proved_one_lies_within() {
    // The determinant is 1 − t (3 − t) / 2, and the symmetric part's is 1 − ((3 + t) / 4)².
    let (base, term) = (dense([[-1.0, 0.0], [1.5, -1.0]]), dense([[0.0, 1.0], [-0.5, 0.0]]));
    let found = linear(in_plain_norm(parts(&base, None, System::FirstOrder)), &term, [-9.0, 5.0]);
    assert_ends(&found.stable, &[[-9.0, 1.0], [2.0, 5.0]]);
    assert_ends(&found.proved, &[[-7.0, 1.0]]);
    assert_eq!([found.stable[0].low.digits, found.stable[0].high.digits], [None, Some(6)]);
}

#[test]
fn a_proved_set_of_one_point_is_found() {
    let (point, term) = (0.7312345, dense([[0.0, 0.0], [-1.0, 0.0]]));
    let first_order = parts(&dense([[0.0, point], [0.0, 0.0]]), None, System::FirstOrder);
    assert_ends(&linear(in_plain_norm(first_order), &term, [-40.0, 1e4]).proved, &[[point, point]]);
    let wave = parts(&dense([[-2.0, -point], [0.0, -2.0]]), None, System::SecondOrder);
    let found = linear(in_plain_norm(wave), &term, [0.1, 9.0]);
    assert_ends(&found.proved, &[[point, point]]);
    assert_ends(&found.stable, &[[0.1, 4.0 / point]]);
}

#[test]
fn a_reaction_is_stable_up_to_the_slowest_decay_with_a_mass_a_found_norm_or_at_any_size() {
    let slowest = |size: usize| {
        let angle = std::f64::consts::PI / (size + 1) as f64;
        (4.0 * (0.5 * angle).sin().powi(2) * ((size + 1) as f64).powi(2), (2.0 + angle.cos()) / 3.0)
    };
    let [mass, diffusion, _] = elements(60);
    for system in [System::FirstOrder, System::SecondOrder] {
        let found = linear(parts(&diffusion, Some(&mass), system), &mass, [0.0, 30.0]);
        assert_ends(&found.proved, &[[0.0, slowest(60).0 / slowest(60).1]]);
        assert_ends(&found.stable, &[[0.0, slowest(60).0 / slowest(60).1]]);
    }
    let in_units = tridiagonal(60, [1.0, -2.0, 1.0])
        .map(|i, j, value| 61.0 * 61.0 * value * (1 + i % 3) as f64 / (1 + j % 3) as f64);
    let found = linear(parts(&in_units, None, System::FirstOrder), &Sparse::identity(60), [1e-3, 1e3]);
    assert_ends(&found.proved, &[[1e-3, slowest(60).0]]);

    let large = in_plain_norm(parts(&tridiagonal(20_001, [1.0, -3.0, 1.0]), None, System::FirstOrder));
    let found = linear(large, &Sparse::identity(20_001), [0.0, 8.0]);
    assert_ends(&found.stable, &[[0.0, 1.0]]);
    assert!(found.was_searched && found.unstable.iter().all(|interval| interval.low.t > 1.0));
}

#[test]
fn upwind_steps_are_not_stable_where_only_their_eigenvalues_are() {
    let identity = in_plain_norm(parts(&Sparse::identity(40), None, System::OneStep));
    let found = linear(identity, &tridiagonal(40, [1.0, -1.0, 0.0]), [0.1, 1.9]);
    // The powers reach about (2 t − 1)⁴⁰.
    assert!(found.proved[0].high.t < 1.01 && (1.15..1.3).contains(&found.stable[0].high.t), "{found:?}");
    assert!(found.stable.len() == 1 && found.stable[0].high.digits < Some(4));
}

#[test]
fn an_undecided_stretch_is_reported_and_any_dependence_on_t_will_do() {
    let at = |t: f64| {
        // A Jordan block lies on the axis for all t from 1 to 2.
        let rate = (t - 2.0).max(0.0) + (t - 1.0).min(0.0);
        in_plain_norm(parts(&dense([[rate, 1.0], [0.0, rate]]), None, System::FirstOrder)).into_operator()
    };
    let (dependence, range) = (Dependence { at: &at, line: None }, Range::new(0.0, 3.0).unwrap());
    let found = find_threshold(&dependence, range, &Settings::default(), &|_, _| ()).unwrap();
    assert_ends(&found.proved, &[[0.0, 0.5]]);
    assert_ends(&found.stable, &[[0.0, 1.0]]);
    assert!(found.undecided.len() == 1 && found.undecided[0].contains(1.001) && found.undecided[0].contains(2.0));
}
