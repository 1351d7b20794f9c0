//! Hides passwords in a text that a message repeats.
//!
//! An address with a password can stand anywhere by mistake: in the place of a schema or a query,
//! or on a line of a mapping that has a slip.

use std::ops::Range;

/// The text with a `*` for each byte that may belong to a password, so that positions stay.
pub(crate) fn concealed(text: &str) -> String {
    let mut concealed = text.to_owned();
    for secret in [after_user(text), after_slash(text), after_keyword(text)]
        .into_iter()
        .flatten()
    {
        concealed.replace_range(secret.clone(), &"*".repeat(secret.len()));
    }
    concealed
}

/// The password of `user:password@host`. It may hold any character, so it ends at the last `@`.
fn after_user(text: &str) -> Option<Range<usize>> {
    let login_start = text
        .find("://")
        .map_or(0, |scheme_end| scheme_end + "://".len());
    let login = &text[login_start..text.rfind('@')?.max(login_start)];
    let (user, password) = login.split_once(':')?;
    let is_user = !user.contains([' ', '/', '?']);
    let is_port = password.starts_with(|c: char| c.is_ascii_digit()) && password.contains("user=");
    let is_drive = user.len() == 1 && password.starts_with('\\');
    let start = login_start + user.len() + 1;
    (is_user && !is_port && !is_drive).then_some(start..start + password.len())
}

/// The password of Oracle's `user/password@host`. A file's name would have an ending.
fn after_slash(text: &str) -> Option<Range<usize>> {
    let (login, host) = text.rsplit_once('@')?;
    let (user, password) = login.split_once('/')?;
    let is_user = !user.is_empty() && user.chars().all(|c| c.is_alphanumeric() || c == '_');
    let is_host = host.contains(':') || host.starts_with("//") || !host.contains(['.', ' ']);
    let start = user.len() + 1;
    (is_user && is_host).then_some(start..start + password.len())
}

/// All that follows `password=`.
fn after_keyword(text: &str) -> Option<Range<usize>> {
    let lower_case = text.to_ascii_lowercase();
    let starts = ["password=", "pwd="]
        .into_iter()
        .filter_map(|keyword| Some(lower_case.find(keyword)? + keyword.len()));
    Some(starts.min()?..text.len())
}

#[cfg(test)]
mod tests {
    use super::concealed;

    #[test]
    fn passwords_go_and_other_texts_stay() {
        for (text, expected) in [
            ("mysql://me:p@s/é@host/db", "mysql://me:******@host/db"),
            ("me:secret@host", "me:******@host"),
            ("Host=h;Password=a;b", "Host=h;Password=***"),
            (
                "postgres://h:1/db?user=me@home",
                "postgres://h:1/db?user=me@home",
            ),
            (r#"q(X) :- mail(X, "a@b")"#, r#"q(X) :- mail(X, "a@b")"#),
            (r"C:\data\a@b.csv", r"C:\data\a@b.csv"),
            ("me/secret@host:1521/db", "me/******@host:1521/db"),
            ("data/a@b.csv", "data/a@b.csv"),
            ("a@b://", "a@b://"),
        ] {
            assert_eq!(concealed(text), expected);
        }
    }
}
