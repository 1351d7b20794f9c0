//! A live PostgreSQL database, read as the script that would rebuild it.

#[cfg(feature = "postgres")]
mod connection;
#[cfg(feature = "postgres")]
mod snapshot;

use std::path::Path;

#[cfg(feature = "postgres")]
pub(crate) use snapshot::read;

pub(crate) fn url(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| text.starts_with("postgres://") || text.starts_with("postgresql://"))
}

/// The URL as it may be shown and stored. A password may hold any character, so all up to the last `@` goes.
pub(crate) fn without_password(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
    let mut parts = rest.split_inclusive(['?', '&']);
    let first = parts.next().into_iter();
    let kept: String = first
        .chain(parts.filter(|part| !part.split('=').next().is_some_and(|name| name.ends_with("password"))))
        .collect();
    let kept = kept.trim_end_matches(['?', '&']);
    match kept.rsplit_once('@') {
        Some((user, host)) if user.contains(':') && !user.contains("?user=") => {
            format!("{scheme}://{}@{host}", user.split(':').next().unwrap_or_default())
        }
        _ => format!("{scheme}://{kept}"),
    }
}

#[cfg(not(feature = "postgres"))]
pub(crate) fn read(
    _: &str,
    shown: &str,
    _: Option<&dyn Fn(&str) -> bool>,
) -> crate::base::error::Result<super::script::Dump> {
    let problem = crate::base::diagnostic::Diagnostic::error("this build cannot connect to PostgreSQL");
    Err(problem.in_file(shown).advise("build it with the feature `postgres`, or give a dump").into())
}
