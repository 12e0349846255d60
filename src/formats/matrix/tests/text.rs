use faer::{Mat, mat};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Purpose, npy, parse, parse_for, read};
use crate::algebra::Sparse;
use crate::algebra::field::Field;
use crate::algebra::precision::Precision;
use crate::formats::matrix::market;

const SPELLINGS: [&str; 24] = [
    "0.5,-0.025,0\n1,2,0.001\n",
    "0.5, -0.025, 0,\r\n1, 2, 1e-3,\r\n",
    "0.5\t-0.025\t0\r1\t2\t.001",
    "  5.0D-01 -2.5d-02  0.0E+00\n  1.0D+00  2.0D+00  1.0D-03\n",
    "0,5;-0,025;0\n1;2;0,001\n",
    "sep=;\n0.5;-0.025;0;;\n;;;;\n1;2;1E-03;;\n",
    "0,5\t-0,025\t0\n1\t2\t0,001\n",
    "0,5 -0,025 0\n1 2 0,001\n",
    "\"0,5\",\"-0,025\",0\n1,2,\"0,001\"\n",
    "\"0.5\",\"-0.025\",\"0\"\n\"1\",\"2\",\"0.001\"\n",
    "\u{feff}1/2,-1/40,0\n1,4/2,1/1000\n",
    "1//2\t-1//40\t0//1\n1//1\t2//1\t1//1000\n",
    "# one\n% two\n! three\n\n0.5 −0.025 0 # four\n\n1 2 0.001\n",
    "Interpolation, order 4 operator, saved 2026\nx1,x2,x3\n0.5,-0.025,0\n1,2,0.001\n",
    "```\n0.5,-0.025,0\n1,2,0.001\n```\n",
    ",0,1,2\n0,0.5,-0.025,0\n1,1,2,0.001\n",
    ",0.5,-0.025,0\n,1,2,0.001\n",
    "0.5 -0.025 0;\n1 2 0.001;\n",
    "# Created by Octave\n# name: F\n# type: matrix\n# rows: 2\n# columns: 3\n 0.5 -0.025 0\n 1 2 0.001\n\n\n",
    "# name: F\n# type: sparse matrix\n# nnz: 5\n# rows: 2\n# columns: 3\n1 1 0.5\n2 1 1\n1 2 -0.025\n2 2 2\n2 3 0.001\n",
    "%%MatrixMarket matrix array real general\n2 3\n0.5\n1\n-0.025\n2\n0\n0.001\n",
    "%%matrixmarket MATRIX Coordinate REAL General\n% c\n\n2 3 5\n\n2 3 1e-3\n1 1 .5\n2 1 1\n1 2 -0.025\n2 2 2\n",
    "\n%%MatrixMarket matrix coordinate real general\n2 3 6\n2 3 1e-3\n1 1 .5\n2 1 1\n1 2 -0.025\n2 2 1\n2 2 1\n",
    "0.5|-0.025|0\n1|2|0.001\n",
];

#[test]
fn every_spelling_and_encoding_gives_the_same_matrix() {
    let expected = mat![[0.5, -0.025, 0.0], [1.0, 2.0, 0.001]];
    for text in SPELLINGS {
        assert_eq!(read(text), expected, "{text}");
        let marked = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
        assert_eq!(read(marked().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), expected);
        assert_eq!(read(marked().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), expected);
    }
    assert_eq!(read(SPELLINGS[0].encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), expected);
    assert_eq!(read(b"Gr\xf6\xdfe\n0.5 -0.025 0\n1 2 0.001\n"), expected);
    assert_eq!(
        read(npy("<f8", false, "(2, 3)", [0.5, -0.025, 0.0, 1.0, 2.0, 0.001].map(f64::to_le_bytes).concat())),
        expected
    );
    assert_eq!(
        read(npy(">f8", true, "(2, 3)", [0.5, 1.0, -0.025, 2.0, 0.0, 0.001].map(f64::to_be_bytes).concat())),
        expected
    );
}

#[test]
fn complex_numbers_are_read_in_every_spelling() {
    let spellings = [
        "1,0.5-2e-1i\n0.5+0.2i,-3+0i\n",
        " (1.0e+00+0.0e+00j)  (5.0e-01+-2.0e-01j)\n (5.0e-01+2.0e-01j)  (-3.0e+00-0.0e+00j)\n",
        "1.0 + 0.0im\t0.5 - 0.2im\n0.5 + 0.2im\t-3.0 + 0.0im\n",
        "(1.0,0.0) (0.5, -0.2)\n(0.5,2.0D-01) (-3,0)\n",
        "# name: M\n# type: complex matrix\n# rows: 2\n# columns: 2\n (1,0) (0.5,-0.2)\n (0.5,0.2) (-3,0)\n",
        "# name: M\n# type: sparse complex matrix\n# nnz: 4\n# rows: 2\n# columns: 2\n1 1 (1,0)\n2 1 (0.5,0.2)\n1 2 (0.5,-0.2)\n2 2 (-3,0)\n",
        "%%MatrixMarket matrix coordinate complex hermitian\n2 2 3\n1 1 1 0\n2 1 0.5 0.2\n2 2 -3 0\n",
        "%%MatrixMarket matrix array complex general\n2 2\n1 0\n0.5 0.2\n0.5 -0.2\n-3 0\n",
    ];
    let binary =
        npy("<c16", false, "(2, 2)", [1.0, 0.0, 0.5, -0.2, 0.5, 0.2, -3.0, 0.0].map(f64::to_le_bytes).concat());
    for bytes in spellings.map(str::as_bytes).into_iter().chain([&binary[..]]) {
        assert_eq!(read(bytes), mat![[1.0, 0.5], [0.5, -3.0]]);
        assert_eq!(parse(bytes).unwrap().imaginary.unwrap().to_dense(), mat![[0.0, -0.2], [0.2, 0.0]]);
    }
}

