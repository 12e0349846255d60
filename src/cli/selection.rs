//! From case files and flags, which may hold comma lists, to named cases.

use std::path::{Path, PathBuf};

use super::console;
use super::flags::Flags;
use crate::case::Case;
use crate::case::file as case_file;
use crate::case::options::{Key, Options, Setting};
use crate::error::{Error, Result};
use crate::formats::output::folder_name;
use crate::study::label;

const MOST_SETUPS: usize = 10_000;

pub struct Selected {
    pub name: String,
    /// The name without the grid.
    pub series: String,
    pub case: Case,
    pub file: Option<PathBuf>,
}

/// Every combination of the flags' values. Lists of files that belong together go in step.
fn combinations(flags: &Flags) -> Result<(Vec<Options>, Vec<Key>)> {
    let (mut all, mut varied): (Vec<Vec<(usize, Setting)>>, _) = (vec![Vec::new()], Vec::new());
    for (key, text) in &flags.0 {
        let whole = *key == Key::Name || (key.is_path() && Path::new(text).exists());
        let texts = if whole { vec![text.as_str()] } else { text.split(',').collect() };
        let settings: Vec<Setting> =
            texts.iter().map(|text| Setting::parse(*key, text, Path::new(""))).collect::<Result<_>>()?;
        let leader = match key {
            Key::CoarseToFine => Some(Key::FineToCoarse),
            Key::Norm | Key::Scale => Some(Key::Matrix),
            _ => None,
        };
        let leader =
            leader.and_then(|leader| varied.iter().find(|(key, _)| *key == leader)).filter(|_| settings.len() > 1);
        if let Some(&(leader, count)) = leader {
            if count != settings.len() {
                return Err(Error::new(
                    format!("--{leader} lists {count} values and --{key} lists {}", settings.len()),
                    "list equally many",
                ));
            }
            for chosen in &mut all {
                let place = chosen.iter().find(|(_, setting)| setting.key == leader).map_or(0, |(place, _)| *place);
                chosen.push((place, settings[place].clone()));
            }
            continue;
        }
        if all.len() * settings.len() > MOST_SETUPS {
            return Err(Error::new(format!("the lists make more than {MOST_SETUPS} setups"), "shorten them"));
        }
        varied.extend((settings.len() > 1).then_some((*key, settings.len())));
        let extended = |chosen: &Vec<_>| {
            settings.iter().cloned().enumerate().map(|next| [&chosen[..], &[next]].concat()).collect::<Vec<_>>()
        };
        all = all.iter().flat_map(extended).collect();
    }
    let options = |chosen: Vec<(usize, Setting)>| Options(chosen.into_iter().map(|(_, setting)| setting).collect());
    Ok((all.into_iter().map(options).collect(), varied.into_iter().map(|(key, _)| key).collect()))
}

/// The cases in these files and folders under every combination of the flags, or those of the flags alone.
pub fn many(paths: &[PathBuf], flags: &Flags, most: usize) -> Result<Vec<Selected>> {
    let (combinations, varied) = combinations(flags)?;
    let files: Vec<PathBuf> = paths.iter().map(|path| case_file::find(path)).collect::<Result<Vec<_>>>()?.concat();
    let count = files.len().max(1) * combinations.len();
    if count > most.min(MOST_SETUPS) {
        let remedy = if most == 1 { "use `compare` or `gate` for several" } else { "run them in several parts" };
        return Err(Error::new(
            format!("{count} setups were given, and this command takes at most {}", most.min(MOST_SETUPS)),
            remedy,
        ));
    }
    let apart_from_points: Vec<Key> = varied.iter().copied().filter(|&key| key != Key::Points).collect();
    let mut selected = Vec::new();
    for file in if files.is_empty() { vec![None] } else { files.into_iter().map(Some).collect() } {
        let base = file.as_deref().map(case_file::read).transpose()?.unwrap_or_default();
        for flags in &combinations {
            let case = Case::new(base.clone().overridden(flags), file.as_deref())?;
            let (name, series) = (label::name(&case, &varied), label::series(&case, &apart_from_points));
            selected.push(Selected { name, series, case, file: file.clone() });
        }
    }
    let mut warned = std::collections::HashSet::new();
    selected
        .iter()
        .flat_map(|one| &one.case.warnings)
        .filter(|text| warned.insert(*text))
        .for_each(|text| console::warn(text));
    label::make_distinct(selected.iter_mut().map(|one| &mut one.name));
    Ok(selected)
}

pub fn one(path: Option<PathBuf>, flags: &Flags) -> Result<Selected> {
    Ok(many(path.as_slice(), flags, 1)?.remove(0))
}

impl Selected {
    /// How these of its options were written.
    pub fn spellings(&self, wanted: impl Fn(Key) -> bool) -> Vec<&str> {
        let settings = self.case.options.0.iter().filter(|setting| wanted(setting.key));
        settings.map(|setting| setting.text.as_str()).collect()
    }

    /// Says which case an error belongs to.
    pub fn blame(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    /// The folder under `output/` for this case. Flags count, so that they do not overwrite a file's own results.
    pub fn folder(&self, flags: &Flags) -> PathBuf {
        let shaping = flags.0.iter().map(|flag| flag.0).filter(|key| key.is_of_scheme());
        default_folder(&label::name(&self.case, &shaping.collect::<Vec<_>>()))
    }
}

pub fn default_folder(name: &str) -> PathBuf {
    Path::new("output").join(folder_name(name))
}

/// The folder under `output/` for a command on several setups, named after what was typed.
pub fn shared_folder(command: &str, paths: &[PathBuf], flags: &Flags) -> PathBuf {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let flag = |(key, text): &(Key, String)| match key {
        _ if key.is_path() => text.split(',').map(|path| stem(Path::new(path))).collect::<Vec<_>>().join("-"),
        Key::Name | Key::Interpolation | Key::Coupling | Key::Boundary | Key::Closure | Key::Solver => text.clone(),
        _ => format!("{key}{text}"),
    };
    let parts: Vec<String> = [command.into()]
        .into_iter()
        .chain(paths.iter().map(|path| stem(path)))
        .chain(flags.0.iter().map(flag))
        .collect();
    default_folder(&parts.join("-"))
}

/// Groups one item for each case. The cases of a series differ only in the options that choose the `grid`.
pub fn by_series<'a, T>(cases: &[Selected], items: &'a [T], grid: &[Key]) -> Vec<(String, Vec<&'a T>)> {
    let alike = |a: &Selected, b: &Selected| {
        a.file == b.file && a.spellings(|key| !grid.contains(&key)) == b.spellings(|key| !grid.contains(&key))
    };
    let mut groups: Vec<(&Selected, Vec<&T>)> = Vec::new();
    for (one, item) in cases.iter().zip(items) {
        match groups.iter_mut().find(|(first, _)| alike(first, one)) {
            Some((_, group)) => group.push(item),
            None => groups.push((one, vec![item])),
        }
    }
    let mut named: Vec<_> = groups.into_iter().map(|(first, group)| (first.series.clone(), group)).collect();
    label::make_distinct(named.iter_mut().map(|(name, _)| name));
    named
}
