//! Fields and cells, and the choice among them. tests/data/formats/README.md says what the files hold.

use faer::{Scale, mat};

use super::{expected, parse, read, sample, variable};

const NESTED: [&str; 4] = ["nested-v7.mat", "nested-v6.mat", "nested.txt", "v7.3.mat"];

/// Octave's text for a value with a name, a type, and the lines after those.
fn value(name: &str, kind: &str, body: &str) -> String {
    format!("# name: {name}\n# type: {kind}\n{body}\n\n\n")
}

/// A 2×2 multiple of the identity.
fn matrix(name: &str, factor: i32) -> String {
    value(name, "matrix", &format!("# rows: 2\n# columns: 2\n {factor} 0\n 0 {factor}"))
}

fn structure(name: &str, fields: &[&str]) -> String {
    value(name, "scalar struct", &format!("# ndims: 2\n 1 1\n# length: {}\n{}", fields.len(), fields.concat()))
}

fn refusal(text: &str, name: Option<&str>) -> String {
    variable(text.as_bytes(), name).unwrap_err().to_string()
}

#[test]
fn members_are_read_at_any_depth() {
    for file in NESTED {
        for (name, factor) in
            [("ops.left.D", 1.0), ("ops.right.D", 2.0), ("runs(2).D", 1.0), ("blocks{2}", 1.0), ("blocks{3}.D", 3.0)]
        {
            let found = variable(&sample(file), Some(name)).unwrap_or_else(|error| panic!("{file}:{name}: {error}"));
            assert_eq!(found.matrix.to_dense(), expected() * Scale(factor), "{file}:{name}");
            assert_eq!(found.variable.as_deref(), Some(name));
        }
        let error = |name: &str| variable(&sample(file), Some(name)).unwrap_err().to_string();
        assert!(error("ops").contains("a struct") && error("ops").contains("file:ops.left.D"), "{}", error("ops"));
        assert!(error("ops.D").contains("no variable `ops.D`"), "{}", error("ops.D"));
    }
}

#[test]
fn nothing_beside_a_struct_is_judged_in_the_place_of_its_matrix() {
    let (operators, number) = (structure("ops", &[&matrix("D", 7)]), value("h", "scalar", "-1"));
    assert_eq!(read(format!("{number}{operators}"))[(0, 0)], 7.0);
    let error = refusal(&format!("{}{operators}", matrix("A", -1)), None);
    assert!(error.contains("`A` (2×2), `ops.D` (2×2)"), "{error}");
    for unread in [value("f", "function handle", "@<anonymous>\n@(u) u"), value("scheme", "object", "")] {
        assert!(refusal(&format!("{number}{unread}"), None).contains("a single number"));
    }
    let beside_object = parse((matrix("A", 1) + &value("scheme", "object", "")).as_bytes()).unwrap();
    assert!(beside_object.warnings[0].contains("`scheme` passed over"));
    assert_eq!(read(sample("parameters.mat")), expected());
}

#[test]
fn a_field_in_octaves_text_is_never_taken_for_a_variable() {
    let cell = value("<cell-element>", "sq_string", "# elements: 1\n# length: 1\nf");
    for tricky in [
        value("index", "lazy_index", &matrix("index_value", 1)),
        value("f", "function handle", &format!("# subtype: scopedfunction\nf\n# rows: 2\n# columns: 1\n{cell}{cell}")),
        value("f", "function handle", &format!("@<anonymous>\n@(u) D * u\n# length: 1\n{}", matrix("D", 5))),
        value("note", "string", "# elements: 2\n# length: 11\n\n# name: D\n\n# length: 11\n# length: 9"),
        value("page", "sq_string", "# ndims: 3\n 1 5 2\n\n# name: D"),
        value(
            "own",
            "class",
            &format!(
                "# classname: own\n# length: 1\n{}",
                value("f", "cell", &format!("# rows: 1\n# columns: 1\n{cell}"))
            ),
        ),
    ] {
        let text = matrix("D", 7) + &structure("s", &[&tricky, &matrix("D", -1)]);
        for (name, factor) in [("D", 7.0), ("s.D", -1.0)] {
            assert_eq!(variable(text.as_bytes(), Some(name)).unwrap().matrix.at(0, 0), factor, "{tricky}");
        }
    }
    let unknown = matrix("D", 7) + &structure("s", &[&value("x", "galois", ""), &matrix("D", -1)]);
    assert!(refusal(&unknown, Some("D")).contains("`s.x` has the type `galois`"));
    let cut = structure("s", &[&matrix("D", -1), ""]);
    assert!(refusal(&cut, None).contains("ends inside `s`"));
    let deep = (0..200).fold(matrix("D", 1), |inner, _| structure("s", &[&inner]));
    assert!(refusal(&deep, None).contains("limit of 100 levels"));
}

#[test]
fn a_variable_that_was_saved_again_replaces_the_first_with_its_fields() {
    assert_eq!(read(matrix("D", -1) + &matrix("D", 7))[(0, 0)], 7.0);
    let text = structure("s", &[&matrix("old", -1)]) + &structure("s", &[&matrix("new", 7)]);
    assert!(read(&text)[(0, 0)] == 7.0 && refusal(&text, Some("s.old")).contains("no variable"));
}

#[test]
fn a_range_with_the_step_zero_gives_its_length() {
    assert_eq!(read(value("w", "double_range", "# base, length, increment\n0.5 3 0")), mat![[0.5, 0.5, 0.5]]);
    assert_eq!(read(value("x", "range", "# base, limit, increment\n0.5 3 1")), mat![[0.5, 1.5, 2.5]]);
}
