//! The connection service file, which gives a name to some settings.

use std::path::{Path, PathBuf};

use super::environment::{home_file, variable};
use crate::base::diagnostic::Diagnostic;
use crate::source::address::keywords::{Keyword, keyword};

/// Where Debian keeps the file for all users.
const SYSTEM_FOLDER: &str = "/etc/postgresql-common";

type Service = Vec<(&'static Keyword, String)>;

/// The settings in the first file that defines the service.
pub(super) fn settings(name: &str) -> Result<Service, Diagnostic> {
    let of_user = match variable("PGSERVICEFILE") {
        Some(file) => Some(PathBuf::from(file)),
        None => home_file(".pg_service.conf", ".pg_service.conf").filter(|file| file.exists()),
    };
    let system_folder = variable("PGSYSCONFDIR").unwrap_or(SYSTEM_FOLDER.into());
    let of_system =
        Some(Path::new(&system_folder).join("pg_service.conf")).filter(|file| file.exists());
    for file in of_user.iter().chain(&of_system) {
        if let Some(service) = find_in(file, name)? {
            return Ok(service);
        }
    }
    let problem = Diagnostic::error(format!("no file defines the service `{name}`"));
    Err(problem
        .advise("it is looked for in ~/.pg_service.conf or PGSERVICEFILE, and in PGSYSCONFDIR"))
}

fn find_in(file: &Path, name: &str) -> Result<Option<Service>, Diagnostic> {
    let bytes = std::fs::read(file).map_err(|cause| {
        Diagnostic::error(format!("cannot read the service file: {cause}"))
            .in_file(file.display())
            .advise("check PGSERVICEFILE, and the file's permissions")
    })?;
    let text = String::from_utf8_lossy(&bytes);
    let mut lines = (1..)
        .zip(text.trim_start_matches('\u{FEFF}').lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let title = format!("[{name}]");
    if !lines.any(|(_, line)| line.starts_with(&title)) {
        return Ok(None);
    }
    let setting = |(number, line): (usize, &str)| {
        let (name, value) = line.split_once('=').unwrap_or_default();
        let keyword = keyword(name).filter(|keyword| keyword.name != "service").ok_or_else(|| {
            Diagnostic::error("this line of a service is no setting of libpq")
                .on_line(file.display(), number)
                .advise("write `keyword=value`, with no spaces; a service names no other, and LDAP is not supported")
        })?;
        Ok((keyword, value.to_owned()))
    };
    let section = lines.take_while(|(_, line)| !line.starts_with('['));
    section.map(setting).collect::<Result<_, _>>().map(Some)
}
