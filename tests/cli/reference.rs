use std::collections::HashMap;

use crate::support::{Sandbox, agrees, float, records, repository};

/// The setup of a row of the reference spectra.
pub fn flags(row: &HashMap<String, String>) -> String {
    ["order", "points", "interpolation", "coupling", "boundary", "closure"]
        .map(|key| format!("--{key} {}", row[key]))
        .join(" ")
}

#[test]
#[ignore = "paper-sized"]
fn every_reference_spectrum_is_reproduced() {
    let (sandbox, rows) = (Sandbox::new(), records(repository("tests/data/spectra.csv")));
    assert_eq!(rows.len(), 21);
    for row in rows {
        let flags = flags(&row);
        let report = sandbox.json(&format!("spectrum {flags}"));
        assert_eq!(report["verdict"], row["verdict"], "{flags}");
        for key in ["unknowns", "max_real", "min_real", "spectral_radius", "energy_rate"] {
            assert!(agrees(&report[key], row[key].parse().unwrap()), "{flags}: {key} is {}", report[key]);
        }
    }
}

#[test]
fn the_contracting_pair_relieves_order_eight_of_its_stiffness() {
    let report = Sandbox::new().json("spectrum --order 8 --points 17 --interpolation contracting");
    assert!((float(&report["spectral_radius"]) - 3.8656).abs() < 1e-3);
}

#[test]
#[ignore = "paper-sized"]
fn a_stiff_closure_keeps_its_small_eigenvalues() {
    let sandbox = Sandbox::new();
    let frequencies = |solver: &str| {
        sandbox.json(&format!("spectrum --order 8 --points 16 --closure mn2004 --solver {solver} --out {solver}"));
        let rows = records(sandbox.path(&format!("{solver}/eigenvalues.csv")));
        let mut values: Vec<f64> = rows.iter().map(|row| row["scaled_im"].parse().unwrap()).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    assert!(frequencies("auto").iter().zip(frequencies("dense")).all(|(fast, dense)| (fast - dense).abs() < 1e-10));
}
