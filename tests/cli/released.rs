//! What scripts written against a release rely on.

use serde::Deserialize;
use serde_json::Value;

use crate::support::Sandbox;

#[derive(Deserialize)]
struct Release {
    command: Vec<Command>,
}

#[derive(Deserialize)]
struct Command {
    line: String,
    status: i32,
    keys: String,
}

/// Whether a dotted path exists, in at least one item of each list on the way.
fn has(value: &Value, path: &[&str]) -> bool {
    match (value, path) {
        (_, []) => true,
        (Value::Array(items), _) => items.iter().any(|item| has(item, path)),
        (_, [key, rest @ ..]) => value.get(key).is_some_and(|inner| has(inner, rest)),
    }
}

#[test]
fn the_first_releases_statuses_and_json_keys_remain() {
    let release: Release = toml::from_str(include_str!("../data/interface-release1.toml")).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("jordan.csv", "0 1\n0 0\n");
    for Command { line, status, keys } in release.command {
        let outcome = sandbox.run(&format!("{line} --json"));
        assert_eq!(outcome.status, status, "{line}: {}", outcome.err);
        for key in keys.split_whitespace() {
            assert!(has(&outcome.json(), &key.split('.').collect::<Vec<_>>()), "{line}: {key} is gone");
        }
    }
}

#[test]
fn files_saved_for_the_first_release_still_open() {
    let report = Sandbox::new().json("spectrum @tests/data/case-every-key.toml");
    assert!(report["name"] == "every key" && report["evidence"] == "energy" && report["solver"] == "dense");
    assert!(report["unknowns"] == 578 && report["tolerance"] == 1e-9 && report["pair"]["interior_degree"] == 3);
}

#[test]
fn an_operator_file_with_its_own_norm_still_opens() {
    let report = Sandbox::new().json("check --operator @tests/data/operator-format2.toml");
    assert!(report["sbp_preserving"] == true && report["contracting"] == true && report["interior_degree"] == 3);
}
