//! Where a source is: a path, or the URL of a server in the place of one.

use std::path::{Path, PathBuf};

pub(super) fn url(address: &Path) -> Option<&str> {
    address
        .to_str()
        .filter(|text| text.starts_with("postgres://") || text.starts_with("postgresql://"))
}

/// The address as it may be shown and stored.
pub(crate) fn shown(address: &Path) -> String {
    url(address).map_or_else(|| address.display().to_string(), without_password)
}

/// What an address that is written in a file of `folder` means.
pub(crate) fn from_folder(folder: &Path, address: &Path) -> PathBuf {
    if url(address).is_some() {
        address.to_owned()
    } else {
        folder.join(address)
    }
}

/// What to write in a file of `folder` for an address, so that both can move together.
pub(crate) fn for_folder(folder: &Path, address: &Path) -> Option<PathBuf> {
    if url(address).is_some() {
        return Some(shown(address).into());
    }
    let file = address.canonicalize().ok()?;
    let folder = folder.canonicalize().ok()?;
    let shared = file
        .components()
        .zip(folder.components())
        .take_while(|(a, b)| a == b)
        .count();
    let steps_up = if shared == 0 {
        0
    } else {
        folder.components().count() - shared
    };
    let up = std::iter::repeat_n(std::path::Component::ParentDir, steps_up);
    let relative: PathBuf = up.chain(file.components().skip(shared)).collect();
    relative.to_str().is_some().then_some(relative)
}

/// A password may hold any character, so all up to the last `@` goes.
fn without_password(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
    let is_password = |parameter: &str| {
        parameter
            .split('=')
            .next()
            .is_some_and(|name| name.ends_with("password"))
    };
    let mut parts = rest.split_inclusive(['?', '&']);
    let mut kept = parts.next().unwrap_or_default().to_owned();
    kept.extend(parts.filter(|parameter| !is_password(parameter)));
    let kept = kept.trim_end_matches(['?', '&']);
    match kept.rsplit_once('@') {
        Some((login, host)) if login.contains(':') && !login.contains("?user=") => {
            let user = login.split(':').next().unwrap_or_default();
            format!("{scheme}://{user}@{host}")
        }
        _ => format!("{scheme}://{kept}"),
    }
}
