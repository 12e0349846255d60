//! Pairs saved from sbplib and from Kozdon and Wilcox's sbp_projection_operators. They are not part of
//! the repository: name their folder in `SBPSTAB_OPERATORS` and pass `--ignored`.

use crate::support::{Sandbox, agrees};

fn with_pairs() -> Sandbox {
    Sandbox::with_copy_of(std::env::var("SBPSTAB_OPERATORS").unwrap())
}

#[test]
#[ignore = "needs SBPSTAB_OPERATORS"]
fn public_pairs_get_their_known_verdicts() {
    let sandbox = with_pairs();
    for (order, down, up, growth) in [
        (4, "glue4-f2c.csv", "glue4-c2f.csv", [None, None]),
        (4, "glue4-f2c-16digits.txt", "glue4-c2f-8digits.txt", [None, None]),
        (4, "sbplib4-f2c.csv", "sbplib4-c2f.csv", [None, None]),
        (6, "sbplib6-f2c.csv", "sbplib6-c2f.csv", [None, Some(2.70672493e-4)]),
        (4, "mismatched4-f2c.csv", "mismatched4-c2f.csv", [Some(8.80534775e-1), Some(4.12848153e-3)]),
    ] {
        let line =
            format!("gate --order {order} --f2c {down} --c2f {up} --coupling conservative,characteristic --json");
        let report = sandbox.run(&line).json();
        for (case, growth) in [0, 1].map(|k| &report["cases"][k]).into_iter().zip(growth) {
            assert_eq!(case["verdict"], if growth.is_some() { "unstable" } else { "stable" }, "{line}");
            assert!(growth.is_none_or(|growth| agrees(&case["max_real"], growth)), "{line}");
        }
    }
}

#[test]
#[ignore = "needs SBPSTAB_OPERATORS"]
fn the_derived_sbplib_pairs_are_sbplibs_own() {
    let sandbox = with_pairs();
    for (order, matrix) in [(4, "f2c"), (4, "c2f"), (6, "f2c"), (6, "c2f")] {
        sandbox.json(&format!("export --order {order} --interpolation sbplib --out e"));
        let saved = sandbox.read(&format!("sbplib{order}-{matrix}.csv"));
        let saved: Vec<f64> = saved.trim().split([',', '\n']).map(|cell| cell.parse().unwrap()).collect();
        let derived = sandbox.exported(&format!("e/{matrix}.mtx")).concat();
        assert!(saved.len() == derived.len() && saved.iter().zip(derived).all(|(a, b)| (a - b).abs() < 1e-15));
    }
}
