//! Wave equations, complex operators and full norms.

use crate::support::{Sandbox, agrees, float, records, square};

#[test]
fn the_wave_cases_come_out_as_expected_and_name_their_equation() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("gate @cases/waves");
    assert!(outcome.status == 0 && outcome.out.matches("u_tt = M u").count() == 2, "{}", outcome.out);
    let report = sandbox.json("spectrum @cases/waves/not-adjoint.toml --out o");
    assert!(
        report["why"].as_str().unwrap().contains("not symmetric in")
            && report["remedy"].as_str().unwrap().contains("adjoint")
    );
    assert!(report["energy_source"].as_str().unwrap().contains("x = 1"), "{report}");
    assert_eq!(report["unknowns"], records(sandbox.path("o/eigenvalues.csv")).len() / 2);
    assert!(sandbox.picture("o/mode").contains("energy produced"));
    assert!(sandbox.run("spectrum @cases/waves/adjoint.toml").out.contains("drift"));
}

#[test]
fn a_wave_operator_without_its_system_draws_a_warning() {
    let sandbox = Sandbox::new();
    let warning = |flags: &str| sandbox.run(&format!("gate {flags}")).err;
    let entry = |skew: f64, i: usize, j: usize| match (j + 8 - i) % 8 {
        0 => -2.5,
        1 => 1.0 + skew,
        7 => 1.0,
        _ => 0.0,
    };
    sandbox.write("faulty", square(8, |i, j| entry(0.25, i, j).to_string()));
    sandbox.write("sound", square(8, |i, j| entry(0.0, i, j).to_string()));
    sandbox.write("stacked", "0 0 1 0\n0 0 0 1\n-1 1 0 0\n1 -1 0 0\n");
    assert!(
        ["faulty", "stacked"].iter().all(|name| warning(&format!("--matrix {name}")).contains("--system second-order"))
    );
    assert!(warning("--matrix faulty --system first-order").is_empty() && warning("--matrix sound").is_empty());
    assert!(sandbox.run("gate --matrix sound").out.contains("w_t = M w"));
    assert_eq!(sandbox.run("gate --matrix faulty --system second-order").status, 1);
}

#[test]
fn a_damped_oscillator_has_its_two_exponents() {
    let sandbox = Sandbox::new();
    sandbox.write("m", "-25\n");
    sandbox.write("e", "-6\n");
    let report = sandbox.json("spectrum --matrix m --damping e --system second-order --scale 0.5");
    assert!(
        report["evidence"] == "energy" && agrees(&report["max_real"], -1.5) && agrees(&report["spectral_radius"], 2.5)
    );
}

#[test]
fn a_complex_matrix_has_its_own_eigenvalues_and_no_conjugates() {
    let sandbox = Sandbox::new();
    sandbox.write("grows", "2i 1i\n-1i 2i\n");
    sandbox.write("x", "0.25 0.75\n");
    let outcome = sandbox.run("spectrum --matrix grows --coordinates x --out o");
    assert!(
        outcome.out.starts_with("UNSTABLE") && outcome.out.contains("1.0000 + 2.0000i") && !outcome.out.contains('±'),
        "{}",
        outcome.out
    );
    assert!(outcome.out.contains("x = 0.") && sandbox.picture("o/mode").contains("magnitude"));
    assert_eq!(records(sandbox.path("o/eigenvalues.csv")).len(), 2);

    sandbox.write("keeps", "1i 2+2i\n-1+1i 3i\n");
    sandbox.write("w", "1 2\n");
    sandbox.json("export --matrix keeps --norm w --out e");
    let report = sandbox.json("spectrum --matrix e/operator.mtx --norm e/norm.mtx");
    assert!(
        report["evidence"] == "energy"
            && report["unknowns"] == 2
            && agrees(&report["spectral_radius"], 2.0 + 5f64.sqrt())
    );
    sandbox.refuses("check --f2c keeps", "complex");
}

#[test]
fn a_full_norm_proves_stability_and_measures_the_energy_rate() {
    let sandbox = Sandbox::new();
    let stiffness = |i: usize, j: usize| if i == j { 2.0 } else { -f64::from(i.abs_diff(j) == 1) };
    sandbox.write("w", square(120, |i, j| if i.max(j) < 60 { stiffness(i, j) } else { f64::from(i == j) }.to_string()));
    for rate in [0.0, 1e-7] {
        let entry = |i: usize, j: usize| {
            if i >= 60 && j < 60 { -stiffness(i - 60, j) } else { f64::from(j == i + 60) + rate * f64::from(i == j) }
        };
        sandbox.write("m", square(120, |i, j| entry(i, j).to_string()));
        let report = sandbox.json("spectrum --matrix m --norm w");
        assert_eq!(report["evidence"] == "energy", rate == 0.0);
        assert!(
            (report["verdict"] == "stable") == (rate == 0.0) && (float(&report["energy_rate"]) - rate).abs() < 1e-10,
            "{report}"
        );
    }
}

#[test]
fn a_nearly_singular_norm_hides_no_growth() {
    let sandbox = Sandbox::new();
    // The mode (1, −1) grows, and W hardly sees it.
    sandbox.write("m", "-0.4995 -0.5005\n-0.5005 -0.4995\n".replace("95", "950000000000001"));
    sandbox.write("w", "1 0.99999999999\n0.99999999999 1\n");
    assert_eq!(sandbox.run("gate --matrix m --norm w").status, 1);
}

#[test]
fn without_its_norm_a_buckling_operator_is_not_blamed_for_asymmetry() {
    let sandbox = Sandbox::new();
    sandbox.write("m", "-1 8\n0.5 -1\n");
    let why = sandbox.json("spectrum --matrix m --system second-order")["why"].to_string();
    assert!(why.contains("not negative semidefinite") && !why.contains("not symmetric"), "{why}");
}
