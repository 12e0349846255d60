//! TOML case files, and folders of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use faer::Mat;
use toml::Spanned;

use super::options::{Key, LARGEST_VALUE, Options, Setting, Value};
use crate::error::{Error, Result, line_of, quoted};
use crate::formats::text;
use crate::keyword::Keyword;
use crate::model::equations::{MOST_COMPONENTS, Square};

pub fn read(path: &Path) -> Result<Options> {
    parse(&text::read_settings(path)?, path.parent().unwrap_or(Path::new(""))).map_err(|error| error.in_file(path))
}

/// Paths are relative to `folder`.
pub fn parse(text: &str, folder: &Path) -> Result<Options> {
    const SYNTAX: &str = "write TOML lines such as `order = 4` and `coupling = \"quadratic\"`, with straight quotes and with `/` in paths";
    let table: BTreeMap<Spanned<String>, toml::Value> =
        toml::from_str(text).map_err(|error| Error::from_toml(&error, text, SYNTAX))?;
    let settings = table.iter().map(|(word, value)| {
        setting(word.get_ref(), value, folder).map_err(|error| error.on_line(line_of(text, word.span().start)))
    });
    settings.collect::<Result<_>>().map(Options)
}

fn setting(word: &str, value: &toml::Value, folder: &Path) -> Result<Setting> {
    let key = Key::ALL.iter().copied().find(|key| key.word() == word).ok_or_else(|| unknown_key(word))?;
    match value {
        toml::Value::Array(rows) if key.is_array() || matches!(key, Key::Sigma2 | Key::Sigma4) => {
            Ok(Setting { key, value: Value::Array(square(rows).map_err(|error| error.at(key))?), text: String::new() })
        }
        toml::Value::String(text) => Setting::parse(key, text, folder),
        toml::Value::Integer(number) => Setting::parse(key, &number.to_string(), folder),
        toml::Value::Float(number) => Setting::parse(key, &number.to_string(), folder),
        other => {
            let remedy =
                if key.is_array() { "give an array of rows" } else { "give one number, or one word in quotes" };
            Err(Error::new(format!("`{key}` cannot take this {}", other.type_str()), remedy))
        }
    }
}

fn unknown_key(word: &str) -> Error {
    let typed: String = word.to_lowercase().chars().take(64).collect();
    let likeness = |key: &&str| strsim::normalized_damerau_levenshtein(&typed, key) + strsim::jaro_winkler(&typed, key);
    let nearest = Key::words().into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default();
    Error::new(format!("unknown key {}", quoted(word)), format!("did you mean `{nearest}`?"))
}

fn square(rows: &[toml::Value]) -> Result<Square> {
    let size = rows.len();
    if !(1..=MOST_COMPONENTS).contains(&size) {
        return Err(Error::new(format!("the array has {size} rows"), format!("give 1 to {MOST_COMPONENTS}")));
    }
    let mut matrix = Mat::zeros(size, size);
    for (i, row) in rows.iter().enumerate() {
        let row = row.as_array().filter(|row| row.len() == size).ok_or_else(|| {
            Error::new(
                format!("row {} is not a list of {size} numbers", i + 1),
                "give a square array like [[1, 0], [0, -1]]",
            )
        })?;
        for (j, entry) in row.iter().enumerate() {
            let number = entry.as_float().or(entry.as_integer().map(|whole| whole as f64));
            matrix[(i, j)] = number.filter(|number| number.abs() <= LARGEST_VALUE).ok_or_else(|| {
                let cause = format!("row {}, column {} is not a usable number", i + 1, j + 1);
                Error::new(cause, format!("give a number of size at most {LARGEST_VALUE:e}, without quotes"))
            })?;
        }
    }
    Ok(matrix)
}

/// The path itself, or every `.toml` file under it if it is a folder. Never nothing.
pub fn find(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let hidden =
        |entry: &walkdir::DirEntry| entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut files = Vec::new();
    for entry in
        walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter().filter_entry(|e| !hidden(e))
    {
        let entry = entry.map_err(|error| Error::new(error.to_string(), "mend or remove that entry").in_file(path))?;
        if entry.file_type().is_file() && entry.path().extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        return Err(Error::new("no case file was found", "name a folder that holds .toml case files").in_file(path));
    }
    Ok(files)
}
