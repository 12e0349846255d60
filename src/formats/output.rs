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
    /// The content for devices and pipes, which a rename would destroy.
    direct: Vec<(Vec<u8>, PathBuf)>,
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
    regular_target(path)?.map_or(Ok(()), |target| prepare_folder(folder_of(&target)))
}

/// The regular file that `path` leads to through any links, whether or not it exists. `None` for a device or a pipe.
pub fn regular_target(path: &Path) -> Result<Option<PathBuf>> {
    const MOST_LINKS: usize = 40;
    if path.is_dir() {
        return Err(Error::new("cannot be written: it is a folder", "name a file").in_file(path));
    } else if path.exists() && !path.is_file() {
        return Ok(None);
    }
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        // Such a link stands for an open stream, even where that goes to a file.
        if target.starts_with("/proc") || target.starts_with("/dev/fd") {
            return Ok(None);
        }
        match fs::read_link(&target) {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => return Ok(Some(target)),
        }
    }
    Err(Error::new("cannot be written: its links go round in a circle", "name a file").in_file(path))
}

impl Batch {
    pub fn stream(&mut self, path: PathBuf, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let Some(path) = regular_target(&path)? else {
            let mut bytes = Vec::new();
            content(&mut bytes).map_err(|error| unwritable(&path, &error))?;
            self.direct.push((bytes, path));
            return Ok(());
        };
        let file = temporary_in(folder_of(&path))?;
        if let Ok(earlier) = fs::metadata(&path) {
            file.as_file().set_permissions(earlier.permissions()).map_err(|error| unwritable(&path, &error))?;
        }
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
        for (bytes, path) in self.direct {
            fs::File::options()
                .append(true)
                .open(&path)
                .and_then(|mut file| file.write_all(&bytes))
                .map_err(|error| unwritable(&path, &error))?;
        }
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
    // Windows keeps these for devices, with any ending.
    let stem = joined.split('.').next().unwrap_or_default().to_uppercase();
    let is_port = |prefix: &str| {
        stem.strip_prefix(prefix).is_some_and(|rest| rest.chars().count() == 1 && rest.chars().all(char::is_numeric))
    };
    match &*stem {
        "" => "case".into(),
        stem if ["CON", "PRN", "AUX", "NUL"].contains(&stem) || is_port("COM") || is_port("LPT") => {
            format!("case-{joined}")
        }
        _ => joined,
    }
}
