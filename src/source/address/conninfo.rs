//! libpq's connection strings: URLs, and lists of `keyword=value`.
//!
//! The parser of the `postgres` crate refuses most of libpq's keywords, and fills in a port that
//! was left open. No message here repeats a value, since a slip can put a password into any.

use itertools::Itertools;
use percent_encoding::percent_decode_str;

use super::keywords::{Keyword, keyword};
use crate::base::diagnostic::Diagnostic;

const URL_HINT: &str = "the form is postgresql://user:password@host:port/database?sslmode=require; \
    in a password, write @ as %40, / as %2F, & as %26 and % as %25";
const LIST_HINT: &str = "the form is `host=example.org user=me password='a b'`";

#[derive(Default)]
pub(crate) struct Conninfo {
    /// Of two for one keyword, the later counts.
    pub settings: Vec<(&'static Keyword, String)>,
    /// The string without its passwords.
    pub public: String,
}

fn malformed(cause: impl std::fmt::Display, hint: &str) -> Diagnostic {
    Diagnostic::error(format!("this connection string cannot be read: {cause}")).advise(hint)
}

/// Whether it starts like a list of libpq's settings.
pub(super) fn is_list(text: &str) -> bool {
    text.split_once('=')
        .is_some_and(|(name, _)| keyword(name.trim()).is_some())
}

impl Conninfo {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let mut conninfo = Self::default();
        if is_list(text) {
            conninfo.read_list(text)?;
        } else {
            conninfo.read_url(text)?;
        }
        Ok(conninfo)
    }

    /// Returns whether the setting may be shown.
    fn set(&mut self, name: &str, value: String, hint: &str) -> Result<bool, Diagnostic> {
        let follows_secret = self
            .settings
            .last()
            .is_some_and(|(last, _)| last.is_secret());
        let Some(keyword) = keyword(name) else {
            let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            return Err(if follows_secret || !is_word {
                malformed("one of its settings is not libpq's", hint)
            } else {
                malformed(
                    format!("libpq has no setting `{name}`"),
                    "check its spelling, or take it out",
                )
            });
        };
        if !keyword.is_secret() && value.to_lowercase().contains("password=") {
            return Err(malformed(
                format!("its `{name}` runs on into a password"),
                hint,
            ));
        }
        if name == "port"
            && !value
                .chars()
                .all(|c| c.is_ascii_digit() || ", ".contains(c))
        {
            return Err(malformed("its port is no number", hint));
        }
        self.settings.push((keyword, value));
        Ok(!keyword.is_secret())
    }

    fn read_list(&mut self, text: &str) -> Result<(), Diagnostic> {
        let mut shown = Vec::new();
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let (name, after_name) = rest
                .split_once('=')
                .ok_or_else(|| malformed("one of its settings has no `=`", LIST_HINT))?;
            let (value, after_value) = list_value(after_name.trim_start())?;
            if self.set(name.trim_end(), value, LIST_HINT)? {
                shown.push(&rest[..rest.len() - after_value.len()]);
            }
            rest = after_value.trim_start();
        }
        // An empty list would be no address.
        self.public = if shown.is_empty() {
            "postgresql://".into()
        } else {
            shown.join(" ")
        };
        Ok(())
    }

    fn read_url(&mut self, text: &str) -> Result<(), Diagnostic> {
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        // SQLAlchemy names its driver after a plus.
        let system = scheme.split('+').next().unwrap_or_default();
        if !["postgres", "postgresql"].contains(&system) {
            let problem =
                Diagnostic::error("this address is in no form that PostgreSQL's own clients take");
            return Err(problem.advise(
                "write postgresql://user@host:port/database; of other servers, give a dump",
            ));
        }
        self.public = format!("{system}://");
        let (login, rest) = split_off_login(rest);
        if let Some(login) = login {
            let (user, password) = login.split_once(':').unwrap_or((login, ""));
            self.set_part("user", user)?;
            self.set_part("password", password)?;
            self.public.extend([user, "@"]);
        }

        let (location, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (servers, database) = location.split_once('/').unwrap_or((location, ""));
        let may_be_password = login.is_some() || servers.contains(':');
        let names = query.split('&').filter_map(|pair| pair.split('=').next());
        let has_stray_at = servers.contains('@')
            || may_be_password && database.contains('@')
            || names.into_iter().any(|name| name.contains('@'));
        if has_stray_at {
            return Err(malformed("it has an `@` after its host", URL_HINT));
        }
        self.read_servers(servers)?;
        self.set_part("dbname", database)?;
        self.public.push_str(location);
        self.read_query(query)
    }

    /// An empty part of a URL leaves its setting open.
    fn set_part(&mut self, name: &str, encoded: &str) -> Result<(), Diagnostic> {
        if !encoded.is_empty() {
            self.set(name, decoded(encoded)?, URL_HINT)?;
        }
        Ok(())
    }

    /// `host:port,[::1]:port`.
    fn read_servers(&mut self, servers: &str) -> Result<(), Diagnostic> {
        let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(host_and_port).unzip();
        self.set_part("host", &hosts.join(","))?;
        self.set_part("port", &ports.join(","))
    }

    fn read_query(&mut self, query: &str) -> Result<(), Diagnostic> {
        let mut shown = Vec::new();
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            // libpq takes this one from JDBC.
            let pair = if pair == "ssl=true" {
                "sslmode=require"
            } else {
                pair
            };
            let (name, value) = pair
                .split_once('=')
                .ok_or_else(|| malformed("one of its parameters has no `=`", URL_HINT))?;
            if self.set(&decoded(name)?, decoded(value)?, URL_HINT)? {
                shown.push(pair);
            }
        }
        if !shown.is_empty() {
            self.public += &format!("?{}", shown.iter().format("&"));
        }
        Ok(())
    }
}

/// Takes one value, in which a backslash escapes. Also returns what follows it.
fn list_value(text: &str) -> Result<(String, &str), Diagnostic> {
    let is_quoted = text.starts_with('\'');
    let mut characters = text[usize::from(is_quoted)..].chars();
    let mut value = String::new();
    loop {
        let rest = characters.as_str();
        match characters.next() {
            None if is_quoted => return Err(malformed("a quote never ends", LIST_HINT)),
            None => return Ok((value, rest)),
            Some('\'') if is_quoted => return Ok((value, characters.as_str())),
            Some(space) if space.is_ascii_whitespace() && !is_quoted => return Ok((value, rest)),
            Some('\\') => value.extend(characters.next()),
            Some(other) => value.push(other),
        }
    }
}

/// The login ends at an `@` before the first `/`, unless the parameters have begun by then.
fn split_off_login(url: &str) -> (Option<&str>, &str) {
    let has_parameters = |text: &str| text.split('?').skip(1).any(is_list);
    match url.split_once('@') {
        Some((login, rest)) if !login.contains('/') && !has_parameters(login) => {
            (Some(login), rest)
        }
        _ => (None, url),
    }
}

fn host_and_port(server: &str) -> (&str, &str) {
    match server
        .strip_prefix('[')
        .and_then(|rest| rest.split_once(']'))
    {
        Some((address, rest)) => (address, rest.strip_prefix(':').unwrap_or(rest)),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

fn decoded(encoded: &str) -> Result<String, Diagnostic> {
    percent_decode_str(encoded)
        .decode_utf8()
        .map(String::from)
        .map_err(|_| malformed("a `%` in it does not give UTF-8", URL_HINT))
}
