//! Writes a set of files whole or not at all, and never over an input.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::cleanup::{self, Scratch};
use super::diagnostic::Diagnostic;
use super::error::{Error, Result};
use super::interrupt;

/// Where the bytes for some path go, once its links are followed.
enum Landing {
    /// A plain file, which may not exist yet. It is replaced in one step.
    File(PathBuf),
    /// A device, a pipe, or a file that is open already. It is written in place.
    Stream,
}

impl Landing {
    fn of(path: &Path) -> io::Result<Self> {
        const MOST_LINKS: usize = 40;
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
                break;
            };
            let parent = parent.canonicalize()?;
            if parent.starts_with("/proc") || parent == Path::new("/dev/fd") {
                return Ok(Self::Stream);
            }
            path = parent.join(name);
            match path.symlink_metadata() {
                Ok(found) if found.is_symlink() => path = parent.join(path.read_link()?),
                Ok(found) if found.is_dir() => break,
                Ok(found) if !found.is_file() => return Ok(Self::Stream),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::new(
            io::ErrorKind::IsADirectory,
            "it is a folder, or a loop of links",
        ))
    }
}

/// Whether `path` is a device or a pipe, beside which no other file can be put.
pub(crate) fn is_stream(path: &Path) -> bool {
    matches!(Landing::of(path), Ok(Landing::Stream))
}

/// A finished file that waits for its place.
struct Staged {
    /// The destination as the caller spelled it.
    named: PathBuf,
    landing: Landing,
    waiting: PathBuf,
}

/// Files wait in a hidden folder beside their destination, and are moved once all are complete.
pub(crate) struct Staging {
    folder: PathBuf,
    /// The folders that were made for the output, innermost first. They go again if they stay
    /// empty.
    made: Vec<PathBuf>,
    scratches: HashMap<PathBuf, Scratch>,
    staged: Vec<Staged>,
    taken: HashSet<PathBuf>,
    inputs: HashSet<PathBuf>,
}

impl Staging {
    pub fn new(folder: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let folder = if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        };
        let made = folder
            .ancestors()
            .take_while(|above| !above.exists())
            .map(Path::to_owned)
            .collect();
        fs::create_dir_all(folder)
            .map_err(|cause| Error::io("write to the folder", folder, &cause))?;
        let inputs = inputs
            .iter()
            .filter_map(|input| input.canonicalize().ok())
            .collect();
        Ok(Self {
            folder: folder.to_owned(),
            made,
            scratches: HashMap::new(),
            staged: Vec::new(),
            taken: HashSet::new(),
            inputs,
        })
    }

    pub fn destination(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.join(name)
    }

    pub fn is_input(&self, name: impl AsRef<Path>) -> bool {
        self.destination(name)
            .canonicalize()
            .is_ok_and(|path| path.is_file() && self.inputs.contains(&path))
    }

    /// Makes a folder inside the destination, so that files can be written into it.
    pub fn make_folder(&mut self, name: &str) -> Result<()> {
        let path = self.destination(name);
        if !path.is_dir() {
            fs::create_dir(&path).map_err(|cause| Error::io("make the folder", &path, &cause))?;
            self.made.insert(0, path);
        }
        Ok(())
    }

    /// An input that would be written exactly as it is stays untouched.
    pub fn write(
        &mut self,
        name: impl AsRef<Path>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let named = self.destination(&name);
        let failed = |cause: io::Error| Error::io("write", &named, &cause);
        let refuse = |why: &str| {
            let message = format!("will not overwrite `{}`: {why}", named.display());
            Err(Diagnostic::error(message)
                .advise("write to another place")
                .into())
        };
        let landing = Landing::of(&named).map_err(failed)?;
        let waiting = match &landing {
            Landing::File(path) if !self.taken.insert(path.clone()) => {
                return refuse("two outputs have this name");
            }
            // Its own name shows a clash on a file system that ignores letter case.
            Landing::File(path) => self
                .scratch(path.parent().unwrap_or(path))
                .map_err(failed)?
                .join(path.file_name().unwrap_or_default()),
            Landing::Stream => self
                .scratch(&std::env::temp_dir())
                .map_err(failed)?
                .join(format!("{}.stream", self.staged.len())),
        };
        if waiting.exists() {
            return refuse("two outputs have this name");
        }
        let file = File::create(&waiting).map_err(failed)?;
        if let Landing::File(path) = &landing {
            inherit_access(path, &file).map_err(failed)?;
        }
        fill_file(file, fill).map_err(failed)?;
        if !self.is_input(&name) {
            self.staged.push(Staged {
                named,
                landing,
                waiting,
            });
        } else if fs::read(&waiting).ok() != fs::read(&named).ok() {
            return refuse("it is an input of this command");
        }
        Ok(())
    }

    fn scratch(&mut self, folder: &Path) -> io::Result<PathBuf> {
        if !self.scratches.contains_key(folder) {
            self.scratches
                .insert(folder.to_owned(), Scratch::new_in(folder)?);
        }
        Ok(self.scratches[folder].path().to_owned())
    }

    /// If one file cannot be put in place, the others are put back. What a stream got cannot be
    /// taken back.
    pub fn commit(self) -> Result<()> {
        interrupt::check()?;
        for Staged { named, waiting, .. } in self
            .staged
            .iter()
            .filter(|staged| matches!(staged.landing, Landing::Stream))
        {
            let copy = || {
                io::copy(
                    &mut File::open(waiting)?,
                    &mut File::options().append(true).open(named)?,
                )
            };
            copy().map_err(|cause| Error::io("write", named, &cause))?;
        }
        cleanup::uninterrupted(|| {
            let mut done = Vec::new();
            for Staged {
                named,
                landing,
                waiting,
            } in &self.staged
            {
                let Landing::File(path) = landing else {
                    continue;
                };
                match swap_in(waiting, path) {
                    Ok(old) => done.push((path, old)),
                    Err(cause) => {
                        for (path, old) in done {
                            let _ = old
                                .map_or_else(|| fs::remove_file(path), |old| fs::rename(old, path));
                        }
                        return Err(Error::io("write", named, &cause));
                    }
                }
            }
            Ok(())
        })
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.scratches.clear();
        self.made
            .iter()
            .for_each(|folder| drop(fs::remove_dir(folder)));
    }
}

