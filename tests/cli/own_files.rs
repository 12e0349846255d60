use crate::support::{Sandbox, agrees, float};

fn table(rows: &[Vec<f64>], cell: impl Fn(f64) -> String) -> String {
    rows.iter().map(|row| row.iter().map(|&value| cell(value)).collect::<Vec<_>>().join(" ") + "\n").collect()
}

fn digits(count: usize) -> impl Fn(f64) -> String {
    move |value| format!("{value:.*e}", count - 1)
}

#[test]
fn exported_matrices_give_the_same_report_again() {
    let sandbox = Sandbox::new();
    for interpolation in ["sbp", "non-sbp"] {
        let setup = format!("--points 9 --interpolation {interpolation}");
        let direct = sandbox.json(&format!("spectrum {setup}"));
        sandbox.json(&format!("export {setup} --out e"));
        for files in ["--f2c e/f2c.mtx --c2f e/c2f.mtx", "--matrix e/operator.mtx --norm e/norm.mtx --scale 0.0625"] {
            let read = sandbox.json(&format!("spectrum {files} --out o"));
            assert!(
                ["verdict", "evidence", "solver", "unknowns"].iter().all(|key| read[key] == direct[key]),
                "{files}"
            );
            assert!(
                ["max_real", "spectral_radius", "energy_rate"]
                    .iter()
                    .all(|key| agrees(&read[key], float(&direct[key])))
            );
        }
        assert_eq!(sandbox.json("spectrum --matrix e/operator.mtx")["verdict"], direct["verdict"]);
    }
    assert!(sandbox.picture("o/mode").contains("unknown"));
}

#[test]
fn rounded_files_are_judged_to_their_digits() {
    let sandbox = Sandbox::new();
    sandbox.json("export --points 13 --out e");
    let [down, up, operator, norm] =
        ["f2c", "c2f", "operator", "norm"].map(|name| sandbox.exported(&format!("e/{name}.mtx")));
    for count in [5, 6, 8] {
        for (name, rows) in [("f", &down), ("c", &up), ("m", &operator), ("w", &norm)] {
            sandbox.write(name, table(rows, digits(count)));
        }
        let check = sandbox.json("check --f2c f --c2f c");
        assert!(check["sbp_preserving"] == true && check["contracting"] == true && check["digits"] == count, "{check}");
        assert!(
            check["boundary_degree"] == 1 && check["interior_degree"] == 3 && float(&check["adjoint_defect"]) > 0.0
        );
        for files in ["--f2c f --c2f c --coupling conservative,characteristic,quadratic", "--matrix m --norm w"] {
            assert!(
                sandbox
                    .run(&format!("gate {files}"))
                    .out
                    .contains(&format!("stable by the energy estimate, to the {count} digits"))
            );
            assert_eq!(sandbox.json(&format!("gate {files}"))["passed"], true);
        }
    }
    // A slip far above the last digit shows, also in an entry as short as 9/16.
    let mut slipped = up.clone();
    assert_eq!(slipped[9][4], 0.5625);
    slipped[9][4] += 1e-7;
    sandbox.write("f", table(&down, |value| value.to_string()));
    sandbox.write("c", table(&slipped, |value| value.to_string()));
    assert_eq!(sandbox.json("check --f2c f --c2f c")["sbp_preserving"], false);
}

#[test]
fn rounding_never_makes_a_weak_instability_stable() {
    let sandbox = Sandbox::new();
    sandbox.json("export --order 4:2 --points 9 --out e");
    for count in [4, 5, 8] {
        sandbox.write("f", table(&sandbox.exported("e/f2c.mtx"), digits(count)));
        let report = sandbox.run("gate --order 4:2 --f2c f --coupling characteristic --json").json();
        assert!(
            report["cases"][0]["verdict"] == "unstable" || (count < 8 && report["cases"][0]["verdict"] == "undecided")
        );
    }
    sandbox.write("m", table(&[vec![1e-8, 1.0], vec![-1.0, 1e-8]], digits(8)));
    assert_eq!(sandbox.json("spectrum --matrix m")["verdict"], "unstable");
}

