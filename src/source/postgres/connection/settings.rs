//! The settings of one connection: from its string, then its service, then the environment.

use foldhash::HashMap;

use super::environment::variable;
use super::service;
use crate::base::diagnostic::Diagnostic;
use crate::source::address::conninfo::Conninfo;
use crate::source::address::keywords::{KEYWORDS, Support};

pub(super) struct Settings(HashMap<&'static str, String>);

pub(super) fn unsupported(what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("{what} is not supported, so no connection is made"))
        .advise("do without it, or give a dump that pg_dump has made")
}

impl Settings {
    pub fn gather(conninfo: Conninfo) -> Result<Self, Diagnostic> {
        let given = conninfo.settings.into_iter();
        let mut values: HashMap<_, _> = given
            .map(|(keyword, value)| (keyword.name, value))
            .collect();
        let service = values
            .get("service")
            .cloned()
            .or_else(|| variable("PGSERVICE"));
        if let Some(service) = service.filter(|name| !name.is_empty()) {
            for (keyword, value) in service::settings(&service)? {
                values.entry(keyword.name).or_insert(value);
            }
        }
        for keyword in KEYWORDS {
            if let Some(value) = variable(keyword.variable) {
                values.entry(keyword.name).or_insert(value);
            }
        }
        Ok(Self(values))
    }

    /// Fails on a setting that must not be passed over. Returns a warning for each other one that
    /// has no effect.
    pub fn require_support(&self) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut warnings = Vec::new();
        for keyword in KEYWORDS {
            let Some(value) = self.get(keyword.name) else {
                continue;
            };
            let asks_for_more = |harmless: &[&str]| !harmless.contains(&&*value.to_lowercase());
            let mut setting = format!("the setting `{}`", keyword.name);
            if variable(keyword.variable).is_some() {
                setting += &format!(" ({})", keyword.variable);
            }
            match keyword.support {
                Support::Refused(harmless) if asks_for_more(harmless) => {
                    return Err(unsupported(setting));
                }
                Support::Ignored(harmless) if asks_for_more(harmless) => {
                    warnings.push(Diagnostic::warning(format!("{setting} has no effect here")));
                }
                _ => {}
            }
        }
        Ok(warnings)
    }

    /// An empty value asks for the default.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0
            .get(name)
            .map(String::as_str)
            .filter(|value| !value.is_empty())
    }

    /// One item for each server.
    pub fn list(&self, name: &str) -> Vec<&str> {
        self.get(name)
            .map_or(Vec::new(), |list| list.split(',').collect())
    }

    /// Zero and less ask for the default.
    pub fn positive_number(&self, name: &str) -> Result<Option<u32>, Diagnostic> {
        let Some(text) = self.get(name) else {
            return Ok(None);
        };
        let number: i32 = text.trim().parse().map_err(|_| {
            Diagnostic::error(format!("the setting `{name}` is no number"))
                .advise("give a whole number")
        })?;
        Ok(u32::try_from(number).ok().filter(|&number| number > 0))
    }

    /// What the setting's word stands for.
    pub fn choice<T: Copy>(
        &self,
        name: &str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, Diagnostic> {
        let Some(given) = self.get(name) else {
            return Ok(None);
        };
        match choices
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(given))
        {
            Some(&(_, meaning)) => Ok(Some(meaning)),
            None => {
                let words = itertools::join(choices.iter().map(|(word, _)| word), ", ");
                let problem = Diagnostic::error(format!("`{name}={given}` is not supported"));
                Err(problem.advise(format!("give one of: {words}")))
            }
        }
    }
}
