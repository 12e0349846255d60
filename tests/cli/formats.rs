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
