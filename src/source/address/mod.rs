//! Where a source is: a path, or the connection string of a server in the place of one.

#[cfg_attr(not(feature = "postgres"), allow(dead_code))]
pub(super) mod conninfo;
#[cfg_attr(not(feature = "postgres"), allow(dead_code))]
pub(super) mod keywords;

use std::path::{Path, PathBuf};

use crate::base::text::concealed;
use conninfo::Conninfo;

/// The text of an address that leads to a server. It may be in a form that is then refused.
pub(crate) fn connection_string(address: &Path) -> Option<&str> {
    let text = address.to_str()?.trim_start();
    let is_scheme = |start: &str| {
        start
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+:_".contains(c))
    };
    let is_url = text
        .split_once("://")
        .is_some_and(|(start, _)| start.len() > 1 && is_scheme(start));
    let has_settings =
        conninfo::is_list(text) || text.starts_with("jdbc:") || concealed(text) != text;
    (is_url || has_settings && !address.exists()).then_some(text)
}

/// The address as it may be shown and stored.
pub(crate) fn shown(address: &Path) -> String {
    match connection_string(address) {
        Some(text) => {
            Conninfo::parse(text).map_or("a connection string".into(), |parsed| parsed.public)
        }
        None => address.display().to_string(),
    }
}

/// What an address that is written in a file of `folder` means.
pub(crate) fn from_folder(folder: &Path, address: &Path) -> PathBuf {
    if connection_string(address).is_some() {
        address.to_owned()
    } else {
        folder.join(address)
    }
}

/// What to write in a file of `folder` for an address, so that both can move together.
pub(crate) fn for_folder(folder: &Path, address: &Path) -> Option<PathBuf> {
    if connection_string(address).is_some() {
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
