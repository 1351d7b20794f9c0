//! The password file, whose lines are `host:port:database:user:password`.

use std::path::PathBuf;

use super::environment::{grants, home_file};
use super::settings::Settings;
use crate::base::diagnostic::Diagnostic;

#[derive(Default)]
pub(super) struct PasswordFile(String);

impl PasswordFile {
    /// One that is absent has no passwords, and so has one that others can read.
    pub fn read(settings: &Settings, warnings: &mut Vec<Diagnostic>) -> Self {
        let named = settings.get("passfile").map(PathBuf::from);
        let Some(file) = named
            .or_else(|| home_file(".pgpass", "pgpass.conf"))
            .filter(|file| file.is_file())
        else {
            return Self::default();
        };
        if grants(&file, 0o077) {
            let warning = Diagnostic::warning(
                "this password file is not used, since others have access to it",
            );
            warnings.push(
                warning
                    .in_file(file.display())
                    .advise("run `chmod 600` on it"),
            );
            return Self::default();
        }
        Self(String::from_utf8_lossy(&std::fs::read(file).unwrap_or_default()).into_owned())
    }

    /// That of the first line that fits the host, the port, the database and the user.
    pub fn find(&self, wanted: [&str; 4]) -> Option<String> {
        let fits = |(field, wanted): (&Field, &str)| field.is_wildcard || field.text == wanted;
        let lines = self.0.lines().filter(|line| !line.starts_with('#'));
        let mut fitting = lines
            .map(fields)
            .filter(|fields| fields.iter().zip(wanted).all(fits));
        fitting.find_map(|fields| Some(fields.into_iter().nth(wanted.len())?.text))
    }
}

#[derive(Default)]
struct Field {
    text: String,
    is_wildcard: bool,
}

/// A backslash escapes the next character.
fn fields(line: &str) -> Vec<Field> {
    let mut fields = Vec::new();
    let mut field = Field::default();
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        if character == ':' {
            fields.push(std::mem::take(&mut field));
            continue;
        }
        field.is_wildcard = character == '*' && field.text.is_empty();
        let escaped = if character == '\\' {
            characters.next()
        } else {
            None
        };
        field.text.push(escaped.unwrap_or(character));
    }
    fields.push(field);
    fields
}