#[test]
fn fractions_are_checked_exactly_from_a_windows_case_file() {
    let sandbox = Sandbox::new();
    sandbox
        .write("project/data/f2c.csv", "11/20;1/2;-1/20;0;0\r\n-1/40;0,25;0,55;0,25;-1/40\r\n0;0;-1/20;1/2;11/20\r\n");
    let case = "\u{feff}order = 2\r\nf2c = 'data\\f2c.csv'\r\n";
    sandbox.write("project/case.toml", case.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let check = sandbox.json("check project/case.toml");
    assert!(check["digits"].is_null() && check["contracting"] == true && check["boundary_degree"] == 0, "{check}");
}

#[test]
fn the_usual_mistakes_are_named() {
    let sandbox = Sandbox::new();
    sandbox.json("export --order 6 --out six");
    sandbox.json("export --out four");
    let down = sandbox.exported("four/f2c.mtx");
    let transposed: Vec<Vec<f64>> = (0..29).map(|j| down.iter().map(|row| row[j]).collect()).collect();
    sandbox.write("transposed", table(&transposed, digits(17)));
    sandbox.write("short", table(&down[..14], digits(17)));
    sandbox.refuses("check --f2c four/c2f.mtx --c2f four/f2c.mtx", "look exchanged");
    sandbox.refuses("check --f2c transposed", "looks transposed");
    sandbox.refuses("check --f2c four/f2c.mtx --c2f six/c2f.mtx", "sizes disagree");
    sandbox.refuses("check --f2c short", "cut off");
    sandbox.refuses("check --f2c four/f2c.mtx --points 17", "15 coarse points");
    for files in ["--f2c six/f2c.mtx --c2f six/c2f.mtx", "--f2c six/f2c.mtx", "--c2f six/c2f.mtx"] {
        assert!(sandbox.run(&format!("check {files}")).err.contains("--order 6"), "{files}");
    }
}

#[test]
fn unusable_operators_and_norms_are_refused() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("m", "0 1\n-1 0\n"),
        ("wide", "1 5 3\n4 5 6\n"),
        ("lopsided", "2 1\n0.5 2\n"),
        ("indefinite", "1 2\n2 1\n"),
        ("negative", "1\n-1\n"),
        ("huge", "1e200\n"),
    ] {
        sandbox.write(name, text);
    }
    sandbox.refuses("spectrum --matrix wide", "not square");
    sandbox.refuses("spectrum --matrix m --norm lopsided", "not symmetric: row 1, column 2");
    sandbox.refuses("spectrum --matrix m --norm indefinite", "indefinite or singular at row 2");
    sandbox.refuses("spectrum --matrix m --damping m", "--system second-order");
    sandbox.refuses("spectrum --matrix m --system second-order --damping wide", "2 unknowns");
    sandbox.refuses("spectrum --system second-order", "`matrix`");
    sandbox.refuses("spectrum --matrix m --norm negative", "weight 2 is -1");
    sandbox.refuses("spectrum --matrix m --norm wide", "2 unknowns");
    sandbox.refuses("spectrum --matrix huge", "outside the range");
    sandbox.refuses("check --matrix m", "needs an interpolation pair");
}

#[test]
fn tiny_operators_get_a_verdict_and_a_picture() {
    let sandbox = Sandbox::new();
    let cases = [
        ("0\n", "stable"),
        ("2\n", "unstable"),
        ("0 1\n-1 0\n", "stable"),
        ("0 1\n0 0\n", "undecided"),
        ("-1 9\n0 -2\n", "stable"),
        ("0 0\n0 0\n", "stable"),
    ];
    for (text, verdict) in cases {
        sandbox.write("m", text);
        assert_eq!(sandbox.json("spectrum --matrix m --rk4 --out o")["verdict"], verdict, "{text}");
        assert!(sandbox.picture("o/spectrum").contains(verdict));
    }
}