/// Gives a new file the mode of `old`, and its owner if we may, before it holds anything.
fn inherit_access(old: &Path, file: &File) -> io::Result<()> {
    let Ok(known) = old.metadata() else {
        return Ok(());
    };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, Some(known.uid()), Some(known.gid()))
            .or_else(|_| fchown(file, None, Some(known.gid())));
    }
    file.set_permissions(known.permissions())
}

/// Moves `waiting` to `path`. Returns where the file that was there is kept meanwhile.
fn swap_in(waiting: &Path, path: &Path) -> io::Result<Option<PathBuf>> {
    if !path.exists() {
        return fs::rename(waiting, path).map(|()| None);
    }
    let keep = waiting.with_file_name(".old");
    fs::create_dir_all(&keep)?;
    let old = keep.join(waiting.file_name().unwrap_or_default());
    // With a link, the path is never empty. Not every file system has them.
    fs::hard_link(path, &old).or_else(|_| fs::rename(path, &old))?;
    fs::rename(waiting, path)
        .inspect_err(|_| drop(fs::rename(&old, path)))
        .map(|()| Some(old))
}

/// Writes one file through a [`Staging`].
pub(crate) fn replace(
    path: &Path,
    inputs: &[PathBuf],
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let (folder, name) = split(path)?;
    let mut staging = Staging::new(folder, inputs)?;
    staging.write(name, fill)?;
    staging.commit()
}

pub(crate) fn write_file(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    fill_file(File::create(path)?, fill)
}

fn fill_file(file: File, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    fill(&mut out)?;
    out.flush()
}

/// The folder and the name of an output file.
pub(crate) fn split(path: &Path) -> Result<(&Path, &OsStr)> {
    let is_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/") || path.is_dir();
    path.parent()
        .zip(path.file_name())
        .filter(|_| !is_folder)
        .ok_or_else(|| {
            Diagnostic::error(format!("`{}` is a folder", path.display()))
                .advise("name a file inside it")
                .into()
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_be_put_in_place_brings_the_others_back() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("old"), "old").unwrap();
        let mut staging = Staging::new(folder.path(), &[]).unwrap();
        ["old", "new", "lost"]
            .iter()
            .for_each(|name| staging.write(name, |out| out.write_all(b"new")).unwrap());
        fs::remove_file(&staging.staged[2].waiting).unwrap();
        assert!(staging.commit().unwrap_err().to_string().contains("lost"));
        assert_eq!(
            (
                fs::read_to_string(folder.path().join("old")).unwrap(),
                folder.path().read_dir().unwrap().count()
            ),
            ("old".into(), 1)
        );
    }
}
