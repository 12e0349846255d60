//! The search for a growing mode, and the time step.

use crate::support::{Sandbox, agrees, float, records, repository};

#[test]
fn past_the_spectrums_limit_the_gate_finds_a_growing_mode() {
    let outcome = Sandbox::new().run("gate --order 6 --points 61 --interpolation non-sbp --coupling quadratic --json");
    let case = &outcome.json()["cases"][0];
    assert!(
        outcome.status == 1 && case["evidence"] == "mode" && case["solver"] == "search" && case["max_real"].is_null()
    );
    let mode = &case["decisive_eigenvalue"];
    assert!((float(&mode["scaled_re"]) - 0.1346899).abs() < 1e-3 && float(&mode["error"]) < 1e-6, "{mode}");
}

/// The values are those of an independent search with numpy.
fn finds_exactly(flags: &str, real: f64, imaginary: f64) {
    let report = Sandbox::new().json(&format!("gate {flags} --solver search --expect unstable"));
    let mode = &report["cases"][0]["decisive_eigenvalue"];
    assert!((float(&mode["scaled_re"]) / real - 1.0).abs() < 1e-6, "{flags}: {mode}");
    assert!((float(&mode["scaled_im"]) - imaginary).abs() < 1e-6 && float(&mode["error"]) < 1e-9, "{flags}: {mode}");
}

#[test]
fn the_search_closes_in_on_weak_and_on_slow_modes() {
    finds_exactly("--points 41 --interpolation non-sbp", 4.975995e-3, 0.627786);
    finds_exactly("--order 6 --points 45 --coupling characteristic", 7.755312e-6, 0.0);
}

#[test]
#[ignore = "paper-sized"]
fn the_search_does_so_on_a_hundred_thousand_unknowns() {
    finds_exactly("--points 101 --interpolation non-sbp", 2.844155e-3, 0.610232);
    finds_exactly("--order 6 --points 101 --coupling characteristic", 2.808361e-7, 0.0);
}

#[test]
fn the_search_draws_its_mode_and_leaves_no_stale_spectrum() {
    let sandbox = Sandbox::new();
    sandbox.json("spectrum --points 8 --out o");
    let outcome = sandbox.run("spectrum --points 15 --interpolation non-sbp --solver search --out o");
    assert!(outcome.out.starts_with("UNSTABLE") && outcome.out.contains("1.8192e-2 ± 0.60033i"), "{}", outcome.out);
    assert!(sandbox.picture("o/mode").contains("interface") && !sandbox.path("o/eigenvalues.csv").exists());
    sandbox.json("compare --points 8,9 --interpolation sbp,non-sbp --solver search --out c");
    assert!(sandbox.picture("c/comparison").contains("unstable"));
}

#[test]
#[ignore = "paper-sized"]
fn the_search_catches_every_unstable_reference_row_and_no_other() {
    let sandbox = Sandbox::new();
    for row in records(repository("tests/data/spectra.csv")) {
        let flags = crate::reference::flags(&row);
        let case = &sandbox.run(&format!("gate {flags} --solver search --json")).json()["cases"][0];
        assert_eq!(case["verdict"], row["verdict"], "{flags}");
        let found = case["decisive_eigenvalue"]["scaled_re"].as_f64();
        assert!(found.is_none_or(|real| real <= row["max_real"].parse::<f64>().unwrap() * (1.0 + 1e-6)), "{flags}");
    }
}

#[test]
fn the_gate_fails_a_step_that_is_too_large_and_gives_the_limit() {
    let sandbox = Sandbox::new();
    assert!(sandbox.json("gate --points 9")["cases"][0]["max_dt"].is_null());
    let report = sandbox.json("spectrum --points 9");
    assert!(report["integrator"] == "rk4" && agrees(&report["max_dt"], float(&report["rk4_max_step"]) / 16.0));
    for (setup, basis) in
        [("--points 9", "spectrum"), ("--points 61", "lanczos"), ("--points 61 --coupling characteristic", "estimate")]
    {
        let case = &sandbox.json(&format!("gate {setup} --integrator ssprk33"))["cases"][0];
        let limit = float(&case["max_dt"]);
        assert!(
            case["max_dt_from"] == basis && (limit / float(&case["h_fine"]) * 3.3042 / 3f64.sqrt() - 1.0).abs() < 0.01,
            "{case}"
        );
        let [below, above] =
            [0.99, 1.01].map(|share| sandbox.run(&format!("gate {setup} --integrator ssprk33 --dt {}", share * limit)));
        assert!(below.status == 0 && above.status == 1 && above.out.contains("too large"), "{}", above.out);
        assert!(
            (0.98..=1.0).contains(&(float(&case["safe_dt"]) / limit)) && above.out.contains("proved safe"),
            "{case}"
        );
    }
}

#[test]
fn where_no_step_is_stable_or_known_the_gate_says_so() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("gate --points 8 --integrator euler --dt 1e-9");
    assert!(outcome.status == 1 && outcome.out.contains("no step is stable"), "{}", outcome.out);
    assert_eq!(sandbox.run("gate --points 61 --coupling characteristic --integrator euler --dt 1e-9").status, 3);
    sandbox.refuses("gate --points 8 --integrator leapfrog", "second-order");
}

#[test]
fn a_polynomial_stands_for_an_integrator_and_has_its_region_drawn() {
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", "points = 8\npolynomial = [1, 1, 0.5, '1/6', 0.0416667, 0.005]\n");
    let (own, named) =
        (sandbox.json("spectrum own.toml"), sandbox.json("spectrum own.toml --integrator lsrk45 --region --out o"));
    assert!(own["integrator"] == "polynomial" && agrees(&own["max_dt"], float(&named["max_dt"])));
    assert!(sandbox.picture("o/spectrum").contains("LSRK45"));
    sandbox.write("own.toml", "polynomial = [0.5, 1, 1]\n");
    sandbox.refuses("gate own.toml", "starts with 1 + z");
}

#[test]
#[ignore = "paper-sized"]
fn the_budget_covers_a_slow_mode_on_a_hundred_thousand_unknowns() {
    let report = Sandbox::new().json("gate --order 6 --points 101 --coupling characteristic --expect unstable");
    assert!((float(&report["cases"][0]["decisive_eigenvalue"]["scaled_re"]) / 2.808361e-7 - 1.0).abs() < 1e-6);
}
