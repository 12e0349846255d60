//! What a case is called.

use std::path::Path;

use crate::case::Case;
use crate::case::options::{Key, Options, Spelling};
use crate::case::source::MatrixSource;
use crate::case::value::Kind;
use crate::error::printable;
use crate::formats::matrix;
use crate::formats::output::folder_name;
use crate::keyword::Keyword;
use crate::model::scheme::Scheme;

use crate::operators::source::PairSource;

/// An option as part of a name.
fn tag(Spelling { key, text, folder }: &Spelling) -> String {
    match key.kind() {
        Kind::File => {
            let path = folder.join(text.replace('\\', "/"));
            let (file, variable) = matrix::locate(&path);
            let is_piped = !file.exists() && matrix::is_standard_input(Path::new(text));
            let stem = if is_piped { "stdin".into() } else { file.file_stem().unwrap_or_default().to_string_lossy() };
            printable(&variable.map_or(stem.to_string(), |name| format!("{stem}:{name}")))
        }
        Kind::Number if key.word().ends_with(|c: char| c.is_ascii_digit()) => format!("{key}_{text}"),
        Kind::Number => format!("{key}{text}"),
        _ => text.to_lowercase(),
    }
}

pub(super) fn tag_of(case: &Case, key: Key) -> Option<String> {
    case.options.spellings().iter().find(|setting| setting.key == key).map(tag)
}

pub(super) fn pair_name(case: &Case, scheme: &Scheme) -> String {
    match &scheme.pair {
        PairSource::Builtin(interpolation, ..) => interpolation.to_string(),
        _ => [Key::Operator, Key::FineToCoarse, Key::CoarseToFine]
            .into_iter()
            .find_map(|key| tag_of(case, key))
            .unwrap_or_default(),
    }
}

/// The case's own name followed by the values of `keys`, or else a name made from its whole setup.
pub fn name(case: &Case, keys: &[Key]) -> String {
    parts(case, keys, case.setup.scheme().map(|scheme| scheme.points)).join("-")
}

/// The same without the grid, for cases that differ in nothing else.
pub fn series(case: &Case, keys: &[Key]) -> String {
    parts(case, keys, None).join("-")
}

fn parts(case: &Case, keys: &[Key], points: Option<usize>) -> Vec<String> {
    let (mut parts, said): (Vec<String>, &[Key]) = match (&case.name, case.setup.scheme()) {
        (Some(name), _) => (vec![name.clone()], &[Key::Name]),
        (None, None) if matches!(case.options.matrix, Some(MatrixSource::Memory(_))) => {
            (vec![Key::Matrix.to_string()], &[Key::Matrix])
        }
        (None, None) => (tag_of(case, Key::Matrix).into_iter().collect(), &[Key::Matrix]),
        (None, Some(scheme)) => (
            [
                Some(format!("order{}", scheme.pair.norms())),
                points.map(|points| format!("points{points}")),
                Some(pair_name(case, scheme)),
                Some(scheme.coupling.to_string()),
            ]
            .into_iter()
            .flatten()
            .collect(),
            &[
                Key::Order,
                Key::Points,
                Key::Interpolation,
                Key::Operator,
                Key::FineToCoarse,
                Key::CoarseToFine,
                Key::Coupling,
            ],
        ),
    };
    let shapes_setup = |key: &Key| case.name.is_none() && key.is_of_scheme() && key.kind() != Kind::Array;
    let wanted = |setting: &&Spelling| {
        (keys.contains(&setting.key) || shapes_setup(&setting.key)) && !said.contains(&setting.key)
    };
    parts.extend(case.options.spellings().iter().filter(wanted).map(tag));
    parts
}

/// Numbers the names that would otherwise share a folder, even where letter case is ignored.
pub fn make_distinct<'a>(names: impl Iterator<Item = &'a mut String>) {
    let mut taken = std::collections::HashSet::new();
    for name in names {
        let (plain, mut copy) = (name.clone(), 1);
        while !taken.insert(folder_name(name).to_lowercase()) {
            copy += 1;
            // A long name is cut, and would lose a number at its end.
            *name = if plain.len() < 150 { format!("{plain}-{copy}") } else { format!("{copy}-{plain}") };
        }
    }
}

/// The name of a case whose options could not be made into one.
pub fn of_unread(file: Option<&Path>, flags: &Options) -> String {
    let stem = file.map(|file| printable(&file.file_stem().unwrap_or(file.as_os_str()).to_string_lossy()));
    stem.into_iter().chain(flags.spellings().iter().map(|flag| printable(&tag(flag)))).collect::<Vec<_>>().join("-")
}
