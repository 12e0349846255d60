use crate::support::{Sandbox, float};

const UNSTABLE: &str = "points = 8\ninterpolation = 'non-sbp'\n";
const UNDECIDED: &str = "matrix = '../drift.csv'\n";

#[test]
fn the_status_and_the_junit_file_follow_the_cases() {
    let sandbox = Sandbox::new();
    sandbox.write("cases/good.toml", "points = 8\n");
    sandbox.write("cases/deeper/known.toml", format!("{UNSTABLE}expect = 'unstable'\n"));
    let report = sandbox.json("gate cases");
    let evidence: Vec<_> =
        report["cases"].as_array().unwrap().iter().map(|case| (&case["name"], &case["evidence"])).collect();
    assert!(
        report["passed"] == true
            && evidence == [(&"known".into(), &"spectrum".into()), (&"good".into(), &"energy".into())]
    );
    sandbox.write("drift.csv", "0 1\n0 0\n");
    sandbox.write("cases/open.toml", UNDECIDED);
    assert_eq!(sandbox.run("gate cases").status, 3);
    sandbox.write("cases/wrong.toml", UNSTABLE);
    let outcome = sandbox.run("gate cases --junit reports/gate.xml");
    assert_eq!((outcome.status, outcome.out.lines().filter(|line| !line.starts_with(' ')).count()), (1, 5));
    assert!(
        outcome.out.contains("UNDECIDED")
            && outcome.out.contains("    Remedy:")
            && outcome.out.lines().all(|line| line.chars().count() <= 100),
        "{}",
        outcome.out
    );
    let xml = sandbox.read("reports/gate.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let count = |tag: &str| document.descendants().filter(|node| node.has_tag_name(tag)).count();
    assert_eq!(["testcase", "failure", "error"].map(count), [4, 1, 1]);
    assert!(!sandbox.path("output").exists());
}

#[test]
fn it_never_passes_by_finding_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("none/notes.txt", "");
    sandbox.write("emptied.toml", "# nothing\n");
    sandbox.refuses("gate", "no case");
    sandbox.refuses("gate --expect stable", "no case");
    sandbox.refuses("gate none --order 4", "no case file");
    sandbox.refuses("gate emptied.toml", "no case");
    sandbox.refuses("gate missing.toml", "cannot be read");
}

#[test]
fn large_grids_are_settled_by_energy() {
    let sandbox = Sandbox::new();
    for setup in [
        "--order 6 --points 321 --coupling quadratic",
        "--order 6,8,4:2,8:4 --points 21,101 --coupling characteristic --interpolation contracting",
        "--points 61 --viscosity 0.01",
        "@cases/equations",
    ] {
        let report = sandbox.json(&format!("gate {setup}"));
        assert!(
            report["cases"]
                .as_array()
                .unwrap()
                .iter()
                .all(|case| case["evidence"] == "energy" && case["max_real"].is_null())
        );
    }
}

#[test]
#[ignore = "paper-sized"]
fn a_search_that_finds_nothing_leaves_a_large_grid_undecided() {
    // The tolerance lies between the growth, 3e-6, and the energy rate.
    let outcome = Sandbox::new().run("gate --order 6 --points 51 --coupling characteristic --tolerance 1e-3 --json");
    let case = &outcome.json()["cases"][0];
    assert!(
        outcome.status == 3 && case["verdict"] == "undecided" && (float(&case["energy_rate"]) - 0.0287).abs() < 1e-3
    );
    assert!(case["remedy"].as_str().unwrap().contains("--points 21"));
}

#[test]
fn flags_override_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", UNSTABLE);
    assert_eq!(sandbox.run("gate case.toml").status, 1);
    assert_eq!(sandbox.run("gate case.toml --interpolation sbp").status, 0);
    assert_eq!(sandbox.run("gate case.toml --operator @tests/data/operator-format1.toml").status, 0);
}

#[test]
fn the_viscous_proof_reaches_large_grids_and_fails_a_bad_pair() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("gate --order 6 --points 201 --viscosity 0.01");
    assert!(report["cases"][0]["evidence"] == "energy" && report["cases"][0]["energy_rate"] == 0.0);
    let report = sandbox.run("gate --points 9 --viscosity 1e-4 --interpolation non-sbp --json").json();
    assert!(report["cases"][0]["verdict"] == "unstable" && float(&report["cases"][0]["energy_rate"]) > 0.1);
}