#[test]
fn symmetries_and_diagonals_are_filled_in() {
    let market = |rest: &str| read(format!("%%MatrixMarket matrix {rest}\n"));
    let skew = mat![[0.0, -1.0, -2.0], [1.0, 0.0, -3.0], [2.0, 3.0, 0.0]];
    assert_eq!(market("array integer skew-symmetric\n3 3\n1\n2\n3"), skew);
    assert_eq!(market("coordinate real skew-symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 3"), skew);
    assert_eq!(market("array integer skew-symmetric\n3 3\n0\n1\n2\n0\n3\n0"), skew);
    assert_eq!(market("coordinate unsigned-integer hermitian\n2 2 1\n2 1 3"), mat![[0.0, 3.0], [3.0, 0.0]]);
    for vector in ["array real general\n2\n0\n4", "coordinate real general\n2 1\n2 4", "array real\n2\n0\n4"] {
        assert_eq!(read(format!("%%MatrixMarket vector {vector}\n")), mat![[0.0], [4.0]]);
    }
    assert_eq!(market("array real symmetric\n2 2\n1\n2\n3"), mat![[1.0, 2.0], [2.0, 3.0]]);
    assert_eq!(market("coordinate integer symmetric\n2 2 2\n1 1 1\n2 1 2"), mat![[1.0, 2.0], [2.0, 0.0]]);
    assert_eq!(
        read("# name: W\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n3\n4\n"),
        mat![[3.0, 0.0], [0.0, 4.0]]
    );
    assert_eq!(read("1 2 3\n4 5 6\n7 8 1.0-100\n"), mat![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 1e-100]]);
}

#[test]
fn numbered_columns_are_a_header_unless_the_table_is_square_with_them() {
    let file = parse(b"0,1,2\n1,0,0\n0,1,0\n0,0,1\n").unwrap();
    assert!(file.matrix == Sparse::identity(3) && file.warnings[0].contains("header"));
    assert_eq!(read("0,1,2\n1,0,0\n0,1,0\n").nrows(), 3);
}

#[test]
fn faults_are_refused_with_their_line_and_cause() {
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}\n").into_bytes();
    let text = |text: &str| text.as_bytes().to_vec();
    let faults = [
        (text(""), "empty"),
        (text("1,2\n3,NaN\n"), "line 2: `NaN` is not a finite"),
        (text("NaN,NaN\n3,4\n"), "line 1: `NaN` is not a finite"),
        (text("-Inf 1\n3 4\n"), "line 1: `-Inf` is not a finite"),
        (text("1,2\n3,1e999\n"), "not a finite"),
        (text("#N/A,2\n3,4\n"), "line 1"),
        (text("1,2\n#DIV/0!,4\n5,6\n"), "line 2"),
        (text("1+2ix,2\n3,4\n"), "line 1"),
        (text("1,2\n(3),4\n"), "line 2: `(3)` is not a number"),
        (text("1,2,3\n4,5\n"), "line 2: this row has 2 entries"),
        (text(",2,3\n4,5,6\n7,8,9\n"), "line 1: column 1 is empty"),
        (text("1,,3\n4,5,6\n"), "line 1: column 2 is empty"),
        (text("1\t\t3\n4\t\t6\n"), "line 1: column 2 is empty"),
        (text("O.5,2,3\n4,5,6\n"), "line 1"),
        (text("0.5,x,3,1\n4,5,6,1\n"), "line 1"),
        (text("1.234,5;2\n3;4\n"), "commas and points"),
        (text("1,2\n3,4\ntotal,6\n"), "line 3: `total` is not a number"),
        (text("1.00000e+00 2.00000e+00\n3.00000e+00 4.00000e-0"), "cut off"),
        (text("# name: F\n# type: matrix\n# rows: 3\n# columns: 2\n1 2\n3 4\n"), "cut off"),
        (
            text("# name: F\n# type: scalar\n1\n# name: G\n# type: scalar\n2\n"),
            "several matrices: `F` (1×1), `G` (1×1)",
        ),
        (market("coordinate real general\n2 2 3\n1 1 1"), "cut off"),
        (market("coordinate real general\n2 2 1\n0 1 1"), "line 3: entry (0, 1) lies outside"),
        (market("coordinate real general\n1000000 1000000 1000000000000\n1 1 1"), "limit"),
        (market("coordinate real general\n1000000000000 1000000000000 1\n1 1 1"), "limit"),
        (market("array real general\n1000000 1000000\n1"), "announces 1000000000000 entries"),
        (market("coordinate real general\n1 1 1\n1 1 1 0"), "complex"),
        (market("coordinate real\n1 1 1\n1 1 1"), "does not name its symmetry"),
        (market("real general\n1 1\n1"), "does not name its layout"),
        (market("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1"), "both triangles"),
        (npy("<f8", false, "(1000000, 1000000)", [0; 8]), "cut off"),
        (npy("<f8", false, "(2, 2)", [0; 24]), "cut off"),
        (npy("<U4", false, "(1, 1)", [0; 16]), "plain numbers"),
        (npy("<f8", false, "(1,)", f64::NAN.to_le_bytes()), "not a finite"),
    ];
    for (bytes, cause) in faults {
        let shown = String::from_utf8_lossy(&bytes);
        let error = parse(&bytes).expect_err(&shown).to_string();
        assert!(error.contains(cause), "{shown}: {error}");
    }
}

