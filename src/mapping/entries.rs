//! Checks what the entries of a mapping say about each other, and gives each its rules.

use std::ops::Range;

use itertools::Itertools;
use toml::Spanned;

use super::document::{Argument, Column, Entry, Type};
use super::feed::{Feed, loosely, position_in};
use super::rules::{Cleaning, Id, Key, KeyCells, Rules};
use super::template::Template;

/// Where, what, and a hint.
pub(crate) type Slip = (Range<usize>, String, &'static str);

fn slip<T>(at: &Spanned<T>, cause: impl Into<String>, hint: &'static str) -> Slip {
    (at.span(), cause.into(), hint)
}

fn column<'a>(entry: &'a Entry, name: &str) -> Option<&'a Column> {
    let find = |spell: fn(&str) -> String| entry.columns.iter().find(|column| spell(&column.name) == spell(name));
    find(str::to_owned).or_else(|| find(loosely))
}

pub(crate) struct Entries<'a> {
    entries: &'a [Entry],
    pub keys: Vec<Key>,
}

impl<'a> Entries<'a> {
    pub fn new(entries: &'a [Entry]) -> Result<Self, Slip> {
        let mut all = Self { entries, keys: Vec::new() };
        for reference in entries.iter().flat_map(|entry| entry.references.values()) {
            let entry = all.parent(&reference.parent)?;
            if reference.key.len() != reference.columns.len() || reference.key.is_empty() {
                return Err(slip(&reference.parent, "`columns` and `key` do not pair up", "list as many of each"));
            }
            let columns = reference.key.iter().cloned().sorted().collect_vec();
            if all.key(entry, &columns).is_none() {
                let matches =
                    |name: &String| column(&entries[entry], name).map_or(Vec::new(), |own| own.matches.clone());
                all.keys.push(Key { entry, matches: columns.iter().map(matches).collect(), columns });
            }
        }
        Ok(all)
    }

    fn key(&self, entry: usize, columns: &[String]) -> Option<usize> {
        self.keys.iter().position(|key| key.entry == entry && key.columns == columns)
    }

    fn parent(&self, name: &Spanned<String>) -> Result<usize, Slip> {
        let found = self.entries.iter().position(|entry| entry.name == *name && entry.id.is_some());
        let hint = "a table that is referred to stays in the mapping, even if no source has it";
        found.ok_or_else(|| slip(name, format!("the mapping has no table `{}` with an `id`", name.get_ref()), hint))
    }

    /// The entry, and those that it is part of.
    fn lineage(&self, entry: usize) -> Vec<usize> {
        let (mut found, mut next) = (vec![entry], 0);
        while let Some(&own) = found.get(next) {
            for parent in self.entries[own].parents().flat_map(|name| self.parent(name)) {
                position_in(&mut found, parent);
            }
            next += 1;
        }
        found
    }

    /// Also lists in the feed every column that the entry uses.
    pub fn rules(&self, at: usize, feed: &mut Feed) -> Result<Rules, Slip> {
        let entry = &self.entries[at];
        let mut cell = |name: &str| position_in(&mut feed.columns, name.to_owned());
        let mut rules = Rules { entry: at, table: entry.name.get_ref().clone(), ..Rules::default() };
        for argument in entry.facts.values().flatten() {
            let (Argument::Identifier(text) | Argument::Text { text }) = argument.get_ref();
            let _ = Template::parse(text, false, &mut cell);
        }
        for reference in entry.references.values() {
            let (columns, own): (Vec<_>, Vec<_>) =
                reference.key.iter().cloned().zip(&reference.columns).sorted().unzip();
            let key = self.key(self.parent(&reference.parent)?, &columns).unwrap_or_default();
            let none = reference.none.iter().map(|value| value.text()).collect();
            rules.references.push(KeyCells { key, cells: own.into_iter().map(|name| cell(name)).collect(), none });
        }
        let lineage = self.lineage(at);
        for (key, own) in
            self.keys.iter().enumerate().filter(|(_, key)| entry.id.is_some() && lineage.contains(&key.entry))
        {
            rules.keys.push(KeyCells {
                key,
                cells: own.columns.iter().map(|name| cell(name)).collect(),
                none: Vec::new(),
            });
        }
        rules.id = match &entry.id {
            None => Id::None,
            Some(id) if id.get_ref().contains('{') => Id::Cells(
                Template::parse(id.get_ref(), true, &mut cell).map_err(|(cause, hint)| slip(id, cause, hint))?,
            ),
            Some(id) if id.get_ref().starts_with('@') => Id::Reference(self.shared_id(entry, id)?),
            Some(id) => Id::Numbered(id.get_ref().clone()),
        };
        let cleaning = |name: &String| {
            let own = column(entry, name);
            Cleaning {
                is_trimmed: own.is_some_and(|own| own.trim),
                is_number: own.is_some_and(|own| own.kind == Some(Type::Number)),
                split: own.and_then(|own| own.split.clone()).filter(|mark| !mark.is_empty()),
                nulls: own
                    .iter()
                    .flat_map(|own| &own.null)
                    .map(|null| null.text())
                    .chain(feed.nulls.iter().cloned())
                    .collect(),
            }
        };
        rules.cleaning = feed.columns.iter().map(cleaning).collect();
        let is_idle = |own: &&Column| {
            (own.trim || own.split.is_some() || own.kind.is_some() || !own.null.is_empty())
                && !feed.columns.iter().any(|name| loosely(name) == loosely(&own.name))
        };
        match entry.columns.iter().find(|own| own.sql.is_none() && is_idle(own)) {
            Some(own) => Err(slip(
                &entry.name,
                format!("no fact uses the column `{}`", own.name),
                "check its spelling under `columns`",
            )),
            None => Ok(rules),
        }
    }

    /// The reference that `id = "@name"` means.
    fn shared_id(&self, entry: &Entry, id: &Spanned<String>) -> Result<usize, Slip> {
        let above = |entry: &&Entry| {
            let reference = entry.references.get(entry.id.as_ref()?.get_ref().strip_prefix('@')?)?;
            Some(&self.entries[self.parent(&reference.parent).ok()?])
        };
        if std::iter::successors(Some(entry), above).nth(self.entries.len().min(200)).is_some() {
            return Err(slip(
                id,
                "tables take their identifiers from each other in a circle",
                "give one of them a template",
            ));
        }
        let found = entry.references.keys().position(|name| *name == id.get_ref()[1..]);
        found.ok_or_else(|| slip(id, "the table has no reference of this name", "list it under `[table.references]`"))
    }
}
