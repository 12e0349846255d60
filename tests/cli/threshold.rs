//! `check --second-derivative` and `threshold`, as one story.

use serde_json::{Value, json};

use crate::support::{Sandbox, float, records, table};

const POINTS: usize = 21;
const SPACING: f64 = 0.05;
const AUDIT: &str = "check --second-derivative D2.txt --weights H.txt";

fn weight(i: usize) -> f64 {
    if i == 0 || i == POINTS - 1 { 0.5 * SPACING } else { SPACING }
}

/// The outward derivative of second order at one end.
fn outward(end: usize, j: usize) -> f64 {
    [1.5, -2.0, 0.5].get(end.abs_diff(j)).map_or(0.0, |entry| entry / SPACING)
}

fn matrix(entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..POINTS).map(|i| (0..POINTS).map(|j| entry(i, j)).collect()).collect()
}

/// The second-order operator for (b u_x)_x.
fn second_derivative(b: fn(f64) -> f64) -> Vec<Vec<f64>> {
    let link = |i: usize, j: usize| if i.abs_diff(j) == 1 { b(0.5 * (i + j) as f64 * SPACING) / SPACING } else { 0.0 };
    matrix(|i, j| {
        let inside = if i == j { -(0..POINTS).map(|k| link(i, k)).sum::<f64>() } else { link(i, j) };
        let flux = if i == 0 || i == POINTS - 1 { b(i as f64 * SPACING) * outward(i, j) } else { 0.0 };
        (inside + flux) / weight(i)
    })
}

fn with_operator(second: &[Vec<f64>]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("D2.txt", table(second));
    sandbox.write("H.txt", table(&[(0..POINTS).map(weight).collect()]));
    sandbox
}

fn is_near(found: &Value, expected: f64) -> bool {
    (float(found) / expected - 1.0).abs() < 1e-6
}

#[test]
fn the_threshold_confirms_the_penalty_that_the_audit_gives() {
    let second = second_derivative(|_| 1.0);
    let sandbox = with_operator(&second);
    let audit = &sandbox.json(AUDIT)["second_derivative"];
    assert!(
        audit["kind"] == "sbp" && is_near(&audit["borrowing"], 0.4) && is_near(&audit["least_penalty"], 2.5),
        "{audit}"
    );
    assert_eq!([&audit["boundary_degree"], &audit["interior_degree"]], [2, 3]);

    let is_end = |i: usize| i == 0 || i == POINTS - 1;
    sandbox
        .write("M0.txt", table(&matrix(|i, j| second[i][j] + if is_end(j) { outward(j, i) / weight(i) } else { 0.0 })));
    sandbox.write("M1.txt", table(&matrix(|i, j| -f64::from(i == j && is_end(i)) / (SPACING * weight(i)))));
    let flags = "threshold --matrix M0.txt --term M1.txt --norm H.txt --system second-order --from 0 --to 10 --out o";
    let found = sandbox.json(&format!("{flags} --integrator leapfrog"));
    assert!(
        ["stable", "proved"].iter().all(|set| is_near(&found[set][0][0], 2.5) && found[set][0][1] == 10.0),
        "{found}"
    );
    assert_eq!(
        found["proved_ends"],
        json!([[{"is_end_of_range": false, "digits": 6}, {"is_end_of_range": true, "digits": null}]])
    );
    assert!(sandbox.picture("o/threshold").contains("leapfrog"));
    let steps: Vec<f64> =
        records(sandbox.path("o/threshold.csv")).iter().filter_map(|row| row["max_dt"].parse().ok()).collect();
    assert!(steps.len() > 50 && steps[steps.len() - 1] < 0.7 * steps[0]);
    assert!(sandbox.run(flags).out.ends_with("use t ≥ 2.5.\n"));
}

#[test]
fn a_slip_in_any_entry_is_named_with_its_right_value() {
    let last = POINTS - 1;
    for b in [(|_| 3.0) as fn(f64) -> f64, |x| 1.0 / (1.0 + 5.0 * x)] {
        let second = second_derivative(b);
        assert_eq!(with_operator(&second).json(AUDIT)["second_derivative"]["kind"], "sbp");
        for (row, column) in
            [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (7, 7), (8, 7), (7, 9), (last, last - 1), (last - 1, last)]
        {
            let slipped = matrix(|i, j| second[i][j] + 3.7 * f64::from((i, j) == (row, column)));
            let audit = &with_operator(&slipped).json(AUDIT)["second_derivative"];
            let entry = &audit["worst_entry"];
            assert!(
                audit["kind"] == "not-sbp" && entry["row"] == row + 1 && entry["column"] == column + 1,
                "{row} {column}: {audit}"
            );
            assert!((float(&entry["should_be"]) - second[row][column]).abs() < 1e-9);
        }
    }
}

#[test]
fn the_audit_goes_by_the_digits_given_and_names_other_faults() {
    let second = second_derivative(|x| 1.0 + x * x);
    let sandbox = with_operator(&second);
    let audit = || sandbox.json(AUDIT)["second_derivative"].clone();
    let exact = audit();
    sandbox.write("D2.txt", crate::support::square(POINTS, |i, j| format!("{:.5e}", second[i][j] / 3.0)));
    assert!(
        (float(&audit()["borrowing"]) / float(&exact["borrowing"]) - 3.0).abs() < 1e-3
            && exact["boundary_degree"].is_null()
    );
    sandbox.write("D2.txt", table(&matrix(|i, j| -second[i][j])));
    assert_eq!(audit()["fault"], "definiteness");
    sandbox.write("D2.txt", table(&second));
    sandbox.write("H.txt", table(&[(0..POINTS).map(|i| weight(i) * if i == 4 { 1.1 } else { 1.0 }).collect()]));
    assert!(audit()["worst_weight"]["row"] == 5 && is_near(&audit()["worst_weight"]["should_be"], SPACING));

    let mistaken = sandbox.json("check --derivative D2.txt --weights H.txt");
    assert!(
        mistaken["derivative"]["worst_entry"].is_null()
            && mistaken["faults"].to_string().contains("--second-derivative")
    );
    sandbox.refuses("check --second-derivative D2.txt", "needs its norm");
}

#[test]
fn viscosity_steadies_the_faulty_interface() {
    let sandbox = Sandbox::new();
    let found = sandbox.json("threshold --points 9 --interpolation non-sbp --vary viscosity --from 1e-5 --to 2e-3");
    assert!((float(&found["stable"][0][0]) / 7.83833e-4 - 1.0).abs() < 2e-6 && found["proved"] == json!([]), "{found}");
    assert_eq!(found["scan"]["scale"], "logarithmic");
    assert_eq!(sandbox.json("threshold --points 31 --vary viscosity --from 0 --to 1")["proved"], json!([[0.0, 1.0]]));
    for (flags, cause) in [
        ("--vary viscosity --from 1 --to 0", "is empty"),
        ("--vary viscosity --from -1 --to 1", "cannot be negative"),
        ("--vary viscosity --from 0 --to nan", "not usable"),
        ("--term T.txt --from 0 --to 1", "whole `matrix`"),
        ("--from 0 --to 1", "--term"),
    ] {
        sandbox.refuses(&format!("threshold {flags}"), cause);
    }
}