#[test]
fn a_file_is_judged_by_its_longest_numbers() {
    let precision = |text: &str| parse(text.as_bytes()).unwrap().precision;
    assert_eq!(precision("0.55 0.5 -1/40 1.000000001\n"), Precision::Exact);
    assert_eq!(precision("0.57421875 0.5 1e9\n").digits(), Some(8));
    for possibly in ["0.55 0.5 -1/40 0.550001\n", "-266667 133333\n", "-1069068800 534534400\n", "-2.82843 1.41421\n"] {
        assert!(!precision(possibly).is_sure() && precision(possibly).digits() == Some(6), "{possibly}");
    }
    assert!(precision("-1.33333 0.666667\n").is_sure() && precision("-1.33333 0.666667\n").digits() == Some(6));
    for single in ["-3.33333325 10 -1.66666663\n", "-3.3333332538604736 10\n", "-3.3333333 -1.6666666\n"] {
        assert_eq!(precision(single), Precision::Single, "{single}");
    }
    assert_eq!(precision("0.5 0.33333333333333331\n").digits(), Some(16));
    let rounded = precision("5.0000000e-01 3.3333333e-01 0.0000000e+00\n");
    assert!((rounded.rounding(0.5) / 5e-9 - 1.0).abs() < 1e-9 && rounded.rounding(0.0) == 0.0);
    let fixed = precision("1.333333333 0.000000333\n");
    assert!((fixed.rounding(3.33e-7) / 5e-10 - 1.0).abs() < 1e-9);
}

fn matrices() -> impl Strategy<Value = Mat<f64>> {
    let entry = prop_oneof![Just(0.0), -2.0..2.0, prop::num::f64::NORMAL];
    (1..6usize, 1..6usize, prop::collection::vec(entry, 25))
        .prop_map(|(rows, columns, entries)| Mat::from_fn(rows, columns, |i, j| entries[5 * i + j]))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_is_written_reads_back_the_same(matrix in matrices(), separator in prop::sample::select(vec![",", ", ", " ", "\t", ";"])) {
        let mut written = Vec::new();
        market::write(&mut written, &Sparse::from_dense(&matrix), Field::Real, "A test.").unwrap();
        prop_assert_eq!(&read(written), &matrix);
        let row = |i: usize| matrix.row(i).iter().map(|value| format!("{value:e}")).collect::<Vec<_>>().join(separator) + "\n";
        let table = parse_for((0..matrix.nrows()).map(row).collect::<String>(), Some("table"), Purpose::Square(None));
        prop_assert_eq!(&table.unwrap().matrix.to_dense(), &matrix);
    }

    #[test]
    fn no_bytes_make_a_reader_panic(
        noise in prop::collection::vec(any::<u8>(), 0..60),
        sample in 0..=SPELLINGS.len(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(b"0199,;. \t\n-+eD/#%\"()'\xe2\xff\0".to_vec()), any::<bool>()), 1..5),
        end: prop::sample::Index,
    ) {
        let mut damaged = SPELLINGS.get(sample).map_or_else(|| npy("<f8", false, "(2, 2)", [0; 32]), |text| text.as_bytes().to_vec());
        for (place, byte, insert) in edits {
            let at = place.index(damaged.len());
            damaged.splice(at..at + usize::from(!insert), [byte]);
        }
        for bytes in [&noise[..], &[b"\x93NUMPY", &noise[..]].concat(), &damaged, &damaged[..end.index(damaged.len())]] {
            if let Ok(file) = parse(bytes) {
                prop_assert!(file.matrix.rows() > 0 && file.matrix.entries().all(|(_, _, value)| value.is_finite()));
            }
        }
    }
}
