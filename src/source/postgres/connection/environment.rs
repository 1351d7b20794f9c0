//! The user's variables and files.

use std::path::{Path, PathBuf};

pub(super) fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?;
    Some(value.to_string_lossy().into_owned())
}

/// Where libpq looks for one of the user's files, whose name and folder depend on the system.
pub(super) fn home_file(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    if cfg!(windows) {
        Some(
            PathBuf::from(variable("APPDATA")?)
                .join("postgresql")
                .join(on_windows),
        )
    } else {
        Some(std::env::home_dir()?.join(on_unix))
    }
}

/// Whether other users have one of these rights to the file.
#[cfg(unix)]
pub(super) fn grants(file: &Path, rights: u32) -> bool {
    use std::os::unix::fs::PermissionsExt;
    file.metadata()
        .is_ok_and(|metadata| metadata.permissions().mode() & rights != 0)
}

#[cfg(not(unix))]
pub(super) fn grants(_: &Path, _: u32) -> bool {
    false
}
