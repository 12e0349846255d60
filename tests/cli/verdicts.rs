//! Small matrices of the kinds that once got a wrong verdict.

use crate::support::{Sandbox, float, square};

fn periodic(size: usize, stencil: &[&str]) -> String {
    square(size, |i, j| stencil.get((j + size + 1 - i) % size).unwrap_or(&"0").to_string())
}

#[test]
fn growth_is_found_in_any_units_with_its_rate() {
    let sandbox = Sandbox::new();
    for (text, rate) in [
        ("0,1\n-1e14,1\n", 0.5),
        ("0.1 1e12\n-1e-12 0.1\n", 0.1),
        ("-1e9,1\n1,0.02\n", 0.02),
        ("-1e20,1\n1,0.02\n", 0.02),
        ("2e-15,1e-15\n1e-15,2e-15\n", 3e-15),
        ("4,1\n-4,0\n", 2.0),
        ("-0.5e-6,0,1e-18\n1,-0.5e-6,0\n0,1,-0.5e-6\n", 0.5e-6),
    ] {
        sandbox.write("m", text);
        let outcome = sandbox.run("gate --matrix m --json");
        let case = &outcome.json()["cases"][0];
        assert!(outcome.status == 1 && (float(&case["max_real"]) / rate - 1.0).abs() < 1e-4, "{text}: {case}");
        assert!(float(&case["unstable_count"]) >= 1.0, "{text}: {case}");
    }
}

#[test]
fn badly_conditioned_decay_is_stable_with_its_rate() {
    let sandbox = Sandbox::new();
    let chain = square(40, |i, j| ["1", "-12", "25"].get((i + 1).wrapping_sub(j)).unwrap_or(&"0").to_string());
    let slowest = -12.0 + 10.0 * (std::f64::consts::PI / 41.0).cos();
    for (text, rate) in [("0,1\n-9,-6\n", -3.0), (&chain, slowest), ("-1e20,1\n1,-0.02\n", -0.02)] {
        sandbox.write("m", text);
        let report = sandbox.json("spectrum --matrix m");
        assert!(report["verdict"] == "stable" && (float(&report["max_real"]) - rate).abs() < 1e-6, "{report}");
        assert!(report["decisive_eigenvalue"]["error"].as_f64().is_none_or(|error| error < 1e-4), "{report}");
    }
}

#[test]
fn the_gate_line_says_when_only_the_tolerance_lets_growth_pass() {
    let sandbox = Sandbox::new();
    for (text, words) in [("0.1 1\n-1 0.1\n", "the energy can grow"), ("0.1 1e6\n-1e-6 0.1\n", "a mode grows")] {
        sandbox.write("m", text);
        let outcome = sandbox.run("gate --matrix m --tolerance 0.2");
        assert!(
            outcome.status == 0
                && outcome.out.lines().next().unwrap().contains("tolerance")
                && outcome.out.contains(words),
            "{}",
            outcome.out
        );
        assert!(
            sandbox.json("spectrum --matrix m --tolerance 0.2")["remedy"].to_string().contains("Lower --tolerance")
        );
        assert_eq!(sandbox.json("spectrum --matrix m --tolerance 1e-6")["verdict"], "unstable");
    }
    sandbox.write("m", "0 4\n-1 0\n");
    assert!(!sandbox.run("gate --matrix m --tolerance 0.2").out.contains("tolerance"));
}

#[test]
fn growth_from_few_digits_is_not_unstable() {
    let sandbox = Sandbox::new();
    for stencil in [
        ["0.666667", "-1.33333", "0.666667"],
        ["1.41422", "-2.82843", "1.41422"],
        ["166667", "-333333", "166667"],
        ["0.333333343", "-1.33333325", "1"],
        ["0.3333333432674408", "-1.3333332538604736", "1"],
    ] {
        sandbox.write("m", periodic(7, &stencil));
        let report = sandbox.json("spectrum --matrix m");
        assert!(report["verdict"] != "unstable" && float(&report["max_real"]) > 1e-8, "{report}");
        assert!(
            report["input_digits"].is_u64()
                && (report["verdict"] == "stable" || report["remedy"].as_str().unwrap().contains("17 digits"))
        );
    }
}

