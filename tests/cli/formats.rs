//! Files as people save them, through flags and case files.

use crate::support::{Sandbox, agrees, float, repository};

#[test]
fn a_variable_is_picked_in_flags_and_in_case_files() {
    let sandbox = Sandbox::new();
    sandbox.write("data/scheme.mat", std::fs::read(repository("tests/data/formats/octave-v7.mat")).unwrap());
    sandbox.refuses("gate --matrix data/scheme.mat", "--matrix data/scheme.mat:D");
    sandbox.refuses("gate --matrix data/missing.mat:D", "data/missing.mat: cannot be read");
    let report = sandbox.json("compare --matrix data/scheme.mat:D,data/scheme.mat:N");
    let [full, integers] = [0, 1].map(|k| &report["cases"][k]);
    assert!(full["name"] == "scheme:D" && agrees(&integers["min_real"], 4.0 * float(&full["min_real"])));
    sandbox.write("cases/own.toml", "matrix = '..\\data\\scheme.mat:S'\n");
    assert_eq!(sandbox.json("spectrum cases/own.toml")["min_real"], full["min_real"]);
    if cfg!(unix) {
        sandbox.write("data/scheme.mat:D", "-5\n");
        assert_eq!(sandbox.json("spectrum --matrix data/scheme.mat:D")["max_real"], -5.0);
    }
}

#[test]
fn a_pair_with_a_data_frames_row_numbers_is_the_same_pair() {
    let sandbox = Sandbox::new();
    sandbox.json("export --interpolation non-sbp --out e");
    for name in ["f2c", "c2f"] {
        let rows = sandbox.exported(&format!("e/{name}.mtx"));
        let line = |(label, row): (usize, &Vec<f64>)| {
            row.iter().fold(label.to_string(), |line, value| format!("{line},{value:?}")) + "\n"
        };
        sandbox.write(name, rows.iter().enumerate().map(line).collect::<String>());
    }
    let (own, builtin) = (sandbox.json("check --f2c f2c --c2f c2f"), sandbox.json("check --interpolation non-sbp"));
    assert!(
        own["boundary_degree"] == builtin["boundary_degree"]
            && agrees(&own["adjoint_defect"], float(&builtin["adjoint_defect"]))
    );
}

#[test]
fn an_empty_case_file_is_no_case() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.toml", "# nothing\n");
    for command in ["spectrum", "compare", "check", "export", "vortex", "spectrum --solver dense"] {
        sandbox.refuses(&format!("{command} empty.toml"), "no case");
    }
}

#[test]
fn the_gate_says_which_variable_it_judged() {
    let outcome = Sandbox::new().run("gate --matrix @tests/data/formats/parameters.mat");
    assert!(outcome.out.contains("M is `D` (4×4)"), "{}", outcome.out);
    let report = Sandbox::new().json("spectrum --matrix @tests/data/formats/v7.3.mat:ops.right.D");
    assert!(report["variable"] == "ops.right.D" && report["shape"] == serde_json::json!([4, 4]), "{report}");
}

#[test]
fn a_dash_reads_any_format_from_standard_input() {
    let sandbox = Sandbox::new();
    let piped = |line: &str, file: &str| {
        let input = std::fs::File::open(repository(&format!("tests/data/formats/{file}"))).unwrap();
        let output = sandbox.command(line).stdin(input).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        report
    };
    let plain = piped("spectrum --json --matrix -", "csr.npz");
    assert!(plain["name"] == "stdin" && plain["unknowns"] == 4, "{plain}");
    sandbox.write("cases/piped.toml", "matrix = '-:ops.left.D'\n");
    assert_eq!(piped("spectrum --json cases/piped.toml", "v7.3.mat")["min_real"], plain["min_real"]);
    let both = piped("spectrum --json --matrix -:D --damping -:S --system second-order", "octave-text.txt.gz");
    assert_eq!(both["equation"], "u_tt = M u + E u_t");
    sandbox.refuses("gate --matrix -", "standard input: nothing arrived");
}
