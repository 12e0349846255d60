//! Files that are written whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// Files that wait under temporary names, and replace the earlier ones only once all are complete.
#[derive(Default)]
pub struct Batch {
    staged: Vec<(tempfile::TempPath, PathBuf)>,
    stale: Vec<PathBuf>,
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    // The kind alone, since the full text names the temporary file.
    Error::new(format!("cannot be written: {}", error.kind()), "choose a place that you can write to").in_file(path)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_in(folder: &Path) -> Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".sbpstab-");
    // Results are for sharing, so the umask decides, as it does for any other file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    if folder.exists() && !folder.is_dir() {
        return Err(unwritable(folder, &io::ErrorKind::NotADirectory.into()));
    }
    fs::create_dir_all(folder).and_then(|()| builder.tempfile_in(folder)).map_err(|error| unwritable(folder, &error))
}

/// Makes the folder and tries it, so that a long computation does not end in a refusal.
pub fn prepare_folder(folder: &Path) -> Result<()> {
    temporary_in(folder).map(drop)
}

/// The same for a single file.
pub fn prepare_file(path: &Path) -> Result<()> {
    refuse_special(path)?;
    prepare_folder(folder_of(path))
}

/// A rename would fail on a folder, and would destroy a device or a pipe.
fn refuse_special(path: &Path) -> Result<()> {
    if path.exists() && !path.is_file() {
        return Err(Error::new("cannot be written: it is not a regular file", "name a file").in_file(path));
    }
    Ok(())
}

impl Batch {
    pub fn stream(&mut self, path: PathBuf, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        refuse_special(&path)?;
        let file = temporary_in(folder_of(&path))?;
        let mut writer = BufWriter::new(file.as_file());
        content(&mut writer).and_then(|()| writer.flush()).map_err(|error| unwritable(&path, &error))?;
        drop(writer);
        self.staged.push((file.into_temp_path(), path));
        Ok(())
    }

    pub fn add(&mut self, path: PathBuf, content: impl AsRef<[u8]>) -> Result<()> {
        self.stream(path, |writer| writer.write_all(content.as_ref()))
    }

    /// Has an earlier run's file removed, since it would contradict the new ones.
    pub fn discard(&mut self, path: PathBuf) {
        self.stale.push(path);
    }

    pub fn commit(self) -> Result<()> {
        for (temporary, path) in self.staged {
            temporary.persist(&path).map_err(|failure| unwritable(&path, &failure.error))?;
        }
        let mut stale = self.stale.iter().filter(|path| path.is_file());
        stale.try_for_each(|path| fs::remove_file(path).map_err(|error| unwritable(path, &error)))
    }
}

/// A name as one harmless component of a path.
pub fn folder_name(name: &str) -> String {
    const LONGEST: usize = 160;
    // A dot survives only in a number, so that a name can be neither `..` nor that of a result file.
    let is_decimal = |at: usize| {
        name[..at].ends_with(|c: char| c.is_ascii_digit()) && name[at + 1..].starts_with(|c: char| c.is_ascii_digit())
    };
    let kept =
        |(at, c): (usize, char)| if c.is_alphanumeric() || c == '_' || (c == '.' && is_decimal(at)) { c } else { ' ' };
    let words: String = name.char_indices().map(kept).collect();
    let mut joined = words.split_whitespace().collect::<Vec<_>>().join("-");
    while joined.len() > LONGEST {
        joined.pop();
    }
    if joined.is_empty() { "case".into() } else { joined }
}
