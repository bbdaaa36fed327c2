//! Writing results, so that a failure leaves what was there before.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// Writes to a file, or for `-` to standard output.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, |sink| {
        sink(bytes);
        Ok(())
    })
}

/// The same, for what `produce` hands over piece by piece. If that fails, nothing is written.
pub fn write_with(
    path: &Path,
    produce: impl FnOnce(&mut dyn FnMut(&[u8])) -> Result<()>,
) -> Result<()> {
    let (cannot, is_stdout) =
        (|| format!("cannot write {}", path.display()), path == Path::new("-"));
    if is_stdout || fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        // A device or a pipe can be neither replaced nor taken back.
        let mut all = Vec::new();
        produce(&mut |piece| all.extend_from_slice(piece))?;
        return if is_stdout { to_stdout(&all) } else { fs::write(path, all).with_context(cannot) };
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let (mut file, mut written) = (file_beside(&path).with_context(cannot)?, Ok(()));
    produce(&mut |piece| {
        written = std::mem::replace(&mut written, Ok(()))
            .and_then(|()| file.as_file_mut().write_all(piece))
    })?;
    written
        .and_then(|()| file.persist(path).map(drop).map_err(|failure| failure.error))
        .with_context(cannot)
}

/// Writes a file that did not exist, with a number after `stem` if need be, and returns its path.
pub fn create(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let mut path = folder.join(format!("{stem}.{extension}"));
    for number in 2.. {
        if !path.exists() {
            break;
        }
        path = folder.join(format!("{stem}-{number}.{extension}"));
    }
    write(&path, bytes).map(|()| path)
}

/// A reader that has seen enough and closed the pipe is no error.
pub fn to_stdout(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// A file that can take the place of `path`, with the permissions of any that is there.
fn file_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made like any new file, as a temporary one would be readable by its owner only.
    let file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    if let Ok(existing) = fs::metadata(path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}
