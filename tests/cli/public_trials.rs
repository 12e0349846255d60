//! Operators from other people's codes, with their known answers. They are not part of the repository:
//! name their folder in `SBPSTAB_TRIALS` and pass `--ignored`.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Sandbox, float};

fn with_files(folder: &str) -> Sandbox {
    Sandbox::with_copy_of(PathBuf::from(std::env::var("SBPSTAB_TRIALS").unwrap()).join(folder))
}

fn is_near(found: &Value, expected: f64) -> bool {
    (float(found) / expected - 1.0).abs() < 1e-3
}

#[test]
#[ignore = "needs SBPSTAB_TRIALS"]
fn small_matrices_get_their_verdicts() {
    let sandbox = with_files("small");
    for (file, verdict, real) in [
        ("stiff.csv", "unstable", Some(0.01)),
        ("oscillator.csv", "unstable", Some(0.5)),
        ("tiny-units.csv", "unstable", Some(5.37e-12)),
        ("hidden-growth.mtx", "unstable", Some(0.005)),
        ("jordan-beside-stiff.mtx", "undecided", None),
        ("periodic-wave.mtx", "undecided", None),
        ("heat-6-digits.csv", "stable", None),
        ("upwind-float32.csv", "stable", None),
        ("critically-damped.csv", "stable", Some(-2.0)),
        ("double-growth.csv", "unstable", Some(1.0)),
        ("convection-diffusion.csv", "stable", Some(-1.327)),
        ("water.csv", "stable", None),
        ("skew.csv", "stable", None),
    ] {
        for solver in ["auto", "dense"] {
            let report = sandbox.json(&format!("spectrum --matrix {file} --solver {solver}"));
            assert!(
                report["verdict"] == verdict && real.is_none_or(|real| is_near(&report["max_real"], real)),
                "{report}"
            );
        }
    }
}

#[test]
#[ignore = "needs SBPSTAB_TRIALS"]
fn real_systems_get_their_verdicts() {
    let sandbox = with_files("systems");
    for (file, growth) in [
        ("wave4_op_dirichlet", None),
        ("wave4_op_neumann", None),
        ("wave4_mismatched_dirichlet", Some(23.24)),
        ("wave4_mismatched_neumann", Some(8.3461)),
        ("wave4_naive_dirichlet", Some(0.0077643)),
        ("wave4_naive_neumann", Some(0.021208)),
        ("wave4_weak_dirichlet", Some(38.329)),
        ("beam4_free", None),
        ("beam6_buckling_m201", Some(73.155f64.sqrt())),
        ("beam6_buckling_m401", Some(73.155f64.sqrt())),
        ("schrod4_op", None),
        ("schrod4_mismatched", Some(1838.85)),
        ("blocknorm4", None),
    ] {
        let system = if file.starts_with("wave") || file.starts_with("beam") { "second-order" } else { "first-order" };
        let flags = format!("--matrix {file}.mat:D --norm {file}.mat:H --system {system}");
        let report = sandbox.json(&format!("spectrum {flags}"));
        match growth {
            Some(growth) => {
                assert!(report["verdict"] == "unstable" && is_near(&report["max_real"], growth), "{report}")
            }
            None => assert!(report["verdict"] == "stable" && report["evidence"] == "energy", "{report}"),
        }
    }
    assert_eq!(sandbox.json("spectrum --matrix dg_euler_central_exact.mat:J")["verdict"], "stable");
    for file in ["dg_adv_central_fd", "dg_euler_central_fd"] {
        let report = sandbox.json(&format!("spectrum --matrix {file}.mat:J --norm {file}.mat:H"));
        assert!(report["verdict"] == "unstable" && report["remedy"].as_str().unwrap().contains("noise"), "{report}");
    }
}

#[test]
#[ignore = "needs SBPSTAB_TRIALS"]
fn saved_files_are_read() {
    let sandbox = with_files("formats");
    let heat = [
        "v4.mat:D",
        "v6.mat:D",
        "v7.mat:D",
        "octave-two.txt:D",
        "octave.txt.gz:D",
        "D.mtx.gz",
        "csr.npz",
        "savez.npz:D",
        "triplets.dat",
        "triplets-from-0.txt",
    ];
    let others = [
        ("matlab-sparse-v7.mat:sparse_random", 9.0),
        ("matlab-array-v7.mat:a2x2", 5.0),
        ("integer-hermitian.mtx", 1.0),
    ];
    for (file, real) in heat.map(|file| (file, -9.8696)).into_iter().chain(others) {
        assert!(is_near(&sandbox.json(&format!("spectrum --matrix {file}"))["max_real"], real), "{file}");
    }
    assert!(is_near(&sandbox.json("spectrum --matrix skew-with-diagonal.mtx")["spectral_radius"], 1.0));
    for file in ["matlab-sparse-v7.3.mat", "hdf5.mat", "octave-binary.mat"] {
        sandbox.refuses(&format!("gate --matrix {file}"), "save -v7");
    }
}
