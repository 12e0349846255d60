//! Formats that are known but not read. Each is refused by name, with the line that saves a form we read.

use crate::error::Error;

const OCTAVE: &str = "save it with `save -v7 scheme.mat D H`";
const JULIA: &str = r#"save it in Julia with `using MAT; matwrite("scheme.mat", Dict("D" => D, "H" => H))`"#;
const PYTHON: &str = "save it with `scipy.sparse.save_npz` or `numpy.save`";
const PETSC: &str = "save it with `PetscViewerPushFormat(viewer, PETSC_VIEWER_ASCII_MATRIXMARKET); MatView(A, viewer);` \
    on an ASCII viewer, or with the option `-mat_view ascii:scheme.mtx:ascii_matrixmarket`";
const PETSC_VECTOR: &str = "save its entries as text, one to a line, or with `numpy.save` from petsc4py's `getArray()`";
const HARWELL_BOEING: &str =
    r#"convert it in Python with `scipy.io.mmwrite("scheme.mtx", scipy.io.hb_read("scheme.rua"))`"#;
const ANY_HDF5: &str = r#"save it in Julia with `using MAT; matwrite("scheme.mat", Dict("D" => D))`, in Python with `scipy.io.savemat("scheme.mat", {"D": D})`, or in MATLAB or Octave with `save -v7 scheme.mat D`"#;

/// How a file starts, what it then is, and the remedy.
const BY_START: [(&[u8], &str, &str); 14] = [
    (b"HDF5-based Julia Data Format", "a JLD2 file from Julia", JULIA),
    (b"Julia data file (HDF5)", "a JLD or JLD2 file from Julia", JULIA),
    (b"7JL", "a value that Julia serialized", JULIA),
    (b"Octave-1-", "Octave's binary format", OCTAVE),
    (b"\x00\x12\x7b\x50", "a matrix in PETSc's binary format", PETSC),
    (b"\0\0\0\0\x00\x12\x7b\x50", "a matrix in PETSc's binary format", PETSC),
    (b"\x00\x12\x7b\x4e", "a vector in PETSc's binary format", PETSC_VECTOR),
    (b"\0\0\0\0\x00\x12\x7b\x4e", "a vector in PETSc's binary format", PETSC_VECTOR),
    (b"\x1f\x8b", "gzip inside gzip", "unpack it first"),
    (b"BZh9", "a bzip2 archive", "unpack it, or use gzip"),
    (b"\xfd7zXZ", "an xz archive", "unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "a zstd archive", "unpack it, or use gzip"),
    (b"\x80\x04\x95", "a Python pickle", PYTHON),
    (b"\x80\x05\x95", "a Python pickle", PYTHON),
];
/// So many bytes hold the headers that tell a format, and the first names in an HDF5 file.
const START: usize = 1 << 16;

pub fn refusal(bytes: &[u8]) -> Option<Error> {
    let (kind, remedy) = identify(&bytes[..bytes.len().min(START)])?;
    Some(Error::new(format!("this is {kind}, which is not read"), remedy))
}

fn identify(start: &[u8]) -> Option<(&'static str, &'static str)> {
    if let Some((_, kind, remedy)) = BY_START.into_iter().find(|(mark, ..)| start.starts_with(mark)) {
        return Some((kind, remedy));
    }
    if start.starts_with(b"\x89HDF") {
        let is_octaves = start.windows(7).any(|word| word == b"OCTAVE_" || word == b"by Octa");
        return Some(if is_octaves { ("Octave's HDF5 format", OCTAVE) } else { ("a plain HDF5 file", ANY_HDF5) });
    }
    is_harwell_boeing(start).then_some(("a Harwell–Boeing or Rutherford–Boeing file", HARWELL_BOEING))
}

/// Its third line starts with a type such as `RUA`, and its fourth holds Fortran's formats.
fn is_harwell_boeing(start: &[u8]) -> bool {
    let mut lines = start.split(|&byte| byte == b'\n').skip(2).map(<[u8]>::to_ascii_uppercase);
    let (Some(third), Some(fourth)) = (lines.next(), lines.next()) else { return false };
    let has_type = matches!(
        third[..],
        [b'R' | b'C' | b'P' | b'I' | b'Q', b'S' | b'U' | b'H' | b'Z' | b'R', b'A' | b'E', b' ', ..]
    );
    has_type && fourth.trim_ascii_start().starts_with(b"(") && fourth.contains(&b'I')
}
