use crate::support::{Sandbox, float, records, repository};

const VARIABLES: [&str; 4] = ["rho", "u", "v", "p"];

#[test]
#[ignore = "paper-sized"]
fn the_six_tables_match_the_reference() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("vortex --order 2,4,6,4:2,8,8:4 --out o");
    let (rows, reference) = (report["rows"].as_array().unwrap(), records(repository("tests/data/vortex.csv")));
    assert_eq!([rows.len(), records(sandbox.path("o/convergence.csv")).len()], [reference.len(); 2]);
    for (row, expected) in rows.iter().zip(reference) {
        assert!(row["order"] == expected["order"] && row["points"] == expected["points"].parse::<u64>().unwrap());
        let lower: f64 = expected["order"].rsplit(':').next().unwrap().parse().unwrap();
        for variable in VARIABLES {
            let error: f64 = expected[&format!("log10_{variable}")].parse().unwrap();
            assert!((float(&row["log10_error"][variable]) - error).abs() < 0.02, "{row}");
            let rate = row["rate"][variable].as_f64();
            assert!(rate.map_or(row["points"] == 51, |rate| rate > lower / 2.0 + 0.75), "{row}");
        }
    }
    assert!(sandbox.picture("o/convergence").contains("slope 5"));
}

#[test]
fn contracting_pairs_lose_no_accuracy() {
    let report = Sandbox::new().json("vortex --order 6,8 --interpolation sbp,contracting --points 51");
    for pair in report["rows"].as_array().unwrap().chunks(2) {
        let error = |k: usize, variable: &str| float(&pair[k]["log10_error"][variable]);
        assert!(VARIABLES.iter().all(|variable| error(1, variable) < error(0, variable) + 0.05), "{pair:?}");
    }
}

#[test]
fn threads_and_pairs_from_files_change_nothing() {
    let sandbox = Sandbox::new();
    sandbox.json("export --order 6 --points 61 --out e");
    let errors = |rest: &str| {
        sandbox.json(&format!("vortex --order 6 --coupling quadratic --end-time 0.2 --out o {rest}"))["rows"][0]["log10_error"].clone()
    };
    let single = errors("--points 61 --threads 1");
    assert_eq!(errors("--points 61 --threads 4"), single);
    assert_eq!(errors("--f2c e/f2c.mtx --c2f e/c2f.mtx"), single);
    assert!(sandbox.picture("o/pressure").contains("interface") && sandbox.picture("o/error").contains("exact"));
}

#[test]
fn files_for_different_grids_give_a_rate_and_files_for_one_grid_stay_apart() {
    let sandbox = Sandbox::new();
    for (setup, file) in [("21", "a/pair.mtx"), ("21 --interpolation sbplib", "b/pair.mtx"), ("41", "finer.mtx")] {
        sandbox.json(&format!("export --out e --points {setup}"));
        sandbox.write(file, sandbox.read("e/f2c.mtx"));
    }
    let rows = |setup: &str| sandbox.json(&format!("vortex --end-time 0.2 --out o {setup}"))["rows"].clone();
    let rate = |setup: &str| float(&rows(setup)[1]["rate"]["u"]);
    assert!((rate("--f2c a/pair.mtx,finer.mtx") - rate("--points 21,41")).abs() < 1e-6);
    let rivals = rows("--f2c a/pair.mtx,b/pair.mtx");
    assert!(
        rivals[1]["rate"]["u"].is_null()
            && float(&rivals[0]["log10_error"]["u"]) != float(&rivals[1]["log10_error"]["u"])
    );
}

#[test]
fn a_blow_up_stops_with_its_place_and_a_command_that_explains_it() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("vortex --order 8 --coupling characteristic --out o --json");
    let report = outcome.json();
    assert!(outcome.status == 1 && outcome.err.contains("blew up at t ="), "{}", outcome.err);
    assert!((float(&report["blow_up"]["x"]) - 5.0).abs() < 0.5 && float(&report["blow_up"]["time"]) < 1.0);
    assert_eq!(report["explain"], "sbpstab spectrum --order 8 --coupling characteristic");
    assert!(!sandbox.path("o/convergence.csv").exists());
    assert!(sandbox.run("vortex --points 21 --cfl 3 --end-time 9").err.contains("lower --cfl"));
}