#[test]
fn noise_is_named_with_a_tolerance_that_accepts_it() {
    let sandbox = Sandbox::new();
    let noise = |i: usize, j: usize| 1e-8 * ((7 * i + 3 * j * j + 1) as f64).sin();
    sandbox
        .write("m", square(12, |i, j| (3.0 * f64::from(j == i + 1) - f64::from(i == j + 1) + noise(i, j)).to_string()));
    let report = sandbox.json("spectrum --matrix m");
    let remedy = report["remedy"].as_str().unwrap();
    assert!(report["verdict"] == "unstable" && remedy.contains("noise"), "{report}");
    let tolerance = remedy.split("--tolerance ").nth(1).unwrap().split('.').next().unwrap();
    assert_eq!(sandbox.run(&format!("gate --matrix m --tolerance {tolerance}")).status, 0);
}

#[test]
fn a_jordan_block_on_the_axis_is_undecided_with_a_remedy() {
    let sandbox = Sandbox::new();
    for text in ["0,1e-30,0\n0,0,0\n0,0,-1e6\n", "1,1\n-1,-1\n", "0,2,1,0\n-2,0,0,1\n0,0,0,2\n0,0,-2,0\n"] {
        sandbox.write("m", text);
        for flags in ["", "--solver dense", "--tolerance 1e-40"] {
            let report = sandbox.json(&format!("spectrum --matrix m {flags}"));
            assert!(
                report["verdict"] == "undecided"
                    && report["why"].as_str().unwrap().contains("Jordan")
                    && report["remedy"].is_string(),
                "{report}"
            );
        }
    }
}

#[test]
fn a_zero_matrix_draws_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("m", "0 0\n0 0\n");
    let outcome = sandbox.run("gate --matrix m");
    assert!(outcome.status == 0 && outcome.err.contains("every entry is zero"));
}

#[test]
fn the_dense_solver_copes_with_nearly_decoupled_rotations() {
    let sandbox = Sandbox::new();
    let link = |i: usize| if i.is_multiple_of(2) { 1.000000001 } else { 1e-9 };
    sandbox
        .write("m", square(6, |i, j| (link(i) * f64::from(j == i + 1) - link(j) * f64::from(i == j + 1)).to_string()));
    let report = sandbox.json("spectrum --matrix m --solver dense");
    assert!(report["verdict"] == "stable" && (float(&report["spectral_radius"]) - 1.0).abs() < 1e-8);
}

#[test]
fn a_rounded_norm_does_not_excuse_growth_that_the_matrix_resolves() {
    let sandbox = Sandbox::new();
    sandbox.write("w", "1.41421356\n2.82842712\n");
    for (real, verdict) in [("0", "stable"), ("1e-11", "unstable")] {
        sandbox.write("m", format!("{real} 2.0000000020000002\n-1 {real}\n"));
        assert_eq!(sandbox.run("gate --matrix m --norm w --json").json()["cases"][0]["verdict"], verdict);
    }
}

#[test]
fn reports_show_no_rounding_and_give_a_shared_cause_once() {
    let sandbox = Sandbox::new();
    let report = sandbox.run("spectrum --points 9 --coupling characteristic").out;
    let rightmost = report.lines().find(|line| line.contains("rightmost")).unwrap();
    assert_eq!(rightmost.split_whitespace().collect::<Vec<_>>(), ["rightmost", "0"]);
    let table = sandbox.run("compare --points 8,9 --interpolation non-sbp").out;
    assert!(table.matches("The pair is not").count() == 1 && table.matches("points9-non-sbp-").count() == 2, "{table}");
}

#[test]
fn a_tolerance_is_offered_for_noise_and_not_for_growth_beside_stiff_rows() {
    let sandbox = Sandbox::new();
    let remedy = |size: usize, entry: &dyn Fn(usize, usize) -> f64| {
        sandbox.write("m.csv", square(size, |i, j| format!("{:.16e}", entry(i, j))));
        let report = sandbox.json("spectrum --matrix m.csv");
        assert_eq!(report["verdict"], "unstable");
        report["remedy"].as_str().unwrap().to_owned()
    };
    // Heat with a reaction, on a grid so fine or with a penalty so large that the growth looks small.
    for (size, penalty) in [(30usize, 1e13), (700, 0.0)] {
        let stencil =
            |i: usize, j: usize| [-2.0, 1.0].get(i.abs_diff(j)).map_or(0.0, |weight| weight * (size * size) as f64);
        let text = remedy(size, &|i, j| stencil(i, j) + 15.0 * f64::from(i == j) - penalty * f64::from(i + j == 0));
        assert!(!text.contains("--tolerance"), "{text}");
    }
    let noisy = remedy(20, &|i, j| f64::from(j == i + 1) - f64::from(i == j + 1) + 1e-8 * f64::from(i == j));
    assert!(noisy.contains("noise") && noisy.contains("--tolerance 2e-8"), "{noisy}");
}
